"""Collecting the latest stretch of walking, block by block."""

from collections import deque
from math import ceil

import numpy as np

from exogait._chain.calibration.motion import RATE_HZ, principal_axis, rhythm
from exogait._core.signals import HIPS, LEG_IMUS, PLACEMENTS, SLOTS, Floats

BLOCK_ROWS = 12
BLOCK_S = BLOCK_ROWS / RATE_HZ

#: Movement is judged over this many blocks, which is longer than the quiet part of a slow stance.
_RECENT_BLOCKS = 3
_LEG_MOVING_RAD_S = 0.45
_HIP_MOVING_RAD = 0.07
_TRUNK_MOVING_M_S2 = 0.8
#: A weak leg that moves by only this share of those thresholds counts too, if it keeps a rhythm.
_FAINT_SHARE = 0.4
#: The least autocorrelation of that rhythm.
_FAINT_RHYTHM = 0.6
#: The blocks for which that rhythm must last: about three slow strides.
_FAINT_BLOCKS = 10
_ANY_MOTION_SHARE = 0.05
_STILL_RAD_S = 0.06


class Stretch:
    """Keeps the blocks in which the wearer moved, and each gyro's reading when last the wearer was still."""

    def __init__(self, seconds: float) -> None:
        self._recent: deque[Floats] = deque(maxlen=_RECENT_BLOCKS)
        self._moving: deque[Floats] = deque(maxlen=ceil(seconds / BLOCK_S))
        #: The latest unbroken run of blocks with some movement, and how many at its end were not kept.
        self._faint: deque[Floats] = deque(maxlen=_FAINT_BLOCKS)
        self._blocks_skipped = 0
        self.gyro_at_rest: dict[str, Floats] = {}

    @property
    def seconds(self) -> float:
        return len(self._moving) * BLOCK_S

    @property
    def full(self) -> bool:
        return len(self._moving) == self._moving.maxlen

    def rows(self) -> Floats:
        return np.concatenate(self._moving)

    def add(self, block: Floats) -> bool:
        """Take BLOCK_ROWS rows at RATE_HZ, and say whether they were kept."""
        self._recent.append(block)
        recent = np.concatenate(self._recent)
        if _moving(recent, _FAINT_SHARE):
            self._faint.append(block)
        else:
            self._faint.clear()
        self._blocks_skipped += 1
        if _moving(recent, 1.0) and _moving(block, 0.2):
            self._moving.append(block)
            self._blocks_skipped = 0
            return True
        if len(self._faint) == _FAINT_BLOCKS and _weak_walk(np.concatenate(self._faint)):
            self._moving.extend(list(self._faint)[-self._blocks_skipped :])
            self._blocks_skipped = 0
            return True
        if len(self._recent) == _RECENT_BLOCKS:
            for placement in PLACEMENTS:
                gyro = recent[:, SLOTS[placement]][:, 3:]
                if np.linalg.norm(gyro.std(axis=0)) < _STILL_RAD_S:
                    self.gyro_at_rest[placement] = gyro.mean(axis=0)
        return False


def _weak_walk(rows: Floats) -> bool:
    if _moving(rows, 1.5):  # the end of a brisk one
        return False
    gyros = [gyro for name in LEG_IMUS if np.isfinite(gyro := rows[:, SLOTS[name]][:, 3:]).all()]
    return any(rhythm(gyro @ principal_axis(gyro - gyro.mean(axis=0)))[1] > _FAINT_RHYTHM for gyro in gyros)


def _moving(rows: Floats, share: float) -> bool:
    """Judged by the lowest sensors that move at all: shanks stay put while the wearer sits down or bows."""
    variance = rows.var(axis=0)
    legs = [np.sqrt(variance[SLOTS[name]][3:].sum()) / _LEG_MOVING_RAD_S for name in LEG_IMUS]
    hips = [np.sqrt(variance[SLOTS[name].start]) / _HIP_MOVING_RAD for name in HIPS]
    trunk = np.sqrt(variance[SLOTS["trunk"]][:3].sum()) / _TRUNK_MOVING_M_S2
    for levels in (legs[2:], legs[:2] + hips, [trunk]):
        if any(level > _ANY_MOTION_SHARE for level in levels):
            return any(level > share for level in levels)
    return False
