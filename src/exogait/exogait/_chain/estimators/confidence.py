"""From a method's own sign of doubt to the chance that the wearer walks and the phase is within a tenth."""

import json
from functools import cache
from math import cos, exp, isnan, log, nan, tau
from operator import mul
from pathlib import Path

from exogait._chain.estimators.base.contract import PhaseRegressor
from exogait._core.signals import (
    Features,
    LegPhase,
    ModeEstimate,
    PhaseEstimate,
    between,
    wrap_phase,
)

#: By system, the weights of a logistic regression on `Evidence.clues`; see `_lab.fitting.confidence`.
WEIGHTS_FILE = Path(__file__).with_name("confidence.json")

#: Below this chance that the wearer is walking, there is no phase.
LEAST_WALKING = 0.05
#: The time constant of the means that follow a single stumble.
_FAST_S = 0.1
#: That of the means over a stride.
_SLOW_S = 1.0
#: The even phase, against which a jump shows, is drawn to the estimate with this time constant.
_FOLLOW_S = 0.25
#: A phase that gains less than this, in strides a second, stands or runs back.
_STALLED_HZ = 0.05
#: The slowest walk.
_WALKING_HZ = 0.2
#: The largest mean jump of the phase in walking, in strides.
_EVEN = 0.05
#: At this mean jump it has no rhythm left.
_ERRATIC = 0.11
#: The mean cosine of the turn between the legs is -1 in walking. From this, confidence falls.
_APART = 0.3
#: At this, the wearer is hopping.
_TOGETHER = 0.6


class Evidence:
    """How one leg's phase has behaved since it began."""

    def __init__(self) -> None:
        self._time = self._start = self._phase = nan
        self._lead = self._rate_hz = self._fast_score = self._slow_score = 0.0
        self._fast_jump = self._slow_jump = 0.02

    def step(self, time: float, leg: LegPhase) -> None:
        if isnan(self._time):
            self._start, self._rate_hz = time, leg.rate_hz
            self._fast_score = self._slow_score = leg.confidence
        elif (dt_s := time - self._time) > 0.0:
            fast, slow = 1.0 - exp(-dt_s / _FAST_S), 1.0 - exp(-dt_s / _SLOW_S)
            advance = wrap_phase(leg.phase - self._phase)
            self._lead = wrap_phase(self._lead + advance - self._rate_hz * dt_s) * exp(-dt_s / _FOLLOW_S)
            self._rate_hz += slow * (advance / dt_s - self._rate_hz)
            self._fast_jump += fast * (abs(self._lead) - self._fast_jump)
            self._slow_jump += slow * (abs(self._lead) - self._slow_jump)
            self._fast_score += fast * (leg.confidence - self._fast_score)
            self._slow_score += slow * (leg.confidence - self._slow_score)
        self._time, self._phase = time, leg.phase

    @property
    def clues(self) -> tuple[float, ...]:
        return (
            1.0,
            log(1.05 - self._fast_score),
            log(1.05 - self._slow_score),
            log(0.01 + self._fast_jump),
            log(0.01 + self._slow_jump),
            exp((self._start - self._time) / _SLOW_S),
        )

    @property
    def rhythm(self) -> float:
        """1 while the phase moves forward evenly, as it does in any walk."""
        return between(self._rate_hz, _STALLED_HZ, _WALKING_HZ) * between(self._slow_jump, _ERRATIC, _EVEN)


class Judged:
    """With `system`, the regressor's confidence is any score from 0 to 1; without, it is a chance already."""

    def __init__(self, regressor: PhaseRegressor, system: str = "") -> None:
        self._regressor = regressor
        self._weights = _weights()[system] if system else None
        self.evidence: list[Evidence | None] = [None, None]
        self._time = self._together = nan

    def step(self, features: Features, mode: ModeEstimate) -> PhaseEstimate:
        estimate, walking = self._regressor.step(features, mode), mode.chance_of_walking
        time, legs = features.context.time, estimate.legs if walking >= LEAST_WALKING else (LegPhase(),) * 2
        walking *= self._alternating(time, legs[0].phase - legs[1].phase)
        left, right = (self._leg(i, time, leg, walking) for i, leg in enumerate(legs))
        return PhaseEstimate(estimate.origin, estimate.mode, (left, right))

    def _alternating(self, time: float, apart: float) -> float:
        together, kept = cos(tau * apart), exp(min(self._time - time, 0.0) / _SLOW_S)
        if not isnan(self._together):
            together += kept * (self._together - together)
        self._time, self._together = time, together
        return 1.0 if isnan(together) else between(together, _TOGETHER, _APART)

    def _leg(self, i: int, time: float, leg: LegPhase, walking: float) -> LegPhase:
        if isnan(leg.phase):
            self.evidence[i] = None
            return LegPhase()
        evidence = self.evidence[i] = self.evidence[i] or Evidence()
        evidence.step(time, leg)
        chance = leg.confidence
        if self._weights:
            chance = 1.0 / (1.0 + exp(-sum(map(mul, self._weights, evidence.clues))))
        return LegPhase(*leg[:3], walking * evidence.rhythm * chance)


@cache
def _weights() -> dict[str, list[float]]:
    return json.loads(WEIGHTS_FILE.read_text(encoding="utf-8"))
