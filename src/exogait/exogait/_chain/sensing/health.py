"""Checking each sensor, and leaving out those that fail."""

from math import hypot, inf, isnan, nan
from typing import NamedTuple

from exogait._chain.sensing.gait_events import HeelStrikes
from exogait._chain.sensing.imu_check import ImuCheck
from exogait._chain.sensing.leg_checks import EncoderCheck, SwitchCheck
from exogait._chain.sensing.stillness import Stillness, SwitchStillness
from exogait._core.faults import Fault
from exogait._core.signals import (
    FOOTSWITCHES,
    JOINTS,
    PLACEMENTS,
    SLOTS,
    TIME_SLACK_S,
    Floats,
    Sample,
    Sensors,
)

#: A reading that is missing for no longer than this is replaced by the last one.
BRIDGE_S = 0.05
#: After a longer loss, the readings must keep coming for this long.
_RETURN_S = 0.25
#: No sensor reads this much, in any unit.
_ABSURD = 1e6
_ACTIVE_RAD_S = 1.0


class Checked(NamedTuple):
    #: The sample's values, with short gaps bridged and NaN for the dropped sensors.
    values: Floats
    #: The same as a list, which is quicker to read.
    row: list[float]
    #: `name:sensor`, one for each dropped sensor.
    faults: tuple[str, ...]
    warnings: tuple[str, ...]
    dropped: Sensors
    still: bool
    #: rad/s of each healthy encoder, by its place in JOINTS.
    encoder_velocity: dict[int, float]


class _Stream:
    """Whether one sensor's readings are there at all."""

    def __init__(self, name: str) -> None:
        self.name, self.slot = name, SLOTS[name]
        self.missing = self.bridged = False
        self.reading: list[float] = []
        self._is_imu = name in PLACEMENTS  # a joint's velocity may be left out
        self._seen_time = self._lost_time = -inf

    def step(self, time: float, row: list[float]) -> bool:
        """Whether this sample holds a reading."""
        reading = row[self.slot]
        present = (hypot(*reading) if self._is_imu else abs(reading[0])) < _ABSURD
        if present:
            self.reading, self._seen_time = reading, time
            self.missing = time - self._lost_time + TIME_SLACK_S < _RETURN_S
        elif time - self._seen_time > BRIDGE_S + TIME_SLACK_S:
            self.missing = True
            self._lost_time = time if self.reading else -inf
        self.bridged = not (present or self.missing)
        return present


class SensorHealth:
    def __init__(self, rig: Sensors) -> None:
        self._imus = [(_Stream(name), ImuCheck(name != "trunk")) for name in PLACEMENTS if name in rig]
        self._encoders = [(_Stream(name), EncoderCheck("hip" in name)) for name in JOINTS if name in rig]
        self._switches = [(_Stream(name), SwitchCheck()) for name in FOOTSWITCHES if name in rig]
        self._strikes = {stream: HeelStrikes() for stream, _ in self._switches}
        self._all: list[tuple[_Stream, ImuCheck | EncoderCheck | SwitchCheck]] = [
            *self._imus,
            *self._encoders,
            *self._switches,
        ]
        self._time = nan
        self._stillness, self._switch_stillness = Stillness(), SwitchStillness()
        self._activity = 0.0

    def step(self, sample: Sample) -> Checked:
        """Time must rise."""
        time, row = sample.time, sample.values.tolist()
        faults, warnings, dropped = [], [], []
        speeds, velocities = [], {}
        for stream, imu in self._imus:
            if stream.step(time, row):
                imu.step(time, stream.reading)
            if not (stream.missing or imu.fault):
                if imu.warning:
                    warnings.append(imu.warning.of(stream.name))
                if stream.name != "trunk":
                    speeds.append(imu.speed)
        values = sample.values
        for stream, encoder in self._encoders:
            if stream.step(time, row):
                encoder.step(time, stream.reading[0], stream.reading[1], self._activity)
            if not (stream.missing or encoder.fault):
                velocities[JOINTS.index(stream.name)] = encoder.velocity
                if encoder.warning:
                    warnings.append(encoder.warning.of(stream.name))
                if encoder.replaced:
                    values = values.copy()
                    values[stream.slot.start + 1] = stream.reading[1] = encoder.velocity
                if "hip" in stream.name:
                    speeds.append(abs(encoder.velocity))
        for stream, switch in self._switches:
            if stream.step(time, row):
                switch.step(time, stream.reading[0], self._activity)
                self._activity += not isnan(self._strikes[stream].step(time, stream.reading[0]))
        for stream, check in self._all:
            fault = Fault.MISSING if stream.missing else check.fault
            if not (fault or stream.bridged):
                continue
            values = values.copy()
            values[stream.slot] = nan if fault else stream.reading
            if fault:
                faults.append(fault.of(stream.name))
                dropped.append(stream.name)
            else:
                warnings.append(Fault.GAP.of(stream.name))
        still = self._follow_motion(time, max(speeds) if speeds else nan)
        if not speeds:
            switches = (stream for stream, _ in self._switches if stream.name not in dropped)
            pressed = [stream.reading[0] >= 0.5 for stream in switches]
            still = self._switch_stillness.step(time, pressed)
        row = row if values is sample.values else values.tolist()
        return Checked(values, row, tuple(faults), tuple(warnings), frozenset(dropped), still, velocities)

    def _follow_motion(self, time: float, speed: float) -> bool:
        """Whether the wearer is still; never, when no sensor could tell."""
        if speed > _ACTIVE_RAD_S and time > self._time:
            self._activity += time - self._time
        self._time = time
        return self._stillness.step(time, speed)
