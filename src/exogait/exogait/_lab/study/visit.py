"""One participant's visit, by the time of the samples. It has no clock, and only asks for settings.

1. A trial begins with `blend`: its settings are asked for, confirmed and blended in.
2. It is `waiting` until the robot is armed, the wearer walks with no fault and the torque has faded in.
3. It is then `running`. A fault or a halt makes it `fault`, whose time does not count.
4. In `paused`, `rest`, `choice` and `done` the torque fades to zero.
"""

from collections.abc import Callable
from functools import partial
from math import ceil, inf, isfinite, nan
from pathlib import Path
from typing import Any

from exogait._chain.control.leg import BLEND_S
from exogait._chain.control.tuning import Tuning
from exogait._core.errors import ExogaitError
from exogait._core.signals import SIDES, TIME_SLACK_S
from exogait._lab.study.costs import Reading, cost_of
from exogait._lab.study.plan import Plan, Values
from exogait._lab.study.progress import Progress, Result, best_file, save_best
from exogait._lab.study.schedule import Schedule, Trial
from exogait._lab.study.status import State, StudyStatus

#: The torque fades out in this many steps, each of which the controller blends.
_FADE_STEPS = 7
#: A longer step between two reports is a gap, which does not count.
_LONGEST_STEP_S = 0.5
#: The status is repeated this often, so that a bag shows how long it held.
_REPEAT_S = 0.5


