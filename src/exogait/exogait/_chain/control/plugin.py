"""What all plug-in laws share, and an `exogait.plugins.TorqueLaw` as a source whose answers are checked."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from exogait import plugins
from exogait._chain.control.origins import ORIGINS
from exogait._chain.control.profile import MAX_PEAK_NM
from exogait._core.entry_points import (
    ANY_FAILURE,
    TORQUE_LAWS,
    FailureLog,
    choice,
    edition,
    in_words,
    load_class,
    number,
)
from exogait._core.errors import ExogaitError
from exogait._core.signals import JOINT_KINDS


@contextmanager
def starting(name: str) -> Iterator[None]:
    """Any failure within the block refuses the law."""
    try:
        yield
    except ANY_FAILURE as error:
        raise ExogaitError(f"`{name}` cannot start: {in_words(error)}") from error


class Law:
    def __init__(self, name: str, declared: plugins.TorqueLaw | type[plugins.SensorLaw]) -> None:
        self.name, self._failures = name, FailureLog(name)
        self.joint = choice("its joint", declared.joint, JOINT_KINDS)
        self.origin = choice("its origin", declared.origin, ORIGINS)
        self.body_mass_kg = number("its body mass", declared.body_mass_kg, 1.0, 250.0)

    def _checked_call(self, what: str, call: Callable[[], object], low: float, high: float) -> float:
        try:
            return number(what, call(), low, high)
        except ANY_FAILURE as error:
            raise self._failures.failed(error) from error


class PluginLaw(Law):
    def __init__(self, name: str) -> None:
        kind = load_class(TORQUE_LAWS, name, plugins.TorqueLaw)
        with starting(name):
            self._law = kind()
            super().__init__(name, self._law)

    def __repr__(self) -> str:
        """An evaluation names its kept scores by this."""
        return f"{self.name} {edition(TORQUE_LAWS, self.name)}"

    def __reduce__(self) -> tuple[type["PluginLaw"], tuple[str]]:
        """Another process loads it by its name."""
        return PluginLaw, (self.name,)

    def torque_nm(self, mode: str, phase: float) -> float:
        return self._checked_call(
            "the torque", lambda: self._law.torque_nm(mode, phase), -MAX_PEAK_NM, MAX_PEAK_NM
        )

    def opposing_share(self, mode: str) -> float:
        return self._checked_call("the opposing share", lambda: self._law.opposing_share(mode), 0.0, 1.0)
