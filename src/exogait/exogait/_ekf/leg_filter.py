"""One leg's extended Kalman filter. Its state is phase, phase rate, stride length and incline."""

from bisect import bisect
from collections import deque
from itertools import product
from math import exp, inf, log, nan

import numpy as np

from exogait._ekf.gait_model import (
    INCLINES_RAD,
    NOISE_BINS,
    USUAL_LENGTH_M,
    Floats,
    GaitModel,
    derivative,
    fourier_basis,
    terms,
)
from exogait.plugins import Leg

#: The standard deviation that each part of the state gains in a second.
_PROCESS_NOISE = np.array([0.02, 0.07, 0.1, 0.06])
#: The standard deviation of each after a reset.
_INITIAL_STD = np.array([0.04, 0.1, 0.2, 0.1])
_STATE_MIN = np.array([-inf, 0.25, 0.2, INCLINES_RAD[0]])
_STATE_MAX = np.array([inf, 1.8, 2.0, INCLINES_RAD[-1]])
#: A reading's error about the model lasts about this long, so more samples within that time tell no more.
_CORRELATION_S = np.array([0.6, 0.6, 0.1, 0.1])
_MISFIT_MEMORY_S = 0.5
#: A segment that turns faster than this is moving.
_REST_RAD_S = 0.4
#: The leg is at rest once none has moved for this long.
_REST_S = 0.6
#: How far the backup estimate looks back.
_LAGS_S = np.arange(16) * 0.06
#: How often it runs while the filter misfits.
_BACKUP_EVERY_S = 0.1
#: The misfit above which it runs.
_BACKUP_MISFIT = 0.6
_LEAST_LAGS = 7
#: It takes over if its own misfit is under this share of the filter's.
_CLEARLY_BETTER = 0.75
#: The log-odds of a phase within a tenth of a stride: a constant, and a weight on the log of the misfit.
_ODDS = (2.8, -1.6)
_TABLE_ROWS = 200


class Tables:
    """The gait model, laid out for speed."""

    def __init__(self, model: GaitModel) -> None:
        self.noise = model.noise
        self.spread = np.sqrt(np.diagonal(model.noise.mean(axis=0)))
        at_inclines = terms(np.full(len(INCLINES_RAD), USUAL_LENGTH_M), INCLINES_RAD)
        series = np.concatenate([np.tensordot(at_inclines, model.series, 1), model.series[1:2]])
        grid = fourier_basis((np.arange(_TABLE_ROWS) + 0.5) / _TABLE_ROWS)
        #: By phase; by each incline and then for a metre more of stride; the readings and then their slopes.
        self.rows = (
            np.concatenate([grid @ series, grid @ derivative(series)], axis=-1).transpose(1, 0, 2).copy()
        )
        rates_hz, inclines = np.geomspace(0.35, 1.5, 12), INCLINES_RAD[::2]
        self.guesses = np.array(list(product(np.arange(25) / 25, rates_hz, (0.7, USUAL_LENGTH_M), inclines)))
        phase, rate_hz, length_m, incline_rad = self.guesses.T
        own = np.tensordot(terms(length_m, incline_rad), model.series, 1)
        past = fourier_basis(phase[:, None] - rate_hz[:, None] * _LAGS_S) @ own
        past[..., 2:] *= rate_hz[:, None, None]
        #: What each guess would have read at each lag, in units of the spread.
        self.pasts = (past / self.spread).astype(np.float32)


