"""All the tracks end to end, and the odds of drawing each moment of them."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import minimum_filter1d

from exogait._core.signals import MODES, WALKING_MODES, Floats, Floats32
from exogait._lab.training.cnn.tracks import GRID_HZ, UNKNOWN, Track

Rows = NDArray[np.intp]
#: Any recorded moment; one of walking; one amid level walking; one amid level strides of known phase; an
#: invented one.
Pool = Literal["recorded", "walking", "level", "strides", "invented"]
INVENTED = "invented"

_STEP_ROWS = 50
#: How much level walking a moment needs about it, to be in the pools `level` and `strides`.
_SPAN_S = 9.0
_LEVEL = MODES.index("level_walk")
#: Standing teaches little, and level walking is what every rig must get right.
_MODE_SHARES = {MODES.index("stand"): 0.35, MODES.index("other"): 0.6, _LEVEL: 1.5, UNKNOWN: 0.2}
_NEAR_A_CHANGE_ODDS = 2.5


class Bank:
    def __init__(self, tracks: Sequence[Track], inputs: Sequence[str], weights: Mapping[str, float]) -> None:
        self.tracks = tracks
        self.lengths = np.array([len(track.mode) for track in tracks])
        #: By track: its first row in the labels.
        self.starts = np.cumsum(self.lengths) - self.lengths
        self.strides, self.mode, self.mode_weight, self.slope_rad = (
            np.concatenate([getattr(track, name) for track in tracks])
            for name in ("strides", "mode", "mode_weight", "slope_rad")
        )
        self.phase_weight = np.array([track.phase_weight for track in tracks], np.float32)
        #: By track and input.
        self.has = np.array([[name in track.signals for name in inputs] for track in tracks])
        sizes = self.has * self.lengths[:, None]
        self._first_rows = np.cumsum(sizes).reshape(sizes.shape) - sizes
        self._signals = np.concatenate(
            [track.signals[name] for track in tracks for name in inputs if name in track.signals]
        )
        self._moments = np.arange(0, len(self.mode), _STEP_ROWS)
        self._odds = self._pools(weights)

    def offers(self, pool: Pool) -> bool:
        return pool in self._odds

    def draw(self, pool: Pool, random: np.random.Generator) -> tuple[int, float]:
        """A track, and a time in it."""
        row = self._moments[self._odds[pool].searchsorted(random.random())]
        track = int(self.starts.searchsorted(row, "right")) - 1
        return track, (row - self.starts[track] + _STEP_ROWS * random.random()) / GRID_HZ

    def rows(self, track: Rows, time: Floats) -> Rows:
        """The labels' rows that are nearest to these times. `track` broadcasts against them."""
        return self.starts[track] + np.clip(
            (time * GRID_HZ + 0.5).astype(np.intp), 0, self.lengths[track] - 1
        )

    def covers(self, track: Rows, time: Floats) -> NDArray[np.bool_]:
        return (time >= 0) & (time * GRID_HZ <= self.lengths[track] - 1)

    def signals(self, track: Rows, source: Rows, time: Floats) -> Floats32:
        """For each track and input, the columns at a row of times: strand, column, time."""
        position = np.clip(time * GRID_HZ, 0, self.lengths[track, None] - 1.001)
        before = position.astype(np.intp)
        rows = before + self._first_rows[track, source, None]
        low, high = self._signals.take(rows, axis=0), self._signals.take(rows + 1, axis=0)
        low, high = (np.ascontiguousarray(each.transpose(0, 2, 1)) for each in (low, high))
        return low + (high - low) * (position - before).astype(np.float32)[:, None]

    def _pools(self, weights: Mapping[str, float]) -> dict[Pool, Floats]:
        """A data set's share goes as the fourth root of its length. Within it, a mode's and a wearer's
        go as the square root of theirs.
        """
        track = self.starts.searchsorted(self._moments, "right") - 1
        mode = self.mode[self._moments]
        datasets, people = (
            np.array([getattr(each, name) for each in self.tracks])[track] for name in ("dataset", "person")
        )
        odds = np.where(self.mode_weight[self._moments] < 1, _NEAR_A_CHANGE_ODDS, 1.0)
        for dataset in np.unique(datasets):
            within = np.flatnonzero(datasets == dataset)
            for groups in (mode[within], people[within]):
                _, group, counts = np.unique(groups, return_inverse=True, return_counts=True)
                odds[within] /= np.sqrt(counts[group])
            odds[within] *= [_MODE_SHARES.get(each, 1.0) for each in mode[within].tolist()]
            odds[within] *= weights.get(dataset, 1.0) * len(within) ** 0.25 / odds[within].sum()

        def throughout(mask: NDArray[np.bool_]) -> NDArray[np.bool_]:
            first = np.diff(track, prepend=-1) > 0
            return minimum_filter1d(mask & ~first, round(_SPAN_S * GRID_HZ / _STEP_ROWS))

        timed = np.isfinite(self.strides[self._moments]).any(axis=(1, 2))
        members: dict[Pool, NDArray[np.bool_]] = {
            "recorded": datasets != INVENTED,
            "walking": np.isin(mode, [MODES.index(name) for name in WALKING_MODES]),
            "level": throughout(mode == _LEVEL),
            "strides": throughout((mode == _LEVEL) & timed),
            "invented": datasets == INVENTED,
        }
        sums = {pool: np.cumsum(odds * member) for pool, member in members.items() if member.any()}
        return {pool: total / total[-1] for pool, total in sums.items()}
