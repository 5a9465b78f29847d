"""Calibration while the wearer takes the first steps.

The walking adds up across halts. It is solved once or twice a second, and the result has three stages.

1. From the first stride, the frames are good enough to estimate from, but not to give torque.
2. `provisional`: two solutions in a row were unambiguous and agree, so the leg IMUs may give torque.
   Later solutions refine them. One that contradicts them, or finds no walk, returns to the first stage.
3. `ready`: the calibration is final.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from exogait._chain.calibration.frames import Calibration
from exogait._chain.calibration.level_walk import LevelWalkFinder
from exogait._chain.calibration.motion import RATE_HZ
from exogait._chain.calibration.solve import (
    GOOD_QUALITY,
    RETRY_S,
    Solution,
    solve_in_steps,
    with_recovered_imus,
)
from exogait._chain.calibration.stretch import BLOCK_ROWS, BLOCK_S, Stretch
from exogait._chain.sensing.resample import resample
from exogait._core.errors import ExogaitError
from exogait._core.signals import CHANNELS, PLACEMENTS, TIME_SLACK_S, Floats, Sample, Sensors

#: The walking for a final calibration. A wearer who is told to walk for ten seconds has a margin.
READY_S = 8.0

#: The walking that gives the first frames to estimate from: a stride and a little.
_FIRST_FRAMES_S = 1.4
#: The least walking for a provisional calibration: three usual strides.
_PROVISIONAL_S = 3.8
#: After this much the calibration hardly changes, so the sensors can be checked by it.
_NEARLY_READY_S = 6.0
#: A walk that ends in a halt can give a final calibration from this length.
_SHORT_WALK_S = 5.0
#: The blocks without movement that count as a halt.
_HALT_BLOCKS = 2
_SOLVE_EVERY_BLOCKS = 2


class OnlineCalibrator:
    """The torque never waits for the hips' level walk, which is looked for only `with_hips`.

    A provisional calibration leaves the trunk out, whose frame is too often wrong so early.
    """

    def __init__(
        self,
        sensors: Sensors,
        calibration: Calibration | None = None,
        with_hips: bool = False,
        allow_provisional: bool = False,
    ) -> None:
        self._imus = sensors.intersection(PLACEMENTS)
        self._with_hips, self._allow_provisional = with_hips, allow_provisional
        self._hips: LevelWalkFinder | None = None
        self.restart()
        if calibration is not None:
            known = calibration.sources
            if self._imus and self._imus.isdisjoint(known):
                raise ExogaitError(
                    f"the calibration is of {', '.join(sorted(known)) or 'no IMU'}, but the input has "
                    f"{', '.join(sorted(self._imus))}; calibrate with this rig"
                )
            self.calibration, self.ready, self._collecting = calibration, True, False
            self._hips = None if calibration.hip_walk else self._hips

    @property
    def usable(self) -> bool:
        """Whether the calibration is good enough for torque, be it provisional or final."""
        return self.ready or self.provisional

    @property
    def refusal(self) -> str:
        """Why READY_S of walking gave no calibration; "" before that much walking, and once `ready`."""
        return self._latest.refusal if not self.ready and self.calibration.seconds >= READY_S else ""

    @property
    def starts_early(self) -> bool:
        """Whether a provisional calibration is in use, or may yet be."""
        return self._allow_provisional and not self.ready and self.calibration.seconds < READY_S

    @property
    def nearly_ready(self) -> bool:
        """Whether the calibration will hardly change any more, so that the sensors can be checked by it."""
        if self.usable or (self._allow_provisional and self._latest.unambiguous):
            return True
        return self.calibration.seconds >= _NEARLY_READY_S and not self._latest.refusal

    @property
    def progress(self) -> str:
        if self.ready and self._hips:
            return f"keep to level ground: walked {self._hips.seconds:.0f} s of {READY_S:.0f} s"
        if self.ready:
            qualities = ", ".join(
                f"{name} {one.quality:.2f}" for name, one in self.calibration.segments.items()
            )
            return "; ".join(
                [f"calibrated, quality {qualities}" if qualities else "calibrated", *self.calibration.notes]
            )
        if self.refusal:
            return f"keep walking: {self.refusal}"
        walked = f"walked {self._stretch.seconds:.0f} s of {READY_S:.0f} s"
        return f"{walked}; a provisional calibration is in use" if self.provisional else walked

    def restart(self) -> None:
        """Forget the calibration and find it afresh."""
        self.calibration = Calibration(segments={})
        self.ready, self._collecting = not self._imus, bool(self._imus)
        self._stretch = Stretch(READY_S)
        self._hips = LevelWalkFinder(READY_S) if self._with_hips else None
        self._blocks_kept = self._blocks_idle = self._blocks_since_ready = 0
        self.provisional = False
        #: Unlike a provisional `calibration`, it includes the trunk.
        self._latest = Solution(self.calibration, "")
        self._solving: Iterator[Solution | None] | None = None
        self.reset()

    def reset(self) -> None:
        """After a jump in time. The walking seen so far still counts."""
        self._times: list[float] = []
        self._rows: list[Floats] = []
        self._block_start = 0.0

    def step(self, sample: Sample) -> None:
        if not (self._collecting or self._hips):
            return
        self._advance_solver()
        if self._times and not 0 < sample.time - self._times[-1] < BLOCK_S:
            self.reset()
        if not self._times:
            self._block_start = sample.time
        self._times.append(sample.time)
        self._rows.append(sample.values[: len(CHANNELS)].copy())
        if sample.time - self._block_start + TIME_SLACK_S >= BLOCK_S:
            edges = np.arange(BLOCK_ROWS + 1) / RATE_HZ
            block = resample(np.array(self._times) - self._block_start, np.array(self._rows), edges)
            self._block_start += BLOCK_S
            del self._times[:-2], self._rows[:-2]
            if self._hips:
                self._find_level_walk(self._hips, block)
            if self._collecting and self._stretch.add(block):
                self._refine()
            elif self._collecting:
                self._note_halt()

    def _find_level_walk(self, hips: LevelWalkFinder, block: Floats) -> None:
        hips.add(block)
        if hips.hip_walk != self.calibration.hip_walk:
            self.calibration = _with_hip_walk(self.calibration, hips.hip_walk)
        self._hips = None if hips.done else hips

    def _refine(self) -> None:
        self._blocks_kept, self._blocks_idle = self._blocks_kept + 1, 0
        self._blocks_since_ready += self.ready
        seconds = self._stretch.seconds
        urgent = self.starts_early and not self.provisional and seconds >= _PROVISIONAL_S
        if urgent or (seconds >= _FIRST_FRAMES_S and self._blocks_kept % _SOLVE_EVERY_BLOCKS):
            self._solving = solve_in_steps(self._stretch.rows(), dict(self._stretch.gyro_at_rest))

    def _note_halt(self) -> None:
        """A short walk that ends in a halt is enough, if every IMU was found with good quality."""
        self._blocks_idle += 1
        found, refusal, _ = self._latest
        if self._blocks_idle == _HALT_BLOCKS and not (self.ready or refusal):
            legs = [one.quality for one in found.legs.values()]
            whole = found.sources == self._imus and found.seconds >= _SHORT_WALK_S
            if whole and min(legs, default=0.0) >= GOOD_QUALITY:
                self._use(found)
                self.ready, self.provisional, self._collecting = True, False, False

    def _advance_solver(self) -> None:
        """One step of the work for each sample, so that none is held up."""
        if self._solving is not None and (solution := next(self._solving)):
            self._solving = None
            if self.ready:
                self.calibration = with_recovered_imus(self.calibration, solution)
            else:
                self._take(solution)
            may_retry = self._blocks_since_ready * BLOCK_S < RETRY_S
            self._collecting = not self.ready or (self.calibration.sources != self._imus and may_retry)

    def _take(self, solution: Solution) -> None:
        before, self._latest = self._latest, solution
        found = solution.calibration
        consistent = not solution.refusal and _same_legs(found, before.calibration)
        # A solution that contradicts a provisional one is never final, so that the torque stops between them.
        self.ready = found.seconds >= READY_S and (consistent if self.provisional else not solution.refusal)
        clear = before.unambiguous and solution.unambiguous and found.seconds >= _PROVISIONAL_S
        self.provisional = (
            not self.ready and consistent and (self.provisional or (self.starts_early and clear))
        )
        self._use(_legs_only(found) if self.provisional else found)

    def _use(self, calibration: Calibration) -> None:
        self.calibration = _with_hip_walk(calibration, self.calibration.hip_walk)


def _legs_only(calibration: Calibration) -> Calibration:
    return Calibration.model_validate(dict(calibration) | {"segments": calibration.legs})


def _same_legs(one: Calibration, other: Calibration) -> bool:
    legs, others = one.legs, other.legs
    return legs.keys() == others.keys() and all(legs[name].resembles(others[name]) for name in legs)


def _with_hip_walk(calibration: Calibration, hip_walk: Mapping[Any, str]) -> Calibration:
    return calibration.model_copy(update={"hip_walk": hip_walk, "hip_walk_assumed": bool(hip_walk)})
