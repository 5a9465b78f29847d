"""A crop's hip angles as another rig's encoders would give them, and the level walk to set them against."""

from collections.abc import Sequence

import numpy as np

from exogait._chain.calibration.level_walk import LEAST_SWING_RAD, LevelWalk
from exogait._chain.calibration.solve import RUNNING_STRIDE_S
from exogait._chain.features.cnn_window import HIP_SCALE, LEVEL_WALK, RATE_HZ, ROWS, channel_count
from exogait._chain.features.level_window import level_channels, normalised
from exogait._core.signals import HIPS, MODES, WALKING_MODES, Floats, Floats32
from exogait._lab.training.cnn.crops import Crops
from exogait._lab.training.cnn.straps import strap_give, stride_turns, with_play
from exogait._lab.training.cnn.timelines import LIMPING

#: A level walk's swing goes as this power of its speed, in `exo-thighs`.
_SWING_POWER = 0.55
#: And the time of its stride as this one.
_STRIDE_POWER = -0.45
#: The log of the calibration's speed over the crop's. First steps are slow.
_LOG_SPEEDS = (-1.0, 0.45)
#: The shares of the crops in which the robot pushes, and in which its gears have play.
_PUSHED = 0.55
_GEARED = 0.25
#: The share in which its belt turns with the thigh.
_LOOSE_BELT = 0.33
#: The share in which it has no level walk yet.
_UNCALIBRATED = 0.2
#: The share of the crops without walking in which it took that very movement for the level walk.
_MISTAKEN = 0.35
_WALKING = [MODES.index(mode) for mode in WALKING_MODES]
_LEVEL_TURNS = np.arange(50) / 50 + [[0.0], [0.5]]


def encoder_channels(
    angles: Floats32,
    present: Floats32,
    crops: Crops,
    inputs: Sequence[str],
    strength: float,
    random: np.random.Generator,
) -> Floats32:
    """From crop, side, interval to crop, channel, interval: those of the hips, then any of LEVEL_WALK."""
    count, _, length = angles.shape
    channels = np.zeros((count, channel_count(inputs[inputs.index(HIPS[0]) :]), length), np.float32)
    walks = [_Walk(angles[i], crops, i, strength, random) for i in range(count)]
    hips = np.array([walk.hips for walk in walks])
    geared = np.flatnonzero(random.random(count) < _GEARED * strength)
    play_rad = random.uniform(0, 0.05, len(geared)).repeat(2)
    hips[geared] = with_play(hips[geared].reshape(-1, length), play_rad).reshape(-1, 2, length)
    hips += random.normal(0, 0.001, (count, 2, 1)) * random.standard_normal(hips.shape)
    hips *= HIP_SCALE
    for i, walk in enumerate(walks):
        if LEVEL_WALK in inputs and random.random() > _UNCALIBRATED:
            level_walk = walk.calibration()
            hips[i] = [normalised(hips[i, side], level_walk, side) for side in (0, 1)]
            channels[i, 4:] = np.array(level_channels(level_walk, walk.recent_rad, walk.fullness))[:, None]
    channels[:, 0:4:2], channels[:, 1:4:2] = hips * present, present
    return channels


