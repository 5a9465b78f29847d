"""From a network's outputs to estimates."""

from collections.abc import Sequence
from math import atan2, hypot, isfinite, nan, tau
from pathlib import Path

from exogait._chain.estimators.base.card import CARD_FILE, PHASE_FILE, Card
from exogait._chain.estimators.base.contract import ModeClassifier
from exogait._chain.estimators.base.network import Networks
from exogait._chain.estimators.published.window import split
from exogait._core.errors import ExogaitError
from exogait._core.signals import (
    AHEAD_S,
    MODES,
    SIDES,
    Features,
    LegPhase,
    ModeEstimate,
    Origin,
    PhaseEstimate,
    clamp,
    wrap_phase,
)

USUAL_RATE_HZ = 0.9
RATE_LIMITS_HZ = (0.2, 2.0)
_RATE_MEMORY_S = 1.0


def card_modes(folder: Path, card: Card) -> tuple[str, ...]:
    """The classes of a mode network, in the order of its outputs."""
    if not card.modes or not set(card.modes) <= set(MODES):
        raise ExogaitError(f"{folder / CARD_FILE}: modes must be some of {', '.join(MODES)}")
    return card.modes


def in_mode_order(modes: Sequence[str], probabilities: Sequence[float]) -> tuple[float, ...]:
    by_mode = dict(zip(modes, probabilities, strict=True))
    return tuple(by_mode.get(mode, 0.0) for mode in MODES)


def angle_of(cosine: float, sine: float) -> float:
    """In strides, from 0 to 1."""
    return atan2(sine, cosine) / tau % 1.0


class LegReadout:
    """Adds a rate where the network gives none. The length of (cosine, sine) is the score for `Judged`."""

    def __init__(self) -> None:
        self.none()

    def none(self) -> LegPhase:
        self._time = self._phase = nan
        self._rate_hz = USUAL_RATE_HZ
        return LegPhase()

    def step(self, time: float, phase: float, length: float, rate_hz: float = nan) -> LegPhase:
        if not isfinite(phase + length):
            return self.none()
        if time > self._time:
            dt_s = time - self._time
            advance = wrap_phase(phase - self._phase)
            self._rate_hz += (advance - self._rate_hz * dt_s) / max(_RATE_MEMORY_S, dt_s)
        self._time, self._phase = time, phase
        rate_hz = clamp(rate_hz if isfinite(rate_hz) else self._rate_hz, *RATE_LIMITS_HZ)
        return LegPhase(phase, rate_hz, (phase + rate_hz * AHEAD_S) % 1.0, min(length, 1.0))


class LegReadouts:
    """The state that every published regressor has."""

    def __init__(self) -> None:
        self.legs = [LegReadout() for _ in SIDES]


class _NoMode:
    def step(self, features: Features) -> ModeEstimate:
        return ModeEstimate()


class WithoutMode:
    """The base of an estimator that takes its mode from `cnn`."""

    def classifier(self) -> ModeClassifier:
        return _NoMode()


class BothLegsRegressor(LegReadouts):
    """Runs a network whose outputs are the cosine and sine of the left phase, then of the right."""

    def __init__(self, networks: Networks, origin: Origin) -> None:
        super().__init__()
        self._network = networks[PHASE_FILE]
        self._origin = origin

    def step(self, features: Features, mode: ModeEstimate) -> PhaseEstimate:
        (window,) = split(features.window, 1)
        outputs = [(nan, nan)] * 2 if window is None else self._network(window)[0].reshape(2, 2).tolist()
        left, right = (
            leg.step(features.context.time, angle_of(cosine, sine), hypot(cosine, sine))
            for leg, (cosine, sine) in zip(self.legs, outputs, strict=True)
        )
        return PhaseEstimate(self._origin, mode.mode, (left, right))
