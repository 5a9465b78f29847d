"""What a leg's IMUs read at each phase, stride length and incline, and learning that from walks."""

import json
from cmath import phase as angle_of
from cmath import rect
from collections.abc import Iterator, Sequence
from math import isfinite, nan, radians, tau
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from exogait.plugins import Walk

Floats = NDArray[np.float64]

#: The start that learning is drawn to, and all there is for a ramp down; see `_lab.fitting.ekf_prior`.
PRIOR_FILE = Path(__file__).with_name("prior.json")
SEGMENTS = ("thigh", "shank")
#: The readings are linear in the incline between these: stairs, ramps and level ground.
INCLINES_RAD = np.radians([-30.0, -10.0, 0.0, 10.0, 30.0])
USUAL_LENGTH_M = 1.2
HARMONICS = 8
#: The parts of a stride that each have their own covariance of the noise.
NOISE_BINS = 20

_ORDERS = np.arange(1, HARMONICS + 1)
_GRAVITY_MEMORY_S = 2.0
_LEARNT_HZ = 30.0
#: The prior counts for as much as this many rows.
_PRIOR_ROWS = 100.0
#: For walks that have a mode and no slope.
_MODES_RAD = {"ramp_ascent": 7.5, "ramp_descent": -7.5, "stair_ascent": 30.0, "stair_descent": -30.0}


class Pitch:
    """A segment's pitch and its rate, forward swing positive. The mean of the acceleration is gravity."""

    def __init__(self) -> None:
        self._gravity, self._seen_s = 9.81 + 0j, 0.3

    def step(self, dt_s: float, imu: Sequence[float]) -> tuple[float, float]:
        forward, _, up, _, backward_rate, _ = imu
        if not isfinite(forward + up + backward_rate):
            return nan, nan
        self._seen_s = min(self._seen_s + dt_s, _GRAVITY_MEMORY_S)
        self._gravity *= rect(1.0, -backward_rate * dt_s)
        self._gravity += (complex(up, forward) - self._gravity) * dt_s / self._seen_s
        return angle_of(self._gravity), -backward_rate


def fourier_basis(phase: Floats) -> Floats:
    turns = tau * phase[..., None] * _ORDERS
    return np.concatenate([np.ones_like(phase)[..., None], np.cos(turns), np.sin(turns)], axis=-1)


def derivative(series: Floats) -> Floats:
    """By phase, of Fourier series that lie along the last axis but one."""
    cosines, sines = series[..., 1 : 1 + HARMONICS, :], series[..., 1 + HARMONICS :, :]
    speeds = tau * _ORDERS[:, None]
    return np.concatenate([0.0 * series[..., :1, :], speeds * sines, -speeds * cosines], axis=-2)


def terms(length_m: Floats, incline_rad: Floats) -> Floats:
    """1, the stride length, and the nearness to each incline but the level one."""
    nearness = [
        np.interp(incline_rad, INCLINES_RAD, unit) for unit in np.eye(len(INCLINES_RAD))[[0, 1, 3, 4]]
    ]
    return np.stack([np.ones_like(length_m), length_m - USUAL_LENGTH_M, *nearness], axis=-1)


def reach(pitches: Floats) -> float:
    """How far the ankle moves to and fro under the hip in a stride, in lengths of a segment."""
    return float(np.ptp(np.sin(pitches).sum(axis=1)))


