"""A crop's hip angles as another rig's encoders would give them, and the level walk to set them against."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from exogait._chain.calibration.level_walk import LEAST_SWING_RAD, LevelWalk, common_wave
from exogait._chain.calibration.solve import RUNNING_STRIDE_S
from exogait._chain.features.cnn_window import HIP_SCALE, LEVEL_WALK, RATE_HZ, ROWS, WALK_SHAPE, channel_count
from exogait._chain.features.level_window import level_channels, normalised
from exogait._chain.features.recent_gait import SINE_TRAVEL, RecentGait
from exogait._core.signals import HIPS, MODES, WALKING_MODES, Floats, Floats32
from exogait._lab.training.cnn.crops import Crops
from exogait._lab.training.cnn.grades import CLIMBS, with_other_grades
from exogait._lab.training.cnn.straps import strap_give, stride_turns, swing_wave, with_play
from exogait._lab.training.cnn.timelines import LIMPING, OF_BOTH_LEGS

#: A level walk's swing goes as this power of its speed, in `exo-thighs`.
_SWING_POWER = 0.55
#: And the time of its stride as this one.
_STRIDE_POWER = -0.45
#: The log of the calibration's speed over the crop's. First steps are slow.
_LOG_SPEEDS = (-1.0, 0.45)
#: The share of the crops in which the robot pushes.
_PUSHED = 0.5
#: The share in which its gears have play.
_GEARED = 0.25
#: The share in which its belt turns with the thigh.
_LOOSE_BELT = 0.25
#: The share in which it fits so softly that its links follow their motors as much as the thighs.
_SOFT_FIT = 0.15
#: Such links follow the swing smoothed over this many intervals, as a standard deviation.
_SOFT_ROWS = 3.0
#: The share in which it has no level walk yet.
_UNCALIBRATED = 0.17
#: Of the others, the share in which the level walk is a stored one.
_CONFIRMED = 0.65
#: The share of the crops without walking in which it took that very movement for the level walk.
_MISTAKEN = 0.3
_WALKING = [MODES.index(mode) for mode in WALKING_MODES]
_LEVEL_TURNS = np.arange(50) / 50 + [[0.0], [0.5]]
#: The second harmonic that gives a cosine of unit amplitude a `common_wave` of 1.
_COMMON_AMPLITUDE = 1.45

Chosen = NDArray[np.bool_]


def encoder_channels(
    angles: Floats32,
    present: Floats32,
    crops: Crops,
    inputs: Sequence[str],
    strength: float,
    random: np.random.Generator,
) -> Floats32:
    """From crop, side, interval to crop, channel, interval: those of the hips, and any that follow them."""
    count, _, length = angles.shape
    channels = np.zeros((count, channel_count(inputs[inputs.index(HIPS[0]) :]), length), np.float32)
    angles = with_other_grades(angles, crops.mode, strength, random)
    rigs = _Rigs(angles, crops, WALK_SHAPE in inputs, strength, random)
    hips = HIP_SCALE * rigs.hips
    for i, (walk, recent) in enumerate(zip(rigs.level_walks(), rigs.recent(), strict=True)):
        if LEVEL_WALK in inputs and rigs.calibrated[i]:
            hips[i] = [normalised(hips[i, side], walk, side) for side in (0, 1)]
            level = level_channels(walk, rigs.confirmed[i], recent)
            channels[i, 4:] = np.array(level[: channels.shape[1] - 4])[:, None]
    channels[:, 0:4:2], channels[:, 1:4:2] = hips * present, present
    return channels


class _Rigs:
    """A rig for each crop. The arrays are by crop, side and time, with a length of 1 where they do not vary.

    Three signals go through each rig: the crop's `hips`, a stride of the wearer's level walk at the crop's
    pace, and a stride of the walk that it was calibrated on.
    """

    def __init__(
        self, hips: Floats32, crops: Crops, may_confirm: bool, strength: float, random: np.random.Generator
    ) -> None:
        self._strength, self._random, self._count = strength, random, len(hips)
        walks, recent = zip(*crops.references, strict=True)
        centre, swing, self._stride_s, common = (np.array(each) for each in zip(*walks, strict=True))
        centre, swing = centre[..., None], swing[..., None]
        self._recent = RecentGait(*np.array(recent).T)
        self.hips: Floats = np.where((crops.kind == "spoilt")[:, None, None], hips[:, ::-1], hips).astype(
            float
        )
        limping, walking = np.isin(crops.kind, LIMPING), np.isin(crops.mode, _WALKING).any(axis=1)
        # An impaired gait is often crouched.
        self.hips += limping[:, None, None] * (self._normal(0.2, 2) * self.hips**2 + self._normal(0.12))

        own = random.random(self._count) < np.where(crops.kind == "impaired", 0.9, _MISTAKEN * ~walking)
        centre[own], swing[own] = self.hips[own].mean(2, keepdims=True), self.hips[own].std(2, keepdims=True)
        swing = np.maximum(swing, 0.01)
        common[own], self._stride_s[own] = common_wave(self.hips[own]), _period_s(self.hips)[own]
        self.calibrated = ~self._chance(_UNCALIBRATED)
        self.confirmed = self._chance(_CONFIRMED * may_confirm) & self.calibrated & (walking | ~own)
        #: Whether the crop's movement has gone on for long, or the walk began with it.
        self._lasting = own | limping | self._chance(np.where(walking, 0.15, 0.6))
        #: How the last strides differed from the level walk: by their centre, and by a factor on their swing.
        self._lately = self._recent.centre_rad - centre.mean((1, 2)), self._recent.swing_rad / _mean(swing)

        angle = 2 * np.pi * _LEVEL_TURNS
        second = _COMMON_AMPLITUDE * (common[:, :1, None] * np.cos(2 * angle))
        second -= _COMMON_AMPLITUDE * (common[:, 1:, None] * np.sin(2 * angle))
        stride = second - np.cos(angle)
        self._level = centre + swing * stride / stride.std(axis=2, keepdims=True)
        speed = np.exp(self._uniform(*_LOG_SPEEDS) * strength * self._chance(0.6)[:, None, None])
        self._calibrating = centre + (self._level - centre) * speed**_SWING_POWER
        self._stride_s *= speed.ravel() ** _STRIDE_POWER

        self._push(self._chance(_PUSHED * strength))
        climbing = np.isin(crops.mode, CLIMBS).any(axis=1)
        # Such a fit hides much of a climb, and all of a run but its cadence.
        odds = (
            np.select([climbing, crops.kind == "run", ~walking], [0.25, 2.0, 0.5], 1.0)
            * _SOFT_FIT
            / _CONFIRMED
        )
        soft = self._chance(odds * strength)
        self._soften(soft & self.confirmed & ~np.isin(crops.kind, (*OF_BOTH_LEGS, "backward")))
        self._change_encoders(centre, swing)

    def level_walks(self) -> list[LevelWalk]:
        """The zero may have moved since they were made."""
        moved = self._normal(0.12) * self._chance(0.3)[:, None, None] + self._normal(0.025, 2)
        centre = self._calibrating.mean(axis=2) + moved[..., 0]
        swing = self._calibrating.std(axis=2) * np.exp(self._normal(0.06) + self._normal(0.03, 2))[..., 0]
        stride_s = np.maximum(self._stride_s * np.exp(self._normal(0.05).ravel()), RUNNING_STRIDE_S)
        common = common_wave(self._calibrating) + self._normal(0.03, 2)[..., 0]
        return list(map(LevelWalk, centre, np.maximum(swing, LEAST_SWING_RAD), stride_s, common))

    def recent(self) -> list[RecentGait]:
        """How long the wearer has walked is blurred, as one data set's terrain comes in a fixed order."""
        lasting, before = self._lasting, self.hips[..., :ROWS]
        centre = np.where(lasting, _mean(before), _mean(self._level) + self._lately[0])
        swing = np.where(lasting, _swing(before), _swing(self._level) * self._lately[1])
        stride_s = np.where(lasting, _period_s(before), self._recent.stride_s)
        chance = self._random.random(self._count)
        fullness = np.where(lasting | self._chance(0.5), chance**1.5 * 1.5 - 0.05, self._recent.fullness)
        fullness = np.clip(fullness, 0.0, 1.0)
        timed = (fullness > 0.07) & (swing > 0.02) & (stride_s > 0)
        swing, stride_s = (each * timed * np.exp(self._normal(0.02).ravel()) for each in (swing, stride_s))
        return list(map(RecentGait, centre + self._normal(0.015).ravel(), fullness, swing, stride_s))

    def _normal(self, spread: float, sides: int = 1) -> Floats:
        return self._random.normal(0, spread * self._strength, (self._count, sides, 1))

    def _uniform(self, low: float, high: float) -> Floats:
        return self._random.uniform(low, high, (self._count, 1, 1))

    def _chance(self, odds: float | Floats) -> Chosen:
        return self._random.random(self._count) < odds

    def _push(self, pushed: Chosen) -> None:
        length, stride = self.hips.shape[2], _LEVEL_TURNS.shape[1]
        level = np.broadcast_to(np.tile(_LEVEL_TURNS, 2), (pushed.sum(), 2, 2 * stride))
        give = np.zeros((self._count, 2, length + 2 * stride))
        give[pushed] = strap_give(np.dstack([stride_turns(self.hips[pushed]), level]), self._random)
        self._level += give[..., -stride:]
        # During the calibration it may have pushed less, or not at all.
        self._calibrating += give[..., -stride:] * np.clip(self._uniform(-0.6, 1.6), 0, 1)
        fade = (np.arange(length) - self._uniform(0, length)) / np.where(self._uniform(0, 1) < 0.5, 50, -15)
        self.hips += give[..., :length] * np.where(self._chance(0.3)[:, None, None], np.clip(fade, 0, 1), 1)

    def _soften(self, soft: Chosen) -> None:
        """The links then swing plainly, and often far wider than in the calibration, while the belt rocks.

        That can look like marching, so only a stored level walk of that shape makes it walking. Without the
        rocking it would look like an empty robot.
        """
        plain, rocking = self._uniform(0.2, 1.0), self._uniform(0.25, 0.6) * np.exp(2j * self._normal(0.45))
        wider = np.exp(self._uniform(-0.1, 0.8) * self._chance(0.6)[:, None, None])
        uneven = np.exp(self._normal(0.12, 2))

        def softened(angles: Floats, share: Floats, gain: Floats) -> None:
            own, mean = angles[soft], angles[soft].mean(axis=2, keepdims=True)
            wave = swing_wave(gaussian_filter1d(own, _SOFT_ROWS, axis=2, mode="wrap"))[:, None] / 2
            swing = wave.real * [[-1], [1]] + mean - own
            own += share[soft] * (plain[soft] * swing + (rocking[soft] * wave**2 / (abs(wave) + 1e-3)).real)
            floor = own.mean(axis=2, keepdims=True) - own.std(axis=2, keepdims=True)
            angles[soft] = floor + (own - floor) * gain[soft]

        now, then = self._uniform(0.5, 1.2), self._uniform(0.75, 1.1)
        softened(self.hips, now, wider * uneven)
        softened(self._level, now, wider * uneven)
        softened(self._calibrating, then, np.ones_like(wider))

    def _change_encoders(self, centre: Floats, swing: Floats) -> None:
        """Their gearing, zero, play and noise; and the belt, which may turn with a thigh that extends."""
        gearing = np.exp(self._normal(0.15) + self._normal(0.06, 2))
        zero = self._normal(0.12) + self._normal(0.04, 2)
        loose = self._chance(_LOOSE_BELT * self._strength)
        beyond, softness = (centre + swing * self._uniform(-1.0, 0.3))[loose], 0.25 * swing[loose] + 0.01
        lost = self._uniform(0.2, 1.0)[loose]
        for angles in (self.hips, self._level, self._calibrating):
            angles[loose] += lost * softness * np.logaddexp(0, (beyond - angles[loose]) / softness)
            angles[:] = gearing * angles + zero
        self._lately = self._lately[0] * _mean(gearing), self._lately[1]
        geared = self._chance(_GEARED * self._strength)
        self.hips[geared] = with_play(self.hips[geared], self._uniform(0, 0.05)[geared, 0])
        noise = self._random.standard_normal(self.hips.shape, np.float32)
        self.hips += self._random.normal(0, 0.001, (self._count, 2, 1)) * noise


def _mean(values: Floats) -> Floats:
    return values.mean(axis=(1, 2))


def _swing(hips: Floats) -> Floats:
    return (hips[:, 0] - hips[:, 1]).std(axis=1) / 2


def _period_s(hips: Floats) -> Floats:
    speed = np.abs(np.diff(hips[:, 0] - hips[:, 1])).mean(axis=1) * RATE_HZ
    return np.clip(SINE_TRAVEL * 2 * _swing(hips) / (speed + 1e-6), 0.3, 4.0)
