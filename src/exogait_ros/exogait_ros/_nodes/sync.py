"""Sends conditions, marks and strides to other instruments, by Lab Streaming Layer and as trigger pulses."""

from collections import deque
from math import inf, nan
from time import monotonic, time_ns
from typing import Literal

from diagnostic_msgs.msg import DiagnosticStatus
from pydantic import Field

from exogait._core import SIDES, Config, ExogaitError
from exogait._edges import MarkerStream, TriggerLine
from exogait._lab import StrideCutter, StudyStatus
from exogait_ros._base import topics
from exogait_ros._base.node import Node
from exogait_ros._base.process import run

#: A stamp that is older than this, or in the future, is by another clock. The event is then dated on arrival.
_OLDEST_S = 1.0
#: The line rests for this long between two pulses.
_GAP_S = 0.01


class SyncSettings(Config):
    lsl: Literal["off", "localhost", "network"] = Field(
        default="off", description="Who can receive the Lab Streaming Layer stream."
    )
    trigger: str = Field(default="", description="The serial port whose RTS line is pulsed.")
    trigger_on: Literal["marks", "strides", "both"] = Field(
        default="marks", description="What is pulsed: marks, with each trial's start and end, or strides."
    )
    mark_pulse_s: float = Field(default=0.05, ge=0.001, le=1.0, description="The length of a mark's pulse.")
    stride_pulse_s: float = Field(
        default=0.01, ge=0.001, le=0.2, description="The length of a stride's pulse."
    )
    blind: bool = Field(default=False, description="Set by the launch: send no condition's name.")


class Sync(Node):
    def __init__(self) -> None:
        super().__init__("sync")
        self._settings = settings = self.settings(SyncSettings)
        self._line = TriggerLine(settings.trigger) if settings.trigger else None
        self._stream, name = None, self.get_namespace().strip("/")
        if settings.lsl != "off":
            self._stream = MarkerStream(name, f"{name}/markers", on_this_host=settings.lsl == "localhost")
        self._send = self.sender(topics.SYNC)
        #: The pulses that wait for the line, each with its event's stamp, its label and its length.
        self._pulses: deque[tuple[int, str, float]] = deque()
        self._asserted, self._failure = False, ""
        self._edge = self.every(inf, self._next_edge)
        self._cutters, self._trial, self._stamp_ns = (StrideCutter(), StrideCutter()), "", 0
        self.listen(topics.STUDY, self._on_study, fresh=False, required=False)
        self.listen(topics.MARKS, self._on_mark, fresh=False, required=False)
        if self._stream or settings.trigger_on != "marks":
            self.listen(topics.PHASE, self._on_phase, fresh=False)

    def diagnose(self) -> list[DiagnosticStatus]:
        return [self.status(DiagnosticStatus.ERROR, self._failure, {})] if self._failure else []

    def close(self) -> None:
        if self._line:
            self._line.close()

    def _on_study(self, stamp_ns: int, status: StudyStatus) -> None:
        """A pause ends a trial for the other instruments, and going on starts it again. A fault does not."""
        name = "" if self._settings.blind else f" {status.condition}"
        trial = f"trial {status.trial}{name}" if status.condition else ""
        if trial != self._trial:
            if self._trial:
                self._mark(stamp_ns, f"end {self._trial}")
            if trial:
                self._mark(stamp_ns, f"start {trial}")
            self._trial = trial
        if status.state == "discarded":
            self._emit(stamp_ns, f"discard trial {status.trial}", 0.0)

    def _on_mark(self, stamp_ns: int, mark: topics.Mark) -> None:
        self._mark(stamp_ns or self._stamp_ns or time_ns(), f"mark {mark.label}")

    def _on_phase(self, stamp_ns: int, value: topics.Phased) -> None:
        self._stamp_ns = stamp_ns
        pulse_s = self._settings.stride_pulse_s * (self._settings.trigger_on != "marks")
        for side, cutter, leg in zip(SIDES, self._cutters, value.phase.legs, strict=True):
            if cutter.step(value.context.time, leg.phase):
                self._emit(round(cutter.start_s * topics.NS), f"{value.phase.origin} {side}", pulse_s)

    def _mark(self, stamp_ns: int, label: str) -> None:
        self._emit(stamp_ns, label, self._settings.mark_pulse_s * (self._settings.trigger_on != "strides"))

    def _emit(self, stamp_ns: int, label: str, pulse_s: float) -> None:
        if self._line and pulse_s:
            self._pulses.append((stamp_ns, label, pulse_s))
            if self._edge.due == inf:
                self._next_edge()
        if self._stream:
            now_ns = time_ns()
            age_s = (now_ns - stamp_ns) / topics.NS
            lsl_time = self._stream.send(label, age_s if 0.0 <= age_s < _OLDEST_S else 0.0)
            self._send(stamp_ns, topics.SyncEvent(now_ns, lsl_time, "lsl", label))

    def _next_edge(self) -> None:
        if not (self._line and (self._asserted or self._pulses)):
            return
        self._asserted = not self._asserted
        try:
            self._line.set(self._asserted)
        except ExogaitError as error:
            self._line, self._failure = None, "the trigger's port has failed, so no more pulses are sent"
            self.get_logger().error(str(error))
            return
        wait_s = _GAP_S
        if self._asserted:
            stamp_ns, label, wait_s = self._pulses.popleft()
            self._send(stamp_ns, topics.SyncEvent(time_ns(), nan, "rts", label))
        self._edge.due = monotonic() + wait_s


SETTINGS = (SyncSettings,)


def main() -> None:
    run(Sync)
