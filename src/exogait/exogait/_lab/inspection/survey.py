"""The rig check's verdict on each sensor, from a few seconds of its readings."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from exogait._chain.sensing.align import Aligner
from exogait._chain.sensing.health import SensorHealth
from exogait._core.errors import ExogaitError
from exogait._core.faults import Fault, describe
from exogait._core.signals import CHANNELS, GRAVITY, JOINTS, PLACEMENTS, SLOTS, Floats, Sample
from exogait._core.text import in_columns
from exogait._edges.devices.driver import Status
from exogait._edges.recordings.base.recording import Recording
from exogait._edges.recordings.base.resample import is_rising
from exogait._lab.calibrating.walking import calibrate_walking
from exogait._lab.inspection.together import set_up_faults

_LEAST_RATE_HZ = 45.0
_MAX_CLOCK_OFFSET_S = 0.25
_MAX_DROPPED_SHARE = 0.01
_MAX_SILENCE_S = 0.5
_WHOLE_RIG = "the rig"
_SHOWN_BY_WALKING = (Fault.MIRRORED_AXES, Fault.SIDES_SWAPPED, Fault.SENSORS_DISAGREE, Fault.WRONG_SIGN)
#: An IMU rests while its rate is within this of its bias.
_RESTING_RAD_S = 0.2
#: It must then read 1 g to within this share.
_GRAVITY_TOLERANCE = 0.12


class Received(NamedTuple):
    #: Seconds, on one clock if all is well.
    stamp: float
    arrival: float
    #: The sensor's channels in a sample.
    values: Sequence[float]


class Finding(NamedTuple):
    sensor: str
    source: str
    rate_hz: float = 0.0
    #: The standard deviation of the time between stamps.
    jitter_ms: float = 0.0
    dropped: int = 0
    #: What it measured, by which a user can tell which sensor it is.
    seen: str = ""
    faults: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def examine(
    sensor: str, source: str, received: Sequence[Received], ended: float, status: Status | None
) -> Finding:
    """`ended` is when listening stopped; `status` is that of the sensor's driver, if it has one."""
    problems = (status.problem,) if status and status.problem else ()
    if len(received) < 2 or ended - received[-1].arrival > _MAX_SILENCE_S:
        silence = f"nothing arrives from {source}; start its publisher, or correct `topic` and `name`"
        return Finding(
            sensor, source, faults=problems or (describe(Fault.MISSING.text) if status else silence,)
        )
    stamps, arrivals, values = (np.array(column, dtype=float) for column in zip(*received, strict=True))
    steps = np.diff(stamps)
    rising = np.median(steps) > 0
    times = stamps if rising else arrivals
    rate_hz = (len(times) - 1) / max(times[-1] - times[0], 1e-6)
    faults, warnings = _health(sensor, times, values)
    if sensor in PLACEMENTS and not faults:
        _check_gravity(values, faults, warnings)
    if not stamps.any():
        warnings.append(describe(Fault.UNSTAMPED.text))
    elif not rising:
        faults.append(describe(Fault.TIME_STALLED.text))
    elif abs(offset_s := np.median(stamps - arrivals)) > _MAX_CLOCK_OFFSET_S:
        warnings.append(
            f"its stamps are {offset_s:+.3g} s from this computer's clock; synchronise the clocks"
        )
    if rate_hz < _LEAST_RATE_HZ:
        faults.append(describe(Fault.LOW_RATE.text))
    dropped = status.dropped if status else 0
    if dropped > _MAX_DROPPED_SHARE * len(received):
        warnings.append(f"{dropped / (dropped + len(received)):.0%} of its samples are lost; check its link")
    jitter_ms = 1000 * float(np.diff(times).std())
    seen = _summary(sensor, values)
    return Finding(sensor, source, rate_hz, jitter_ms, dropped, seen, tuple(faults), (*warnings, *problems))


