"""A recording held in memory."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exogait._core.signals import CHANNELS, LEG_IMUS, SLOTS, Floats, Sample, Sensors, channel_names
from exogait._edges.recordings.base.limits import check_rows

Columns = Mapping[str, NDArray[Any]]
#: The placement as which an IMU is checked when a recording has no room for it.
SPARE = "shank_left"


def free_placements(taken: Container[str | None]) -> list[str]:
    """Those as which IMUs of unknown placement can be checked, the shanks first."""
    return [placement for placement in (*LEG_IMUS[2:], *LEG_IMUS[:2]) if placement not in taken]


def typical_step(time: Floats) -> float:
    """The median of the steps forward; NaN when there is none."""
    steps = np.diff(time[np.isfinite(time)])
    forward = steps[steps > 0]
    return float(np.median(forward, overwrite_input=True)) if len(forward) else np.nan


def sensors_in(names: Iterable[str]) -> Sensors:
    """The sensors that have at least one of these columns."""
    names = set(names)
    fixed = {sensor for sensor, slot in SLOTS.items() if names.intersection(CHANNELS[slot])}
    return frozenset(fixed | {name for name in names if name.startswith("emg_")})


@dataclass(frozen=True)
class Recording:
    sensors: Sensors
    time: Floats
    #: One row a sample, laid out as `channel_names(sensors)`; NaN where the rig has no such channel.
    values: Floats
    #: The `true_*` columns by name. `true_mode` holds strings, "" where unknown; the rest hold floats.
    truth: dict[str, NDArray[Any]] = field(default_factory=dict)
    #: What aligning a bag's streams found, by the time of each row that has any.
    warnings: dict[float, tuple[str, ...]] = field(default_factory=dict)

    @classmethod
    def from_columns(cls, columns: Columns) -> "Recording":
        sensors = sensors_in(columns)
        names = channel_names(sensors)
        values = np.full((len(columns["time"]), len(names)), np.nan)
        for i, name in enumerate(names):
            if name in columns:
                values[:, i] = columns[name]
        truth = {name: column for name, column in columns.items() if name.startswith("true_")}
        return cls(sensors, columns["time"], values, truth)

    @classmethod
    def joined(cls, pieces: Sequence["Recording"]) -> "Recording":
        return cls(
            pieces[0].sensors,
            np.concatenate([piece.time for piece in pieces]),
            np.concatenate([piece.values for piece in pieces]),
            {name: np.concatenate([piece.truth[name] for piece in pieces]) for name in pieces[0].truth},
            {time: found for piece in pieces for time, found in piece.warnings.items()},
        )

    @property
    def rate_hz(self) -> float:
        """NaN when the stamps never advance."""
        return 1.0 / typical_step(self.time)

    def samples(self) -> Iterator[Sample]:
        return map(Sample, self.time.tolist(), self.values)

    def only(self, sensors: Sensors) -> "Recording":
        """Without the other sensors. EMG stays, since a rig does not list it."""
        others = (self.sensors & SLOTS.keys()) - sensors
        values = self.values.copy()
        for sensor in others:
            values[:, SLOTS[sensor]] = np.nan
        return Recording(self.sensors - others, self.time, values, self.truth, self.warnings)

    def columns(self) -> dict[str, NDArray[Any]]:
        """The columns of its table. A joint that has no velocity has no column for it."""
        columns = {"time": self.time}
        for name, column in zip(channel_names(self.sensors), self.values.T, strict=True):
            unmeasured = name.endswith("_velocity") and np.isnan(column).all()
            if sensors_in([name]) <= self.sensors and not unmeasured:
                columns[name] = column
        return columns | self.truth


def gather(path: Path, chunks: Iterable[Recording]) -> Recording:
    pieces, rows = [], 0
    for piece in chunks:
        pieces.append(piece)
        rows += len(piece.time)
        check_rows(path, rows)
    return Recording.joined(pieces)


class Imported(NamedTuple):
    recording: Recording
    #: What was assumed on the way, one line each.
    notes: list[str]
    #: The file's own name for each IMU that was given a placement only so that it can be checked.
    stand_ins: dict[str, str]
    #: The IMUs for which there was no placement left, by those names: each a recording of a SPARE alone.
    spares: tuple[tuple[str, Recording], ...] = ()
