"""`shank-ann`.

Weigand, Höhl, Zeiss, Konigorski and Grimmer, "Continuous locomotion mode recognition and gait phase
estimation based on a shank-mounted IMU with artificial neural networks", arXiv:2208.00861, 2022.

The three sagittal channels of one shank IMU, low-passed at 12 Hz, and their pseudo-integrals fill a 300 ms
window at 200 Hz. One network gives the slope and a piecewise phase with lift-off at 63 %, another the mode.

Departures: each shank gives its own leg's phase, and the mode and the slope are the mean of both shanks',
smoothed; the first network also gives where lift-off lies, with which the phase is made linear again;
standing and `other` are classes too; a ramp is level walking with a slope, clearly more than that of the
wearer's calibration walk; the rate, for looking ahead, is the phase's own over the last second.
"""

from math import exp, hypot, isfinite, nan, radians, tanh
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from exogait._chain.calibration.frames import Calibration, to_segment_frames
from exogait._chain.calibration.motion import RATE_HZ as WALK_RATE_HZ
from exogait._chain.estimators.base.card import MODE_FILE, PHASE_FILE, Card, card_settings
from exogait._chain.estimators.base.network import Network, Networks
from exogait._chain.estimators.confidence import Judged
from exogait._chain.estimators.mode_filter import ModeFilter
from exogait._chain.estimators.published.filters import LowPass, butterworth, first_order
from exogait._chain.estimators.published.readout import LegReadouts, angle_of, card_modes, in_mode_order
from exogait._chain.estimators.published.window import (
    FeatureSpec,
    SpecWindow,
    lags_of,
    recording_features,
    split,
)
from exogait._core.config import Config
from exogait._core.signals import (
    MODES,
    SIDES,
    SLOTS,
    Features,
    Floats,
    Floats32,
    LegPhase,
    ModeEstimate,
    Origin,
    PhaseEstimate,
    Sample,
    Sensors,
    clamp,
)

RATE_HZ = 200.0
SENSORS = ("shank_left", "shank_right")
SIGNALS = 6
PINNED_LIFT_OFF = 0.63
SMOOTHING_S = 0.2
#: Steeper ground is a ramp.
RAMP_RAD = radians(2.5)
#: Steeper ground is stairs.
STAIRS_RAD = radians(15.0)

_SAGITTAL_AXES = (0, 2, 4)
_LEVEL = MODES.index("level_walk")
_RAMP_SIGNS = {"ramp_ascent": 1.0, "ramp_descent": -1.0}
_RAMP_BLUR_RAD = radians(2.0)
_SLOPE_SMOOTHING_S = 1.5
#: A ramp must also be this much steeper than the calibration walk.
_OVER_LEVEL_RAD = radians(1.25)
#: A calibration walk that seems steeper than this was not level, and is ignored.
_STEEPEST_LEVEL_RAD = radians(4.5)
#: A shorter calibration walk gives no level slope.
_LEAST_WALK_S = 4.0
#: How many windows of that walk the network is run on.
_WALK_WINDOWS = 32
#: The phases at which the foot can leave the ground.
_LIFT_OFF_RANGE = (0.4, 0.8)


class Settings(Config):
    window_s: float = Field(ge=0.005, le=2.0)
    #: By mode, where in the linear phase the foot leaves the ground; for a network that does not give it.
    lift_off: dict[str, Annotated[float, Field(gt=0.0, lt=1.0)]]
    slope_modes: tuple[str, ...]
    #: The ramps that the slope tells from level ground. They are no classes of the mode network.
    ramps: tuple[Literal["ramp_ascent", "ramp_descent"], ...] = ()
    #: The time constant with which the mode follows the network; at 0 each sample is judged alone.
    smoothing_s: float = Field(default=SMOOTHING_S, ge=0.0, le=5.0)


class _Filters:
    def __init__(self) -> None:
        self._smooth = LowPass(butterworth(2, 12.0, RATE_HZ))
        self._velocity = LowPass(first_order(1 / 3, RATE_HZ))
        self._angle = LowPass(first_order(1.0, RATE_HZ))

    def __call__(self, rows: Floats) -> Floats:
        smooth = self._smooth(rows)
        return np.concatenate([smooth, self._velocity(smooth[:, :2]), self._angle(smooth[:, 2:])], axis=1)


def feature_spec(side: str, window_s: float) -> FeatureSpec:
    columns = [SLOTS[f"shank_{side}"].start + axis for axis in _SAGITTAL_AXES]
    lags = lags_of(window_s, RATE_HZ)
    return FeatureSpec(RATE_HZ, columns, [1.0] * len(columns), lags, len(lags) * SIGNALS, _Filters)


def move_lift_off(phase: Floats | float, source: float, target: float) -> Floats:
    """Stretch stance and swing so that what was at the phase `source` is at `target`."""
    return np.interp(np.asarray(phase), (0.0, source, 1.0), (0.0, target, 1.0))