class _Walk:
    """One crop's hips, and a stride of the wearer's level walk, which goes through the same rig."""

    def __init__(
        self, hips: Floats32, crops: Crops, i: int, strength: float, random: np.random.Generator
    ) -> None:
        self._strength, self._random = strength, random
        self.hips: Floats = hips.astype(float)
        centre, swing, (self._stride_s, self.recent_rad, self.fullness) = np.split(
            crops.level_walk[i].astype(float), [2, 4]
        )
        kind, walks = crops.kind[i], np.isin(crops.mode[i], _WALKING).any()
        if kind == "spoilt":
            self.hips = self.hips[:, ::-1]
        if kind in LIMPING:  # an impaired gait is often crouched
            self.hips += self._normal(0.2, 2, 1) * self.hips**2 + self._normal(0.12)
        if random.random() < (0.9 if kind == "impaired" else 0.0 if walks else _MISTAKEN):
            centre, swing = self.hips.mean(axis=1), self.hips.std(axis=1)  # calibrated on this very movement
            self.recent_rad, self._stride_s = centre.mean(), self._stride_s if walks else self._period_s()
        elif kind in LIMPING or random.random() < 0.2:  # it has gone on for long, or the walk began with it
            self.recent_rad = self.hips[:, :ROWS].mean()
            self.fullness = random.choice([1.0, random.uniform(0.02, 1.0)])
        self._level = centre[:, None] - np.sqrt(2) * swing[:, None] * np.cos(2 * np.pi * _LEVEL_TURNS)
        self._calibrating = self._at_another_speed(centre[:, None])
        if random.random() < _PUSHED * strength:
            self._push()
        self._change_rig(centre[:, None], swing[:, None])

    def calibration(self) -> LevelWalk:
        """The zero may have moved since it was made."""
        random = self._random
        moved = self._normal(0.12) * (random.random() < 0.3) + self._normal(0.025, 2)
        swing = self._calibrating.std(axis=1) * np.exp(self._normal(0.06) + self._normal(0.03, 2))
        stride_s = self._stride_s * np.exp(self._normal(0.05))
        return LevelWalk(
            centre_rad=self._calibrating.mean(axis=1) + moved,
            swing_rad=np.maximum(swing, LEAST_SWING_RAD),
            stride_s=max(stride_s, RUNNING_STRIDE_S),
        )

    def _at_another_speed(self, centre: Floats) -> Floats:
        speed = np.exp(self._random.uniform(*_LOG_SPEEDS) * self._strength * (self._random.random() < 0.6))
        self._stride_s *= speed**_STRIDE_POWER
        return centre + (self._level - centre) * speed**_SWING_POWER

    def _normal(self, spread: float, *shape: int) -> Floats:
        return self._random.normal(0, spread * self._strength, shape)

    def _period_s(self) -> float:
        turns = stride_turns(self.hips)[0]
        return len(turns) / RATE_HZ / max(abs(turns[-1] - turns[0]), 3.0)

    def _push(self) -> None:
        random, length = self._random, self.hips.shape[1]
        both = strap_give(np.hstack([stride_turns(self.hips), _LEVEL_TURNS, _LEVEL_TURNS]), random)
        give = both[:, :length]
        self._level += both[:, -_LEVEL_TURNS.shape[1] :]
        # During the calibration it may have pushed less, or not at all.
        self._calibrating += both[:, -_LEVEL_TURNS.shape[1] :] * np.clip(random.uniform(-0.6, 1.6), 0, 1)
        self.recent_rad += give.mean()
        if random.random() < 0.35:  # it fades in or out
            intervals = np.arange(length) - random.uniform(0, length)
            give *= np.clip(intervals / random.choice([50.0, -15.0]), 0, 1)
        self.hips += give

    def _change_rig(self, centre: Floats, swing: Floats) -> None:
        """Its gearing and its zero; and its belt, which may turn with the thigh beyond some extension."""
        random = self._random
        gearing = np.exp(self._normal(0.15) + self._normal(0.06, 2, 1))
        zero = self._normal(0.12) + self._normal(0.04, 2, 1)
        lost = random.uniform(0.2, 1.0) * (random.random() < _LOOSE_BELT * self._strength)
        beyond, softness = centre + swing * random.uniform(-1.0, 0.3), 0.25 * swing + 0.01
        lately_rad = self.recent_rad - self._level.mean()
        self.hips, self._level, self._calibrating = (
            gearing * (angle + lost * softness * np.logaddexp(0, (beyond - angle) / softness)) + zero
            for angle in (self.hips, self._level, self._calibrating)
        )
        self.recent_rad = self._level.mean() + lately_rad * gearing.mean() + self._normal(0.02)
