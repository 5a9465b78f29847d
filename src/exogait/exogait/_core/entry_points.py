"""Finding the classes that other packages offer, and saying what went wrong in them."""

import inspect
import logging
import traceback
from importlib.metadata import EntryPoint, entry_points
from numbers import Real
from pathlib import Path
from typing import Any
from zlib import crc32

from exogait._core.errors import ExogaitError

ESTIMATORS = "exogait.estimators"
TORQUE_LAWS = "exogait.torque_laws"
#: Whatever a plug-in may raise, short of the user's interrupt.
ANY_FAILURE = (Exception, SystemExit)
#: A failure is latched as a fault for this long before the plug-in is tried again.
RETRY_S = 1.0

log = logging.getLogger(__name__)


class PluginFailed(ExogaitError):
    """A plug-in raised or returned nonsense while it ran. The chain makes a fault of it."""


class FailureLog:
    """Logs a running plug-in's failures, but not the same one twice in a row."""

    def __init__(self, name: str) -> None:
        self._name, self.last = name, ""

    def failed(self, error: BaseException) -> PluginFailed:
        if (message := f"`{self._name}` failed: {in_words(error)}") != self.last:
            log.error(message)
        self.last = message
        return PluginFailed(message)


def offered(group: str) -> list[str]:
    return sorted(entry_points(group=group).names)


def load_class(group: str, name: str, *bases: type) -> Any:
    found = {point.value: point for point in entry_points(group=group, name=name)}
    if len(found) > 1:
        raise ExogaitError(f"`{name}` is offered as {' and as '.join(sorted(found))}; uninstall one of them")
    (point,) = found.values()
    try:
        loaded = point.load()
    except ANY_FAILURE as error:
        raise ExogaitError(f"`{name}` cannot be loaded from {point.value}: {in_words(error)}") from error
    if not (isinstance(loaded, type) and issubclass(loaded, bases)):
        kinds = " or ".join(base.__name__ for base in bases)
        raise ExogaitError(f"`{name}` is {point.value}, which is no exogait.plugins.{kinds}")
    if inspect.isabstract(loaded):
        lacking = ", ".join(sorted(vars(loaded)["__abstractmethods__"]))
        raise ExogaitError(f"`{name}` is {point.value}, which does not define {lacking}")
    return loaded


def edition(group: str, name: str) -> str:
    """Changes with the version of the package that offers it, and with the file that holds its class."""
    return "".join(map(_edition, entry_points(group=group, name=name)))


def _edition(point: EntryPoint) -> str:
    file = Path(inspect.getfile(point.load()))
    return f"{point.dist and point.dist.version}#{crc32(file.read_bytes() if file.is_file() else b''):08x}"


def in_words(error: BaseException) -> str:
    """With the line that raised it, unless that is one of our own checks."""
    if isinstance(error, ExogaitError):
        return str(error)
    last = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({last.filename}, line {last.lineno})"


def number(name: str, value: object, low: float, high: float, *, or_nan: bool = False) -> float:
    if isinstance(value, Real) and (low <= float(value) <= high or (or_nan and value != value)):
        return float(value)
    raise ExogaitError(f"{name} is {value!r}, and not a number from {low:g} to {high:g}")


def choice(name: str, value: object, allowed: tuple[str, ...]) -> str:
    if isinstance(value, str) and value in allowed:
        return str(value)
    raise ExogaitError(f"{name} is {value!r}, and not one of {', '.join(filter(None, allowed))}")
