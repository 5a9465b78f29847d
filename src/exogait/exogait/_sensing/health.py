"""Checking each sensor, and leaving out those that fail."""

from typing import NamedTuple

from exogait._signals import SLOTS, Floats, Sample, Sensors


class Checked(NamedTuple):
    values: Floats
    faults: tuple[str, ...]
    warnings: tuple[str, ...]
    dropped: Sensors
    still: bool


class SensorHealth:
    def __init__(self, sensors: Sensors) -> None:
        self._slots = {name: slot.start for name, slot in SLOTS.items() if name in sensors}

    def reset(self) -> None:
        pass

    def step(self, sample: Sample) -> Checked:
        row = sample.values.tolist()
        dropped = [name for name, i in self._slots.items() if row[i] != row[i]]
        return Checked(sample.values, tuple(f"missing:{n}" for n in dropped), (), frozenset(dropped), False)
