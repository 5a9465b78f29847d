"""The default estimator: a convolutional network for the mode, and one with a phase head for each mode."""

from math import atan2, exp, inf, isfinite, nan, tau
from pathlib import Path

import numpy as np
from pydantic import Field

from exogait._chain.estimators.base.card import CARD_FILE, MODE_FILE, PHASE_FILE, Card, card_settings
from exogait._chain.estimators.base.contract import PhaseRegressor
from exogait._chain.estimators.base.network import Network, Networks
from exogait._chain.estimators.confidence import LEAST_WALKING
from exogait._chain.estimators.lasting_lean import LastingLean
from exogait._chain.estimators.mode_filter import EVEN_ODDS, ModeFilter, is_settled
from exogait._chain.estimators.phase_tracker import PhaseTracker
from exogait._chain.estimators.terrain import TERRAIN_SIZE, Terrain, TerrainWindow
from exogait._chain.features.cnn_window import LEVEL_WALK, WALK_SHAPE, CnnWindow, is_held
from exogait._chain.features.contract import Window
from exogait._chain.features.level_window import LevelWindow, has_trunk, may_walk_oddly
from exogait._core.config import Config
from exogait._core.errors import ExogaitError
from exogait._core.signals import (
    HIPS,
    LEG_IMUS,
    MODES,
    SIDES,
    Features,
    Floats32,
    LegPhase,
    ModeEstimate,
    Origin,
    PhaseEstimate,
    Sensors,
    between,
    clamp,
    walking_share,
)

HIP_INPUTS = ("trunk", *HIPS)

_RAMP_ASCENT = MODES.index("ramp_ascent")
#: Confidence is the chance of an error under this, in per cent of a stride.
_TOLERANCE_PCT = 10.0
#: The network learns its error on wearers that it knows; on new ones the error is this much larger.
_NEW_WEARER_ERROR = 1.3
#: It can be sure of each window while the phase jumps about. So confidence falls once the tracker has to
#: correct the phase faster than this.
_EVEN_HZ = 0.35
#: At this rate of correction it is zero.
_ERRATIC_HZ = 1.0
#: A phase is carried forward for no longer than this, should windows be lost on the way.
_LONGEST_HOLD_S = 0.2


class CnnOptions(Config):
    """The `settings` of a card."""

    slope: bool = False
    #: The time constant with which the mode follows the network.
    smoothing_s: float = Field(default=0.08, gt=0, le=5)
    #: The same for the slope, and for the choice between level ground and a ramp.
    slope_smoothing_s: float = Field(default=0.08, gt=0, le=5)
    #: Taken off the log-odds of a ramp ascent. A brisk stride can pass for one, which would get more torque.
    ramp_doubt: float = Field(default=0.0, ge=0, le=20)
    phase_smoothing_s: float = Field(default=0.05, gt=0, le=1)
    #: Whether the strides' measured rise and the calibration walk have a say; see `terrain`.
    terrain: bool = False
    #: Whether the hip angles are departures from the wearer's level walk; see `level_window`.
    level_walk: bool = False
    #: Whether it is also told that walk's shape, and the swing and cadence of the last strides.
    walk_shape: bool = False
    #: The networks run no more often than this. In between, the mode stands and the phase moves on.
    period_s: float = Field(default=0.0, ge=0, le=0.1)

    def inputs(self, sensors: tuple[str, ...]) -> tuple[str, ...]:
        """Those of the networks, given the card's sensors."""
        return sensors + ((LEVEL_WALK, WALK_SHAPE)[: 1 + self.walk_shape] if self.level_walk else ())

    def rows(self, window: Floats32) -> Floats32:
        return window[:-TERRAIN_SIZE] if self.terrain else window


class Cnn:
    def __init__(self, folder: Path, card: Card, sensors: Sensors) -> None:
        if card.sensors not in (LEG_IMUS, HIP_INPUTS):
            raise ExogaitError(f"{folder / CARD_FILE}: the sensors are not those of a `cnn` model")
        self._options = card_settings(folder, card, CnnOptions)
        self._networks, self._card = Networks(folder), card
        self.origin: Origin = card.origin
        self.inputs = sensors.intersection(card.sensors)

    def suffices(self, usable: Sensors) -> bool:
        return (
            usable.issuperset(HIPS) if self._card.sensors == HIP_INPUTS else not usable.isdisjoint(LEG_IMUS)
        )

    def window(self) -> Window:
        options = self._options
        inputs = options.inputs(self._card.sensors)
        rows = (LevelWindow if options.level_walk else CnnWindow)(inputs, self.inputs, options.period_s)
        return TerrainWindow(rows, self._networks[MODE_FILE], options.level_walk) if options.terrain else rows

    def classifier(self) -> "CnnClassifier":
        return CnnClassifier(self._networks[MODE_FILE], self._options)

    def regressor(self) -> PhaseRegressor:
        return CnnRegressor(self._networks[PHASE_FILE], self.origin, self._options)


