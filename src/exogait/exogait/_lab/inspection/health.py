"""A recording's timing and the health of its sensors, for `inspect` and the report."""

from collections import defaultdict
from collections.abc import Iterable
from math import degrees, nan
from typing import NamedTuple

import numpy as np

from exogait._chain.sensing.health import SensorHealth
from exogait._chain.sensing.time_guard import TimeGuard
from exogait._core.faults import parse
from exogait._core.signals import JOINTS, PLACEMENTS, SLOTS, Floats, channel_names
from exogait._edges.recordings.base.recording import Recording, typical_step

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
    steps = np.diff(time, prepend=time[0])
    usual = np.nan_to_num(typical_step(time), nan=0.01)
    return np.cumsum(np.where((steps >= 0) & (steps < 3600), steps, usual))


def timing(time: Floats) -> Timing:
    steps, usual = np.diff(time[np.isfinite(time)]), typical_step(time)
    gaps = steps[steps > _GAP_STEPS * usual]
    ordinary = steps[(steps > 0) & (steps <= _GAP_STEPS * usual)]
    return Timing(
        rows=len(time),
        seconds=float(elapsed_s(time)[-1]),
        rate_hz=float(1 / ordinary.mean()) if len(ordinary) else nan,
        jitter_s=float(ordinary.std()) if len(ordinary) else nan,
        gaps=len(gaps),
        longest_gap_s=float(gaps.max(initial=0.0)),
        bad_stamps=int(np.sum(~np.isfinite(time)) + np.sum(steps <= 0)),
    )


def episodes(names_by_row: Iterable[Iterable[str]]) -> dict[str, Episodes]:
    rows = defaultdict(list)
    for row, names in enumerate(names_by_row):
        for name in names:
            rows[name].append(row)
    return {name: Episodes(1 + int(np.sum(np.diff(at) > 1)), len(at), at[0]) for name, at in rows.items()}


def sensor_health(recording: Recording) -> list[SensorSummary]:
    """By the same checks that guard the torque."""
    guard, health = TimeGuard(), SensorHealth(recording.sensors)
    faults, warnings, epoch = [], [], 0
    for sample in recording.samples():
        if guard.step(sample.time).accepted:
            if guard.epoch != epoch:
                epoch, health = guard.epoch, SensorHealth(recording.sensors)
            checked = health.step(sample)
            faults.append(checked.faults)
            warnings.append(checked.warnings)
    found = episodes(faults), episodes(warnings)
    order = [sensor for sensor in (*SLOTS, *channel_names(recording.sensors)) if sensor in recording.sensors]
    return [
        SensorSummary(sensor, _readings(recording, sensor), _of(sensor, found[0]), _of(sensor, found[1]))
        for sensor in dict.fromkeys(order)
    ]


def _of(sensor: str, found: dict[str, Episodes]) -> dict[str, Episodes]:
    return {text.removesuffix(f":{sensor}"): one for text, one in found.items() if parse(text)[1] == sensor}


def _readings(recording: Recording, sensor: str) -> str:
    columns = SLOTS.get(sensor) or [channel_names(recording.sensors).index(sensor)]
    values = recording.values[:, columns][:, : 6 if sensor in PLACEMENTS else 1]
    values = values[np.isfinite(values).all(axis=1)]
    if not len(values):
        return "none"
    absent = len(recording.time) - len(values)
    ending = f"; {share(absent, len(recording.time))} missing" if absent else ""
    if sensor in PLACEMENTS:
        acc, gyro = np.linalg.norm(values.reshape(-1, 2, 3), axis=2).T
        return f"median {np.median(acc):.3g} m/s2, up to {gyro.max():.3g} rad/s{ending}"
    low, high = values.min(), values.max()
    if sensor in JOINTS:
        return f"{low:.2f} to {high:.2f} rad ({degrees(low):.0f} to {degrees(high):.0f} deg){ending}"
    if sensor in SLOTS:
        pressed = values[:, 0] >= 0.5
        return f"pressed {100 * pressed.mean():.0f} %, {np.sum(pressed[1:] > pressed[:-1])} contacts{ending}"
    return f"{low:.4g} to {high:.4g}{ending}"