class LegFilter:
    def __init__(self, tables: Tables, seen: list[int]) -> None:
        """`seen` are the places, among the model's four readings, of those that this leg has."""
        self._tables, self.seen = tables, seen
        correlation_s = np.sqrt(np.outer(_CORRELATION_S, _CORRELATION_S))
        #: The information in a second of readings, by part of the stride.
        self._information = np.linalg.inv((tables.noise * correlation_s)[:, seen][:, :, seen])
        self._pasts, self._spread = tables.pasts[:, :, seen], tables.spread[seen]
        self._moved = self._searched = -inf
        self._stop()

    def _stop(self) -> None:
        self.state, self._covariance = np.full(4, nan), np.diag(_INITIAL_STD**2)
        self.misfit = inf
        #: Time, the filter's misfit, and the readings.
        self._history: deque[tuple[float, ...]] = deque()

    def step(self, time: float, dt_s: float, readings: list[float]) -> Leg | None:
        if max(map(abs, readings[len(readings) // 2 :])) > _REST_RAD_S:
            self._moved = time
        if time - self._moved > _REST_S:
            self._stop()
            return None
        misfit = self._update(dt_s, np.array(readings)) if self.misfit < inf else 1e9
        self._history.append((time, misfit, *readings))
        while time - self._history[0][0] > _LAGS_S[-1] + 0.05:
            self._history.popleft()
        if self.misfit > _BACKUP_MISFIT and time - self._searched >= _BACKUP_EVERY_S:
            self._searched = time
            self._search(time)
        if self.misfit == inf:
            return None
        odds = _ODDS[0] + _ODDS[1] * log(max(self.misfit, 0.05))
        return Leg(phase=self.state[0], rate_hz=self.state[1], confidence=1.0 / (1.0 + exp(-odds)))

    def _update(self, dt_s: float, readings: Floats) -> float:
        """The mean square of the readings' errors, in units of their spread."""
        state, transition = self.state, np.eye(4)
        state[0], transition[0, 1] = (state[0] + state[1] * dt_s) % 1.0, dt_s
        covariance = transition @ self._covariance @ transition.T + np.diag(_PROCESS_NOISE**2 * dt_s)
        expected, jacobian = self._expect(*state.tolist())
        errors = readings - expected
        misfit = float(np.square(errors / self._spread).sum()) / len(errors)
        weighted = jacobian @ self._information[int(state[0] * NOISE_BINS) % NOISE_BINS] * dt_s
        self._covariance = np.linalg.solve(np.eye(4) + covariance @ weighted @ jacobian.T, covariance)
        self.state = np.minimum(
            np.maximum(state + self._covariance @ (weighted @ errors), _STATE_MIN), _STATE_MAX
        )
        self.state[0] %= 1.0
        self.misfit += (misfit - self.misfit) * min(dt_s / _MISFIT_MEMORY_S, 1.0)
        return misfit

    def _expect(
        self, phase: float, rate_hz: float, length_m: float, incline_rad: float
    ) -> tuple[Floats, Floats]:
        """The expected readings, and their Jacobian with a row for each part of the state."""
        row = self._tables.rows[int(phase * _TABLE_ROWS) % _TABLE_ROWS]
        upper = bisect(INCLINES_RAD, incline_rad, 1, len(INCLINES_RAD) - 1)
        by_incline = (row[upper] - row[upper - 1]) / (INCLINES_RAD[upper] - INCLINES_RAD[upper - 1])
        both = (
            row[upper]
            + by_incline * (incline_rad - INCLINES_RAD[upper])
            + row[-1] * (length_m - USUAL_LENGTH_M)
        )
        found = np.array([both[:4], both[4:], both[:4], row[-1, :4], by_incline[:4]])
        found *= (1.0, 1.0, rate_hz, rate_hz)
        found[2] *= (0.0, 0.0, 1.0 / rate_hz, 1.0 / rate_hz)
        found = found[:, self.seen]
        return found[0], found[1:]

    def _search(self, time: float) -> None:
        """Start afresh from the steady gait that fits the last second best, if it is clearly better."""
        times, misfits, *columns = np.array(self._history).T
        lags = _LAGS_S[time - _LAGS_S >= times[0]]
        if len(lags) < _LEAST_LAGS:
            return
        past = np.column_stack([np.interp(time - lags, times, column) for column in columns]) / self._spread
        errors = self._pasts[:, : len(lags)] - past.astype(np.float32)
        costs = np.einsum("ijk,ijk->i", errors, errors) / past.size
        best = int(costs.argmin())
        if costs[best] < _CLEARLY_BETTER * misfits.mean():
            self.state, self._covariance = self._tables.guesses[best].copy(), np.diag(_INITIAL_STD**2)
            self.misfit = float(costs[best])
            self._history = deque((row[0], self.misfit, *row[2:]) for row in self._history)
