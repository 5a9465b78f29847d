"""Keeping the samples' times in order for the stages that follow. A jump starts a new epoch."""

from math import isfinite, nan
from typing import NamedTuple

from exogait._core.faults import Fault
from exogait._core.signals import TIME_SLACK_S
from exogait._core.stream_clock import is_jump

#: A step this long is a gap, and skipped samples that add up to it a stall: just under the input's time-out.
_GAP_S = 0.06
#: Under the slowest rig that the models know, at 40 Hz.
_MIN_RATE_HZ = 35.0
#: The samples that the mean period spans.
_PERIOD_MEMORY = 25


class Verdict(NamedTuple):
    #: False for a sample to skip: its stamp is missing, repeated or late.
    accepted: bool = True
    faults: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


_ORDINARY = Verdict()


class TimeGuard:
    def __init__(self) -> None:
        self.epoch = 0
        #: The last accepted stamp.
        self.time = nan
        self._period_s = 0.01
        self._skipped = 0

    def step(self, time: float) -> Verdict:
        step_s = time - self.time
        unset = time == 0.0 and self.time > 0.0
        if not isfinite(time) or unset or (step_s <= 0.0 and not is_jump(step_s)):
            self._skipped += 1
            if self._skipped * self._period_s > _GAP_S + TIME_SLACK_S:
                return Verdict(False, faults=(Fault.TIME_STALLED.text,))
            return Verdict(False, warnings=(Fault.TIME_ORDER.text,))
        self.time, self._skipped = time, 0
        if not isfinite(step_s):
            return _ORDINARY
        if is_jump(step_s):
            self.epoch += 1
            return Verdict(faults=(Fault.TIME_JUMP.text,))
        self._period_s += (step_s - self._period_s) / _PERIOD_MEMORY
        if self._period_s > 1.0 / _MIN_RATE_HZ:
            return Verdict(faults=(Fault.LOW_RATE.text,))
        return Verdict(warnings=(Fault.GAP.text,)) if step_s > _GAP_S + TIME_SLACK_S else _ORDINARY