class Visit:
    """The operator's commands return what they did, and raise `ExogaitError` when they cannot be followed.

    Args:
        path: The visit's progress file, which need not exist yet.
        report: Gets the status that holds from the latest sample on.
        ask: Gets settings for the controller. Answer the latest with `confirm` or `refuse`.
        in_background: Runs each writing of the progress, in the order of the calls.
    """

    def __init__(
        self,
        plan: Plan,
        path: Path,
        report: Callable[[StudyStatus], None],
        ask: Callable[[Values], None],
        in_background: Callable[[Callable[[], None]], object] = lambda write: write(),
    ) -> None:
        self._plan, self._path, self._report, self._ask = plan, path, report, ask
        self._in_background = in_background
        self._saved_best: tuple[Tuning, int] | None = None
        self._progress = Progress.load(path, plan)
        #: The controller's `scale`, as last reported. The operator may have lowered it.
        self.scale_in_force = 0.0
        #: Why the progress is not being saved; empty while it is.
        self.save_error = ""
        self._time = nan
        #: When the time last began to count, after the trial's start or a halt.
        self._bout_start_s = nan
        self._reported: tuple[float, StudyStatus | None] = -inf, None
        #: The `scale` last asked for, and the steps of the fade that are still to come, the next one last.
        self._scale, self._fade_scales = 0.0, list[float]()
        self._last_fade_s = -inf
        self._state: State = "done"
        self._reason, self._rest_s, self._blend_left_s = "", 0.0, inf
        self._go_back_to(len(self._progress.results))
        self._report_status()

    @property
    def status(self) -> StudyStatus:
        trial, state = self._schedule.trial, self._state
        if trial is None:
            return StudyStatus(state, trial=self._progress.trials)
        if state == "rest":
            left, unit = self._rest_s, "s"
        elif trial.length.strides:
            left, unit = trial.length.strides - self._whole_strides(), "strides"
        else:
            left, unit = (trial.length.seconds or 0.0) - self._counted_s, "s"
        condition = trial.condition if state in ("running", "fault") else ""
        whole = max(ceil(left - TIME_SLACK_S), 0)
        return StudyStatus(
            state,
            condition,
            self._progress.trials,
            trial.condition,
            trial.position,
            whole,
            unit,
            self._reason,
        )

    def step(self, time_s: float, obstacle: str, faded_in: bool) -> None:
        """`obstacle` is why the time cannot count from this sample on; empty while it can."""
        dt_s = time_s - self._time if 0.0 < time_s - self._time <= _LONGEST_STEP_S else 0.0
        self._time = time_s
        if self._state == "running":
            self._counted_s += dt_s
            if not self.status.left:
                self._complete()
            elif obstacle:
                self._state, self._reason = "fault", obstacle
        elif self._state == "rest":
            self._rest_s -= dt_s
            if not self.status.left:
                self._blend_in()
        elif self._state == "blend" and self._blend_left_s < inf:
            self._blend_left_s -= dt_s
            if self._blend_left_s < 0.0:
                self._state = "waiting"
        if self._state in ("waiting", "fault"):
            self._reason = obstacle or ("" if faded_in else "the torque is fading in")
            if not self._reason:
                self._run()
        if self._fade_scales and not 0.0 <= time_s - self._last_fade_s < BLEND_S:
            self._last_fade_s = time_s
            self._request({"scale": self._fade_scales.pop()})
        self._report_status()

    def note_stride(self, side: str, start_s: float, measure: float = nan) -> None:
        """One that has just ended. It counts if it lies wholly in the time that counts."""
        if self._counts_since(start_s):
            self._strides[side] += 1
        self.note_reading(measure, start_s)

    def note_reading(self, value: float, start_s: float = inf) -> None:
        """Of the cost, over the time since `start_s` if that is given."""
        if self._counts_since(start_s) and isfinite(value):
            self._readings.append(Reading(value, self._bout_start_s, self._time - self._bout_start_s))

    def confirm(self) -> None:
        """The controller has taken up the settings."""
        if self._state == "blend":
            self._blend_left_s = BLEND_S

    def refuse(self) -> None:
        if self._state == "blend":
            self._stop_torque("paused", "the controller refused the settings; the log says why")
            self._report_status()

    def pause(self, wanted: bool) -> str:
        if self._state in ("choice", "done"):
            raise ExogaitError("no trial is under way")
        if wanted and self._state != "paused":
            if self._state != "rest":
                self._rest_s = 0.0
            self._stop_torque("paused")
        elif not wanted and self._state == "paused":
            self._rest_or_blend_in()
        return self._reply("the study is paused" if wanted else "the study goes on")

    def repeat(self) -> str:
        """The trial under way, or else the last one, is discarded and walked again; a pair is as a whole."""
        results = self._progress.results
        trial = self._schedule.trial
        if not (self._begun or results):
            raise ExogaitError("no trial has begun, so there is none to repeat")
        discarded = [self._progress.trials] if self._begun else []
        keep = len(results) if self._begun else len(results) - 1
        paused = self._state == "paused" and trial is not None
        self._go_back_to(keep, paused)
        for number in (*(one.trial for one in results[len(self._progress.results) :]), *discarded):
            if number:
                self._report(StudyStatus("discarded", trial=number))
        self._save()
        return self._reply("the trial is discarded, and begins again")

    def skip(self) -> str:
        """End the rest, or else the trial. Its strides are kept, and a candidate counts as the worst."""
        if self._state in ("choice", "done"):
            raise ExogaitError("no trial is under way")
        if self._state == "rest":
            self._blend_in()
            return self._reply("the rest is skipped")
        self._end_trial(skipped=True)
        return self._reply("the trial is skipped")

    def choose(self, second: bool) -> str:
        if self._state != "choice":
            raise ExogaitError("no pair is waiting for a choice")
        self._end_trial(preferred=second)
        return self._reply(f"the wearer prefers the {'second' if second else 'first'}")

    def _reply(self, what: str) -> str:
        self._report_status()
        return what

    def _go_back_to(self, keep: int, paused: bool = False) -> None:
        """Take the visit up after this many results. Half a pair is of no use, and goes too."""
        results = self._progress.results[:keep]
        self._schedule = Schedule(self._plan, results)
        if self._schedule.trial and self._schedule.trial.of_pair == "second":
            return self._go_back_to(keep - 1, paused)
        self._progress = self._progress.model_copy(
            update={"results": results, "done": not self._schedule.trial}
        )
        self._next(rest_s=0.0, paused=paused)

    def _next(self, rest_s: float, paused: bool) -> None:
        self._begun, self._counted_s, self._rest_s = False, 0.0, rest_s
        self._strides, self._readings = dict.fromkeys(SIDES, 0), list[Reading]()
        if self._schedule.trial is None:
            self._stop_torque("done")
        elif paused:
            self._stop_torque("paused")
        else:
            self._rest_or_blend_in()

    def _rest_or_blend_in(self) -> None:
        if self._rest_s > 0.0:
            self._stop_torque("rest")
        else:
            self._blend_in()

    def _blend_in(self) -> None:
        self._state, self._reason, self._rest_s = "blend", "", 0.0
        self._fade_scales, self._blend_left_s = [], inf
        self._request(self._plan.request(self._trial.tuning))

    def _run(self) -> None:
        self._state, self._bout_start_s = "running", self._time
        if not self._begun:
            self._begun = True
            self._save(trials=self._progress.trials + 1)

    def _stop_torque(self, state: State, reason: str = "") -> None:
        """Enter a state without torque, and begin the fade."""
        self._state, self._reason = state, reason
        if not self._fade_scales:
            scale = min(self._scale, self.scale_in_force)
            self._fade_scales = sorted({round(scale * i / _FADE_STEPS, 4) for i in range(_FADE_STEPS)})

    def _request(self, values: Values) -> None:
        self._scale = values["scale"]
        self._ask(values)

    def _complete(self) -> None:
        trial = self._trial
        if trial.asks:
            self._stop_torque("choice")
        elif trial.cost is None or trial.cost.choice:
            self._end_trial()
        elif (cost := cost_of(self._readings, trial.cost.time_constant_s)) is not None:
            self._end_trial(cost=cost)
        else:
            source = f"std_msgs/Float64 on {trial.cost.topic}" if trial.cost.topic else trial.cost.measure
            self._next(rest_s=0.0, paused=True)
            self._reason = f"too few readings came of {source}; go on to walk that candidate again"

    def _end_trial(self, **outcome: Any) -> None:
        trial, number = self._trial, self._progress.trials if self._begun else 0
        result = Result(condition=trial.condition, trial=number, values=trial.values, **outcome)
        self._schedule.advance(result)
        self._save(results=(*self._progress.results, result))
        rests = self._begun and trial.of_pair != "first"
        self._next(self._plan.rest_s(trial.length) if rests else 0.0, paused=self._state == "paused")

    def _save(self, **changes: Any) -> None:
        self._progress = self._progress.model_copy(update={**changes, "done": not self._schedule.trial})
        self._in_background(partial(self._write, self._progress, self._schedule.best))

    def _write(self, progress: Progress, best: tuple[Tuning, int] | None) -> None:
        """A full disk does not end the visit."""
        try:
            if best and best is not self._saved_best:
                save_best(best_file(self._path), self._plan, *best)
                self._saved_best = best
            progress.save(self._path)
            self.save_error = ""
        except ExogaitError as error:
            self.save_error = str(error)

    def _report_status(self) -> None:
        status, (at, before) = self.status, self._reported
        if status != before or abs(self._time - at) >= _REPEAT_S:
            self._reported = self._time, status
            self._report(status)

    def _counts_since(self, start_s: float) -> bool:
        return self._state == "running" and start_s >= self._bout_start_s

    def _whole_strides(self) -> int:
        """Those of the leg that has made fewer. A leg without a phase is not waited for."""
        return min(filter(None, self._strides.values()), default=0)

    @property
    def _trial(self) -> Trial:
        assert self._schedule.trial
        return self._schedule.trial
