"""A paper's features, computed live for the newest sample or at once for a whole recording."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from exogait._chain.calibration.frames import Calibration, to_segment_frames
from exogait._core.signals import MIRROR, SLOTS, TIME_SLACK_S, Floats, Floats32, Sample
from exogait._core.stream_clock import JUMP_S

NO_WINDOW: Floats32 = np.zeros(0, np.float32)

#: Takes successive pieces of evenly spaced rows, and gives as many rows of signals.
Filters = Callable[[Floats], Floats]
Indices = NDArray[np.intp]

_OTHER_SIDE = {"left": "right", "right": "left"}


@dataclass(frozen=True)
class FeatureSpec:
    rate_hz: float
    #: The channels of a calibrated sample that it reads, and a factor on each.
    columns: Sequence[int]
    signs: Sequence[float]
    #: The rows of the window, oldest first, as their distance from the newest row.
    lags: Indices
    #: The number of features.
    size: int
    filters: Callable[[], Filters] = lambda: np.asarray
    #: From windows (any leading axes, row, signal) to features, which are then flattened.
    summarise: Callable[[Floats], Floats] = np.asarray


def lags_of(window_s: float, rate_hz: float) -> Indices:
    return np.arange(max(1, round(window_s * rate_hz)))[::-1]


def mirrored(sensor: str) -> str:
    return "_".join(_OTHER_SIDE.get(word, word) for word in sensor.split("_"))


def as_seen_from(side: str, sensors: Iterable[str]) -> list[str]:
    """The sensors that play, for this leg, the parts that the named ones play for the right leg."""
    return [sensor if side == "right" else mirrored(sensor) for sensor in sensors]


def imu_channels(side: str, placements: Sequence[str]) -> tuple[list[int], list[float]]:
    """Columns and signs that make either leg look like the right one, so that one network serves both."""
    columns = [SLOTS[name].start + axis for name in as_seen_from(side, placements) for axis in range(6)]
    return columns, [1.0] * len(columns) if side == "right" else MIRROR.tolist() * len(placements)


class _LiveFeatures:
    def __init__(self, spec: FeatureSpec) -> None:
        self._spec = spec
        self._columns, self._signs = np.array(spec.columns), np.array(spec.signs)
        self._span = int(spec.lags.max()) + 1
        self.reset()

    def reset(self) -> None:
        self._filters = self._spec.filters()
        self._history = np.empty((0, 0))
        self._rows = 0
        self._features = NO_WINDOW

    def step(self, time: float, calibrated: Floats) -> Floats32:
        values = calibrated[self._columns] * self._signs
        if not np.isfinite(values).all():
            self.reset()
        elif not self._rows or time - self._time > JUMP_S:
            self.reset()
            self._start = time
            self._append(values[None])
        elif (due := int((time - self._start + TIME_SLACK_S) * self._spec.rate_hz) + 1) > self._rows:
            early_s = (time - self._start) - np.arange(self._rows, due) / self._spec.rate_hz
            self._append(values + (early_s / (time - self._time))[:, None] * (self._values - values))
        self._time: float = time
        self._values: Floats = values
        return self._features

    def _append(self, rows: Floats) -> None:
        signals = self._filters(rows)
        if not self._rows:
            self._history = np.empty((self._span, signals.shape[1]))
        for row in signals:
            self._history[self._rows % self._span] = row
            self._rows += 1
        if self._rows >= self._span:
            window = self._history.take(self._rows - 1 - self._spec.lags, axis=0, mode="wrap")
            self._features = self._spec.summarise(window).astype(np.float32).ravel()


class SpecWindow:
    """The features of each spec in turn; NaN for those that lack a channel or enough history."""

    def __init__(self, specs: Sequence[FeatureSpec]) -> None:
        self._parts = [(_LiveFeatures(spec), np.full(spec.size, np.nan, np.float32)) for spec in specs]

    def step(self, sample: Sample, calibration: Calibration) -> Floats32:
        calibrated = to_segment_frames(calibration, sample.values)
        parts = [live.step(sample.time, calibrated) for live, _ in self._parts]
        if not any(map(len, parts)):
            return NO_WINDOW
        return np.concatenate(
            [part if len(part) else gap for part, (_, gap) in zip(parts, self._parts, strict=True)]
        )


def split(window: Floats32, parts: int) -> list[Floats32 | None]:
    """The equal parts of a `SpecWindow`, each as a batch of one; None for a part that is missing."""
    if not len(window):
        return [None] * parts
    return [None if np.isnan(part[0, 0]) else part for part in window.reshape(parts, 1, -1)]


def recording_features(
    spec: FeatureSpec, time: Floats, calibrated: Floats, rows: Indices
) -> tuple[Indices, Floats32]:
    """Those of `rows` at which the live window has features, and those features."""
    values = calibrated[:, spec.columns] * spec.signs
    found, features = [rows[:0]], [np.empty((0, spec.size), np.float32)]
    for start, stop in _unbroken(time, values):
        own = rows[(rows >= start) & (rows < stop)]
        newest = ((time[own] - time[start] + TIME_SLACK_S) * spec.rate_hz).astype(np.intp)
        own, newest = own[newest >= spec.lags.max()], newest[newest >= spec.lags.max()]
        if len(own):
            grid = np.arange(newest.max() + 1) / spec.rate_hz
            even = [
                np.interp(grid, time[start:stop] - time[start], column) for column in values[start:stop].T
            ]
            windows = spec.filters()(np.column_stack(even))[newest[:, None] - spec.lags]
            found.append(own)
            features.append(spec.summarise(windows).astype(np.float32).reshape(len(own), spec.size))
    return np.concatenate(found), np.concatenate(features)


def _unbroken(time: Floats, values: Floats) -> Iterator[tuple[int, int]]:
    known = np.isfinite(values.sum(axis=1))
    steps = np.diff(time)
    joined = known[1:] & known[:-1] & (steps > 0) & (steps <= JUMP_S)
    bounds = [0, *(np.flatnonzero(~joined) + 1).tolist(), len(time)]
    return ((start, stop) for start, stop in pairwise(bounds) if known[start])
