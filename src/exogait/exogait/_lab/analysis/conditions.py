"""Which condition a stride belongs to, and the settings that it was walked with."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from itertools import pairwise
from math import inf
from typing import NamedTuple

from exogait._chain.control.leg import BLEND_S
from exogait._lab.analysis.strides import Stride
from exogait._lab.analysis.walk import Walk

#: A study's state while a condition is walked.
_RUNNING = "running"
#: Its state while a fault has stopped the condition's clock. The condition stays in force.
_FAULT = "fault"


class Period(NamedTuple):
    start_s: float
    end_s: float
    condition: str
    #: Counts the conditions of a visit as they began, from 1.
    trial: int


NO_PERIOD = Period(inf, inf, "", 0)


class Conditions:
    """A study's, or in a walk without one, those from each mark to the next."""

    def __init__(self, walk: Walk) -> None:
        self.periods: list[Period] = []
        self._halts: list[tuple[float, float]] = []
        #: Each setting's values, with the time from which each held.
        self._settings: dict[str, list[tuple[float, str]]] = defaultdict(list)
        self._changes_s = [walk.time[one.row] for one in walk.events if one.kind == "setting"]
        for row, kind, name, value, _ in walk.events:
            if kind in ("start", "setting"):
                self._settings[name].append((-inf if kind == "start" else walk.time[row], value))
        steps = [one for one in walk.events if one.kind == "study"] or [
            mark._replace(value=_RUNNING, trial=trial) for trial, mark in enumerate(walk.marks, 1)
        ]
        discarded = {step.trial for step in steps if step.value == "discarded"}
        bounds_s = [*(float(walk.time[step.row]) for step in steps), float(walk.time[-1])]
        for step, start_s, end_s in zip(steps, bounds_s, bounds_s[1:], strict=False):
            if step.value == _FAULT:
                self._halts.append((start_s, end_s))
            if step.value in (_RUNNING, _FAULT) and step.name and step.trial not in discarded:
                if self.periods and self.periods[-1][1:] == (start_s, step.name, step.trial):
                    start_s = self.periods.pop().start_s
                self.periods.append(Period(start_s, end_s, step.name, step.trial))
        if any(one.kind == "study" for one in walk.events):
            # The robot disarms when a study's node dies, which the node cannot say.
            states = [(float(walk.time[one.row]), one.name) for one in walk.events if one.kind == "state"]
            for (start_s, state), (end_s, _) in pairwise([*states, (inf, "")]):
                self._halts += [(start_s, end_s)] * (state != "armed")

    def of(self, stride: Stride) -> Period:
        """NO_PERIOD unless it lies wholly in one, untouched by a change of the settings and its blend."""
        i = bisect_right(self.periods, stride.start_s, key=lambda period: period.start_s) - 1
        changes = bisect_right(self._changes_s, stride.end_s) - bisect_left(
            self._changes_s, stride.start_s - BLEND_S
        )
        return (
            self.periods[i] if i >= 0 and stride.end_s <= self.periods[i].end_s and not changes else NO_PERIOD
        )

    def halted(self, stride: Stride) -> bool:
        """Whether the study's clock stood still in it, or its robot was not armed."""
        return any(start_s < stride.end_s and stride.start_s < end_s for start_s, end_s in self._halts)

    def settings_at(self, times_s: list[float]) -> dict[str, list[str]]:
        """Each setting's value at each time; empty where it has none."""
        columns = {}
        for name, changes in self._settings.items():
            since_s, values = zip((-inf, ""), *changes, strict=True)
            columns[name] = [values[bisect_right(since_s, at) - 1] for at in times_s]
        return columns