class GaitModel:
    """Its four readings are the pitch of thigh and shank, then the rate of each in rad a stride."""

    def __init__(self, series: Floats, noise: Floats) -> None:
        #: By term, wave and reading.
        self.series = series
        #: The covariance of the readings about the model, by part of the stride.
        self.noise = noise

    @classmethod
    def load(cls, stored: bytes) -> "GaitModel":
        try:
            fields = json.loads(stored)
            version = fields["format_version"]
            model = cls(np.array(fields["series"], float), np.array(fields["noise"], float))
        except (ValueError, KeyError, TypeError) as error:
            raise ValueError(f"the gait model is damaged: {error!r}") from error
        shapes = (model.series.shape, model.noise.shape)
        if version != 1 or shapes != ((6, 1 + 2 * HARMONICS, 4), (NOISE_BINS, 4, 4)):
            raise ValueError("the gait model is not of format version 1")
        if not isfinite(model.series.sum() + model.noise.sum()):
            raise ValueError("the gait model is damaged: a value is missing or infinite")
        return model

    def dump(self) -> bytes:
        fields = {"series": self.series.round(4).tolist(), "noise": self.noise.round(6).tolist()}
        return json.dumps({"format_version": 1, **fields}).encode()

    @classmethod
    def learn(cls, walks: Sequence[Walk]) -> "GaitModel":
        prior = json.loads(PRIOR_FILE.read_text(encoding="utf-8"))
        strides = [rows for walk in walks for rows in _strides(walk, prior["length_per_reach_m"])]
        if not strides:
            raise ValueError("no leg has a whole labelled stride with IMUs on its thigh and its shank")
        rows = np.concatenate(strides)
        (phase, rate_hz, length_m, incline_rad), readings = rows[:, :4].T, rows[:, 4:]
        factors = np.column_stack([np.ones((len(rows), 2)), rate_hz, rate_hz])
        design = (terms(length_m, incline_rad)[:, :, None] * fourier_basis(phase)[:, None, :]).reshape(
            len(rows), -1
        )
        pitches = np.array(prior["pitches"])
        start = np.concatenate([pitches, derivative(pitches)], axis=-1).reshape(-1, 4)
        held = _PRIOR_ROWS * np.eye(len(start))
        series = start + np.linalg.solve(
            design.T @ design + held, design.T @ (readings / factors - design @ start)
        )
        errors = readings - factors * (design @ series)
        part = (phase * NOISE_BINS).astype(int) % NOISE_BINS
        noise = [
            errors[part == i].T @ errors[part == i] / max(np.sum(part == i), 1) for i in range(NOISE_BINS)
        ]
        return cls(series.reshape(*pitches.shape[:2], 4), np.array(noise) + np.diag([1e-3, 1e-3, 1e-2, 1e-2]))


def _strides(walk: Walk, length_per_reach_m: float) -> Iterator[Floats]:
    """Rows of the state and then of the readings."""
    time = walk.time_s
    steps_s = np.clip(np.nan_to_num(np.diff(time, prepend=time[0])), 0.0, 0.1).tolist()
    by_mode = np.select([walk.mode == mode for mode in _MODES_RAD], list(map(radians, _MODES_RAD.values())))
    incline_rad = np.where(np.isnan(walk.slope_rad), by_mode, walk.slope_rad)
    for side, phase in walk.phase.items():
        if any(f"{segment}_{side}" not in walk.readings for segment in SEGMENTS):
            continue
        both = [
            list(map(Pitch().step, steps_s, walk.readings[f"{name}_{side}"].tolist())) for name in SEGMENTS
        ]
        readings = np.array(both).transpose(1, 2, 0).reshape(len(time), 4)
        starts = np.flatnonzero((phase < 0.1) & ~(np.abs(np.diff(phase, prepend=nan)) < 0.5))
        ends = np.flatnonzero(~(np.abs(np.diff(phase, append=nan)) < 0.5))
        for start, end in zip(starts, ends[np.searchsorted(ends, starts)], strict=True):
            own = readings[start : end + 1]
            if phase[end] > 0.9 and np.isfinite(own).all() and time[end] > time[start]:
                rate_hz = (phase[end] - phase[start]) / (time[end] - time[start])
                kept = np.arange(start, end, max(1, round((end - start) * rate_hz / _LEARNT_HZ)))
                whole = np.tile([rate_hz, length_per_reach_m * reach(own[:, :2])], (len(kept), 1))
                yield np.column_stack([phase[kept], whole, incline_rad[kept], readings[kept]])