class _Window:
    """Each leg's features, then the slope that the network reads in the wearer's calibration walk.

    It reads some people's level walk as a gentle ramp, and does so from the start.
    """

    def __init__(self, specs: list[FeatureSpec], network: Network) -> None:
        self._specs, self._features, self._network = specs, SpecWindow(specs), network
        self._calibration: Calibration | None = None
        self._level_rad = 0.0

    def step(self, sample: Sample, calibration: Calibration) -> Floats32:
        if calibration is not self._calibration:
            self._calibration, self._level_rad = calibration, self._level_slope(calibration)
        window = self._features.step(sample, calibration)
        return np.concatenate([window, [self._level_rad]], dtype=np.float32) if len(window) else window

    def _level_slope(self, calibration: Calibration) -> float:
        walk = calibration.walk_values()
        if len(walk) < _LEAST_WALK_S * WALK_RATE_HZ:
            return 0.0
        time, walk = np.arange(len(walk)) / WALK_RATE_HZ, to_segment_frames(calibration, walk)
        rows = np.linspace(WALK_RATE_HZ, len(walk) - 1, _WALK_WINDOWS, dtype=np.intp)
        slopes = [
            self._network(window[None])[0][0, 2]
            for spec in self._specs
            for window in recording_features(spec, time, walk, rows)[1]
        ]
        level_rad = float(np.median(slopes)) if slopes else 0.0
        return level_rad if abs(level_rad) < _STEEPEST_LEVEL_RAD else 0.0


def _legs(features: Features) -> list[Floats32 | None]:
    """With or without the last number of `_Window`."""
    return split(features.window[: len(features.window) // 2 * 2], 2)


class _Classifier:
    def __init__(self, networks: Networks, modes: tuple[str, ...], settings: Settings) -> None:
        self._mode = networks[MODE_FILE]
        self._slope = networks[PHASE_FILE]
        self._modes, self._settings = modes, settings
        self.reset()

    def reset(self) -> None:
        self._filter = ModeFilter(max(self._settings.smoothing_s, 1e-6), _SLOPE_SMOOTHING_S)
        self._time, self._last_mode, self._stairs_rad = nan, "", nan

    def step(self, features: Features) -> ModeEstimate:
        windows = [window for window in _legs(features) if window is not None]
        slope_rad = sum(float(self._slope(window)[0][0, 2]) for window in windows) / (len(windows) or nan)
        if not isfinite(slope_rad):
            self.reset()
            return ModeEstimate()
        mean = np.mean([self._mode(window)[0][0] for window in windows], axis=0)
        level_rad = float(features.window[-1]) if self._settings.ramps else 0.0
        return self.decide(features.context.time, mean.tolist(), slope_rad, level_rad)

    def decide(
        self, time: float, probabilities: list[float], slope_rad: float, level_rad: float = 0.0
    ) -> ModeEstimate:
        by_mode = list(in_mode_order(self._modes, probabilities))
        ground_rad = slope_rad if abs(slope_rad) < STAIRS_RAD else 0.0
        for ramp in self._settings.ramps:
            sign = _RAMP_SIGNS[ramp]
            least_rad = max(RAMP_RAD, sign * level_rad + _OVER_LEVEL_RAD)
            steep = (1.0 + tanh((sign * ground_rad - least_rad) / _RAMP_BLUR_RAD)) / 2
            by_mode[MODES.index(ramp)] = steep * by_mode[_LEVEL]
            by_mode[_LEVEL] *= 1.0 - steep
        mode = self._filter.step(time, by_mode, ground_rad)
        kept = exp(2 * (self._time - time) / _SLOPE_SMOOTHING_S)
        self._stairs_rad = (
            slope_rad + kept * (self._stairs_rad - slope_rad) if mode.mode == self._last_mode else slope_rad
        )
        self._time, self._last_mode = time, mode.mode
        if mode.mode not in self._settings.slope_modes:
            return mode._replace(slope_rad=nan)
        return mode._replace(slope_rad=self._stairs_rad) if mode.mode.startswith("stair") else mode


class _Regressor(LegReadouts):
    def __init__(self, networks: Networks, lift_off: dict[str, float], origin: Origin) -> None:
        super().__init__()
        self._network = networks[PHASE_FILE]
        self._lift_off = lift_off
        self._origin = origin

    def step(self, features: Features, mode: ModeEstimate) -> PhaseEstimate:
        legs: list[LegPhase] = []
        for leg, window in zip(self.legs, _legs(features), strict=True):
            if window is None:
                legs.append(leg.none())
            else:
                cosine, sine, _, *given = self._network(window)[0][0].tolist()
                lift_off = given[0] if given else self._lift_off.get(mode.mode, PINNED_LIFT_OFF)
                phase = move_lift_off(
                    angle_of(cosine, sine), PINNED_LIFT_OFF, clamp(lift_off, *_LIFT_OFF_RANGE)
                )
                legs.append(leg.step(features.context.time, float(phase), hypot(cosine, sine)))
        return PhaseEstimate(self._origin, mode.mode, (legs[0], legs[1]))


class Weigand:
    def __init__(self, folder: Path, card: Card, sensors: Sensors) -> None:
        self.origin = card.origin
        self.inputs = sensors.intersection(SENSORS)
        self._networks = Networks(folder)
        self._settings = card_settings(folder, card, Settings)
        self._modes = tuple(mode for mode in card_modes(folder, card) if mode not in self._settings.ramps)

    def suffices(self, usable: Sensors) -> bool:
        return not usable.isdisjoint(SENSORS)

    def window(self) -> _Window | SpecWindow:
        specs = [feature_spec(side, self._settings.window_s) for side in SIDES]
        return _Window(specs, self._networks[PHASE_FILE]) if self._settings.ramps else SpecWindow(specs)

    def classifier(self) -> _Classifier:
        return _Classifier(self._networks, self._modes, self._settings)

    def regressor(self) -> Judged:
        return Judged(_Regressor(self._networks, self._settings.lift_off, self.origin), "shank-ann")