def examine_together(received: Mapping[str, Sequence[Received]]) -> Finding:
    """Sides, signs and axes, which show only while the wearer walks. It is a finding with no source."""
    sensors = frozenset(sensor for sensor, readings in received.items() if len(readings) > 1)
    if not sensors:
        return Finding(_WHOLE_RIG, "")
    aligner, rows = Aligner(sensors), []
    readings = ((sensor, one) for sensor in sensors for one in received[sensor])
    for sensor, one in sorted(readings, key=lambda pair: pair[1].arrival):
        rows += aligner.push(sensor, round(one.stamp * 1e9), one.values, round(one.arrival * 1e9))
    rows += aligner.flush()
    time, values = np.array([row.sample.time for row in rows]), np.array([row.sample.values for row in rows])
    recording, calibration, unchecked = Recording(sensors, time, values), None, []
    if not sensors.isdisjoint(PLACEMENTS):
        try:
            calibration = calibrate_walking(recording)
        except ExogaitError as error:
            unchecked.append(f"left and right were not checked; for that, walk with `seconds:=15`: {error}")
    faults = tuple(map(describe, set_up_faults(recording, calibration, _SHOWN_BY_WALKING)))
    return Finding(
        _WHOLE_RIG, "", faults=faults, warnings=calibration.notes if calibration else tuple(unchecked)
    )


def tabulate(findings: Sequence[Finding]) -> str:
    rows = [("sensor", "source", "rate", "jitter", "dropped", "seen", "health")]
    notes = []
    for sensor, source, rate_hz, jitter_ms, dropped, seen, faults, warnings in findings:
        figures = (f"{rate_hz:.1f} Hz", f"{jitter_ms:.2f} ms", str(dropped), seen) if seen else ("-",) * 4
        if source:
            rows.append((sensor, source, *figures, "FAULT" if faults else "warning" if warnings else "ok"))
        notes += [f"{sensor}: {note}" for note in (*faults, *warnings)]
    return "\n".join([in_columns(rows), *([""] if notes else []), *notes])


def _health(sensor: str, times: Floats, values: Floats) -> tuple[list[str], list[str]]:
    """What the graph's own checks would say at any time."""
    health = SensorHealth(frozenset({sensor}))
    rows = np.full((len(times), len(CHANNELS)), np.nan)
    rows[:, SLOTS[sensor]] = values
    newer = is_rising(times)
    checks = [
        health.step(Sample(time, row)) for time, row in zip(times[newer].tolist(), rows[newer], strict=True)
    ]
    faults = {name.partition(":")[0] for checked in checks for name in checked.faults}
    warnings = {name.partition(":")[0] for checked in checks for name in checked.warnings}
    return [describe(name) for name in sorted(faults)], [describe(name) for name in sorted(warnings)]


def _check_gravity(values: Floats, faults: list[str], warnings: list[str]) -> None:
    """The graph's own check must allow for walking, and so passes a gain of a half or of two."""
    acc, gyro = np.hsplit(values[np.isfinite(values).all(axis=1)], 2)
    resting = np.linalg.norm(gyro - np.median(gyro, axis=0), axis=1) < _RESTING_RAD_S
    if resting.mean() < 0.5:
        warnings.append(
            "it did not rest, so its accelerometer's gain is unchecked; run this again with it still"
        )
    elif abs((g := np.median(np.linalg.norm(acc[resting], axis=1)) / GRAVITY) - 1) > _GRAVITY_TOLERANCE:
        advice = (
            "an LSM6DSO32 needs `driver: lsm6dso32`" if abs(g - 0.5) < 0.06 else "check its range and units"
        )
        faults.append(f"{Fault.ACC_SCALE.text}: it reads {g:.2f} g at rest, where 1 g is due; {advice}")


def _summary(sensor: str, values: Floats) -> str:
    if sensor in PLACEMENTS:
        acc, gyro = (np.linalg.norm(vectors, axis=1) for vectors in np.hsplit(values, 2))
        return f"{np.median(acc):.1f} m/s², up to {gyro.max():.1f} rad/s"
    if sensor in JOINTS:
        angles = np.degrees(values[:, 0]).round() + 0.0  # without a minus before zero
        return f"{angles.min():.0f}° to {angles.max():.0f}°"
    presses = np.count_nonzero(np.diff(values[:, 0]) > 0)
    return f"presses: {presses}, now {'pressed' if values[-1, 0] else 'open'}"
