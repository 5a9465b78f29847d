"""Moving a whole recording's readings to other instants. This looks ahead, so no estimator uses it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from exogait._core.signals import TIME_SLACK_S, Floats
from exogait._edges.recordings.base.recording import Recording, typical_step

#: A longer step, in typical steps and in seconds, is a gap that is left open.
_GAP_STEPS = 2.5
_GAP_S = 0.05


def is_held(name: str) -> bool:
    """Whether a column keeps its last value between readings, as labels and switches do."""
    return name.startswith(("true_", "footswitch_"))


def resample(time: Floats, rows: NDArray[Any], instants: Floats, hold: bool) -> NDArray[Any]:
    """Linear between readings, or with `hold` the last reading. Late and repeated stamps are passed over."""
    if np.array_equal(time, instants, equal_nan=True):
        return rows
    rising = is_rising(time)
    time, rows = time[rising], rows[rising]
    if hold:
        moved = rows[np.maximum(np.searchsorted(time, instants + TIME_SLACK_S) - 1, 0)]
    else:
        size = round(typical_step(instants) / typical_step(time)) // 2 * 2 + 1
        moved = np.column_stack([np.interp(instants, time, _smoothed(column, size)) for column in rows.T])
    moved[_in_gap(time, instants)] = np.nan if moved.dtype.kind == "f" else ""
    return moved


def at_rate(recording: Recording, rate_hz: float) -> Recording:
    """At even steps from its first stamp. Its gaps stay gaps."""
    time = recording.time[is_rising(recording.time)]
    breaks = np.flatnonzero(np.diff(time) > _longest_step(time))
    starts, ends = time[np.r_[0, breaks + 1]], time[np.r_[breaks, -1]]
    counts = [
        np.arange(
            np.ceil((start - time[0] - TIME_SLACK_S) * rate_hz), (end - time[0] + TIME_SLACK_S) * rate_hz
        )
        for start, end in zip(starts, ends, strict=True)
    ]
    instants = time[0] + np.concatenate(counts) / rate_hz
    columns = {
        name: resample(recording.time, column[:, None], instants, is_held(name))[:, 0]
        for name, column in recording.columns().items()
    }
    return Recording.from_columns(columns | {"time": instants})


def is_rising(time: Floats) -> NDArray[np.bool_]:
    """The rows whose stamp is later than all before it."""
    known = np.where(np.isfinite(time), time, -np.inf)
    return known > np.r_[-np.inf, np.maximum.accumulate(known)[:-1]]


def _longest_step(time: Floats) -> float:
    return max(_GAP_STEPS * typical_step(time), _GAP_S)


def _in_gap(time: Floats, instants: Floats) -> NDArray[np.bool_]:
    after = np.clip(np.searchsorted(time, instants), 1, len(time) - 1)
    nearest = np.minimum(np.abs(instants - time[after - 1]), np.abs(time[after] - instants))
    return (time[after] - time[after - 1] > _longest_step(time)) & (nearest > TIME_SLACK_S)


def _smoothed(column: Floats, size: int) -> Floats:
    """Averaged over an odd number of readings, so that a lower rate does not alias."""
    return np.convolve(np.pad(column, size // 2, "edge"), np.full(size, 1 / size), "valid")
