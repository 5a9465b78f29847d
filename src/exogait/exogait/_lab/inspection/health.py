"""A recording's timing and the health of its sensors, for `inspect` and the report."""

from collections.abc import Iterator
from math import degrees, nan
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exogait._chain.sensing.health import SensorHealth
from exogait._chain.sensing.time_guard import TimeGuard
from exogait._core.faults import parse
from exogait._core.signals import JOINTS, PLACEMENTS, SLOTS, Floats, Sensors, slots_of
from exogait._edges.recordings.base.recording import Columns, Recording, typical_step

#: A step of more typical steps than this has lost a sample.
_GAP_STEPS = 1.75


class Timing(NamedTuple):
    rows: int
    seconds: float
    rate_hz: float
    jitter_s: float
    gaps: int
    longest_gap_s: float
    #: Missing, repeated or earlier than the one before.
    bad_stamps: int

    def facts(self) -> dict[str, str]:
        longest = f", the longest {self.longest_gap_s:.3g} s" if self.gaps else ""
        return {
            "Length": f"{self.seconds:.1f} s, {self.rows} rows",
            "Rate": f"{self.rate_hz:.4g} Hz, jitter {1000 * self.jitter_s:.2f} ms"
            if self.rate_hz > 0
            else "none",
            "Gaps": f"{self.gaps}{longest}",
            "Bad stamps": str(self.bad_stamps),
        }


class Episodes(NamedTuple):
    """How often a fault or a warning stood."""

    times: int
    rows: int
    first_row: int


class SensorSummary(NamedTuple):
    sensor: str
    readings: str
    #: Each is a fault's or a warning's name, without the sensor.
    faults: dict[str, Episodes]
    warnings: dict[str, Episodes]

    def verdict(self, rows: int) -> str:
        found = [
            f"{kind} {name} ({share(episodes.rows, rows)})"
            for kind, group in (("fault", self.faults), ("warning", self.warnings))
            for name, episodes in group.items()
        ]
        return ", ".join(found) or "ok"


def share(part: int, whole: int) -> str:
    return f"{100 * part / whole:.0f} %" if 100 * part >= whole else "under 1 %"


def elapsed_s(time: Floats) -> Floats:
    """Seconds from the first row, which never go back whatever the stamps do."""
    usual = np.nan_to_num(typical_step(time), nan=0.01)
    steps = np.diff(time, prepend=time[0])
    steps[~((steps >= 0) & (steps < 3600))] = usual
    return np.cumsum(steps, out=steps)


def timing(time: Floats) -> Timing:
    seconds, usual = float(elapsed_s(time)[-1]), typical_step(time)
    steps = np.diff(time[np.isfinite(time)])
    gaps = steps[steps > _GAP_STEPS * usual]
    ordinary = steps[(steps > 0) & (steps <= _GAP_STEPS * usual)]
    return Timing(
        rows=len(time),
        seconds=seconds,
        rate_hz=float(1 / ordinary.mean()) if len(ordinary) else nan,
        jitter_s=float(ordinary.std()) if len(ordinary) else nan,
        gaps=len(gaps),
        longest_gap_s=float(gaps.max(initial=0.0)),
        bad_stamps=int(np.sum(~np.isfinite(time)) + np.sum(steps <= 0)),
    )


def stretches(labels: NDArray[Any]) -> Iterator[tuple[Any, int, int]]:
    """Each run of one label, with its first row and the row after its last."""
    starts = [0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1).tolist()] if len(labels) else []
    return zip(labels[starts].tolist(), starts, [*starts[1:], len(labels)], strict=False)


def episodes(texts: NDArray[Any]) -> dict[str, Episodes]:
    """Each row's text holds the names that stand in it, between spaces."""
    found: dict[str, Episodes] = {}
    before: list[str] = []
    for text, first, end in stretches(texts):
        for name in text.split():
            times, rows, first_row = found.get(name, (0, 0, first))
            found[name] = Episodes(times + (name not in before), rows + end - first, first_row)
        before = text.split()
    return found


def sensor_health(recording: Recording) -> list[SensorSummary]:
    """By the same checks that guard the torque."""
    return summaries(reading_sizes(recording), HealthChecks(recording.sensors).run(recording))


class HealthChecks:
    """The sensors' checks alone, for a recording that no estimator is run on."""

    def __init__(self, sensors: Sensors) -> None:
        self._guard, self._health, self._epoch = TimeGuard(), SensorHealth(sensors), 0

    def run(self, recording: Recording) -> Columns:
        """The columns `fault` and `warning`. It keeps its state from one piece to the next."""
        faults, warnings = np.full((2, len(recording.time)), "", object)
        for row, sample in enumerate(recording.samples()):
            if self._guard.step(sample.time).accepted:
                if self._guard.epoch != self._epoch:
                    self._epoch, self._health = self._guard.epoch, SensorHealth(recording.sensors)
                checked = self._health.step(sample)
                faults[row], warnings[row] = " ".join(checked.faults), " ".join(checked.warnings)
        return {"fault": faults, "warning": warnings}


def reading_sizes(recording: Recording) -> Columns:
    """By sensor: an IMU's angular speed, and as `<placement>_acc` its acceleration; or the first channel."""
    slots, sizes = slots_of(recording.sensors), {}
    for sensor in (name for name in (*SLOTS, *sorted(slots)) if name in slots):
        values = recording.values[:, slots[sensor]]
        if sensor in PLACEMENTS:
            sizes[f"{sensor}_acc"], sizes[sensor] = np.linalg.norm(values.reshape(-1, 2, 3), axis=2).T
        else:
            sizes[sensor] = values[:, 0]
    return sizes


def summaries(sizes: Columns, findings: Columns) -> list[SensorSummary]:
    """From `reading_sizes`, and the columns `fault` and `warning` of the checks or of a whole run."""
    faults, warnings = episodes(findings["fault"]), episodes(findings["warning"])
    return [
        SensorSummary(sensor, _readings(sizes, sensor), _of(sensor, faults), _of(sensor, warnings))
        for sensor in sizes
        if sensor.removesuffix("_acc") == sensor or sensor.startswith("emg_")
    ]


def _of(sensor: str, found: dict[str, Episodes]) -> dict[str, Episodes]:
    return {text.removesuffix(f":{sensor}"): one for text, one in found.items() if parse(text)[1] == sensor}


def _readings(sizes: Columns, sensor: str) -> str:
    acc = sizes.get(f"{sensor}_acc", sizes[sensor])
    known = np.isfinite(sizes[sensor]) & np.isfinite(acc)
    if not len(values := sizes[sensor][known]):
        return "none"
    ending = f"; {share(absent, len(known))} missing" if (absent := len(known) - len(values)) else ""
    if sensor in PLACEMENTS:
        return f"median {np.median(acc[known]):.3g} m/s2, up to {values.max():.3g} rad/s{ending}"
    low, high = values.min(), values.max()
    if sensor in JOINTS:
        return f"{low:.2f} to {high:.2f} rad ({degrees(low):.0f} to {degrees(high):.0f} deg){ending}"
    if sensor in SLOTS:
        pressed = values >= 0.5
        return f"pressed {100 * pressed.mean():.0f} %, {np.sum(pressed[1:] > pressed[:-1])} contacts{ending}"
    return f"{low:.4g} to {high:.4g}{ending}"