class CnnClassifier:
    def __init__(self, network: Network, options: CnnOptions) -> None:
        self._network, self._options = network, options
        self.reset()

    def reset(self) -> None:
        self._filter = ModeFilter(self._options.smoothing_s, self._options.slope_smoothing_s)
        self._estimate, self._lean = ModeEstimate(), LastingLean()
        #: While the mode is in no doubt, a model with a period skips every other window.
        self._skips_next = False

    def step(self, features: Features) -> ModeEstimate:
        options, window = self._options, features.window
        if is_held(window):
            return self._estimate
        if self._skips_next and len(window):
            self._skips_next = False
            return self._estimate
        outputs = self._network(options.rows(window))[0][0].tolist() if len(window) else [nan]
        if isfinite(sum(outputs)):
            self._estimate = self._decide(features.context.time, outputs, window)
        else:
            self.reset()
        return self._estimate

    def _decide(self, time: float, outputs: list[float], window: Floats32) -> ModeEstimate:
        """From the network's log-odds and slope."""
        *logits, slope_rad = outputs
        logits[_RAMP_ASCENT] -= self._options.ramp_doubt
        terrain, rows = Terrain.read(window) if self._options.terrain else None, self._options.rows(window)
        if terrain and self._options.level_walk and not has_trunk(rows):
            leaning = self._lean.step(
                time, logits, terrain.leaning, lambda: not self._options.walk_shape or may_walk_oddly(rows)
            )
            terrain = terrain._replace(leaning=leaning)
        if terrain:
            logits, slope_rad = terrain.weigh(logits), terrain.ground_slope(slope_rad)
        top = max(logits)
        odds = [exp(logit - top) for logit in logits]
        total = sum(odds)
        chances = [each / total for each in odds]
        slope_rad = slope_rad if self._options.slope else nan
        mode = self._filter.step(time, chances, slope_rad, terrain.ground_odds if terrain else EVEN_ODDS)
        self._skips_next = self._options.period_s > 0.0 and is_settled(mode.mode, chances)
        if terrain and mode.mode.startswith("stair"):
            return mode._replace(slope_rad=terrain.stairs_slope(mode.mode))
        return mode


class _Leg:
    """One leg's phase, carried on from what the network last said."""

    def __init__(self, smoothing_s: float) -> None:
        self._tracker = PhaseTracker(smoothing_s)
        self._phase = self._ahead = self._rate_hz = self._confidence = nan

    def update(self, time: float, outputs: list[float], walking: float) -> LegPhase:
        cos, sin, cos_ahead, sin_ahead, rate_less_one, log_error_pct = outputs
        self._phase, self._ahead = atan2(sin, cos) / tau, atan2(sin_ahead, cos_ahead) / tau
        self._rate_hz = max(1.0 + rate_less_one, 0.0)
        error_pct = _NEW_WEARER_ERROR * exp(clamp(log_error_pct, -5.0, 5.0))
        rhythm = between(self._tracker.correction_hz, _ERRATIC_HZ, _EVEN_HZ)
        self._confidence = walking * rhythm * (1.0 - exp(-_TOLERANCE_PCT / error_pct))
        return self.at(time, 0.0)

    def at(self, time: float, age_s: float) -> LegPhase:
        moved = self._rate_hz * age_s
        moved += self._tracker.step(time, self._phase + moved, self._rate_hz) + 1.0
        return LegPhase(
            (self._phase + moved) % 1.0, self._rate_hz, (self._ahead + moved) % 1.0, self._confidence
        )


class CnnRegressor:
    """The heads are blended by the modes' probabilities, so a change of mode puts no step in the phase."""

    def __init__(self, network: Network, origin: Origin, options: CnnOptions) -> None:
        self._network, self._origin, self._options = network, origin, options
        self.reset()

    def reset(self) -> None:
        self._left, self._right = (_Leg(self._options.phase_smoothing_s) for _ in SIDES)
        #: When the network last gave a phase.
        self._time = -inf

    def step(self, features: Features, mode: ModeEstimate) -> PhaseEstimate:
        time, window = features.context.time, features.window
        if is_held(window):
            if (age_s := time - self._time) <= _LONGEST_HOLD_S:
                legs = self._left.at(time, age_s), self._right.at(time, age_s)
                return PhaseEstimate(self._origin, mode.mode, legs)
        elif len(window) and (walking := walking_share(mode.probabilities)) >= LEAST_WALKING:
            modes = np.array([mode.probabilities], np.float32)
            outputs = self._network(self._options.rows(window), modes)[0][0].tolist()
            if isfinite(sum(outputs)):
                self._time = time
                legs = (
                    self._left.update(time, outputs[:6], walking),
                    self._right.update(time, outputs[6:], walking),
                )
                return PhaseEstimate(self._origin, mode.mode, legs)
        if self._time > -inf:
            self.reset()
        return PhaseEstimate(self._origin, mode.mode)
