"""Joins each message of a topic to the mode of the same sample, whichever comes first."""

from collections.abc import Callable
from typing import Generic, TypeVar

from exogait._core import ModeEstimate
from exogait_ros._base.node import SENSOR_QOS

ValueT = TypeVar("ValueT")


class ModePairing(Generic[ValueT]):
    """A value whose mode never comes is dropped."""

    def __init__(self, on_pair: Callable[[int, ValueT, ModeEstimate], None]) -> None:
        self._on_pair = on_pair
        self._values: dict[int, ValueT] = {}
        self._modes: dict[int, ModeEstimate] = {}

    def add(self, stamp_ns: int, value: ValueT) -> None:
        if stamp_ns in self._modes:
            self._values.clear()
            self._on_pair(stamp_ns, value, _take(self._modes, stamp_ns))
        else:
            _keep(self._values, stamp_ns, value)

    def add_mode(self, stamp_ns: int, mode: ModeEstimate) -> None:
        if stamp_ns in self._values:
            self._modes.clear()
            self._on_pair(stamp_ns, _take(self._values, stamp_ns), mode)
        else:
            _keep(self._modes, stamp_ns, mode)


def _keep(waiting: dict[int, ValueT], stamp_ns: int, value: ValueT) -> None:
    waiting[stamp_ns] = value
    if len(waiting) > SENSOR_QOS.depth:
        del waiting[next(iter(waiting))]


def _take(waiting: dict[int, ValueT], stamp_ns: int) -> ValueT:
    """Those that came before it lost their partners, and go too."""
    while (oldest := next(iter(waiting))) != stamp_ns:
        del waiting[oldest]
    return waiting.pop(stamp_ns)
