"""Runs one participant's visit of a study. It sets the controller's parameters, and nothing else."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from time import monotonic
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from pydantic import Field, ValidationError
from std_srvs.srv import SetBool, Trigger

from exogait._core import Config, ExogaitError
from exogait._lab import Readiness, StudyStatus, Visit, best_file
from exogait_ros._base import topics
from exogait_ros._base.member import MEMBERS, NodeState
from exogait_ros._base.node import Node
from exogait_ros._base.process import run
from exogait_ros._study.launched import Launched
from exogait_ros._study.readings import Readings
from exogait_ros._study.requests import Requests

#: Without samples, the status is repeated this often for the consoles.
_REPEAT_S = 0.6
_HEARTBEAT_S = 0.2


class StudySettings(Config):
    visit: str = Field(
        min_length=1, description="Set by the launch: the study, the participant and the settings, as JSON."
    )


class Study(Node):
    def __init__(self) -> None:
        super().__init__("study")
        try:
            launched = Launched.model_validate_json(self.settings(StudySettings).visit)
        except ValidationError as error:
            raise ExogaitError("start it through the launch, with study:=FILE") from error
        self._plan, self._progress = launched.plan(), Path(launched.progress)
        self._send, self._stamp_ns, self._logged = self.sender(topics.STUDY), 0, ""
        self._repeat = self.every(_REPEAT_S, lambda: self._send(self._stamp_ns, self._visit.status))
        requests = Requests(self, self._on_answer)
        self._writer = ThreadPoolExecutor(1)  # a slow disk must not look like a hung node
        self._visit = visit = Visit(
            self._plan, self._progress, self._report, requests.ask, self._writer.submit
        )
        Readings(self, self._plan, visit)
        self.listen(topics.READINESS, self._step, fresh=False)
        self.listen(topics.APPLIED, self._on_applied, fresh=False, required=False, urgency="later")
        self._serve(SetBool, "pause_study", lambda request: visit.pause(request.data))
        self._serve(Trigger, "repeat_trial", lambda _: visit.repeat())
        self._serve(Trigger, "skip_trial", lambda _: visit.skip())
        self._serve(SetBool, "prefer_second", lambda request: visit.choose(request.data))
        send_heartbeat = self.sender(MEMBERS)
        self.every(_HEARTBEAT_S, lambda: send_heartbeat(0, NodeState("study", self.instance)))

    def diagnose(self) -> list[DiagnosticStatus]:
        if not self._visit.save_error:
            return []
        self.get_logger().error(self._visit.save_error, once=True)
        return [self.status(DiagnosticStatus.ERROR, "its progress cannot be saved; the log says why", {})]

    def close(self) -> None:
        self._writer.shutdown()

    def _step(self, stamp_ns: int, readiness: Readiness) -> None:
        self._stamp_ns = stamp_ns
        self._visit.step(stamp_ns / topics.NS, *readiness)

    def _on_answer(self, refusal: str) -> None:
        if refusal:
            self.get_logger().error(f"the controller refused the settings: {refusal}")
            self._visit.refuse()
        else:
            self._visit.confirm()

    def _on_applied(self, _: int, applied: topics.InForce) -> None:
        if "scale" in applied.names:
            self._visit.scale_in_force = float(applied.values[applied.names.index("scale")])

    def _report(self, status: StudyStatus) -> None:
        self._send(self._stamp_ns, status)
        self._repeat.due = monotonic() + _REPEAT_S
        name = "" if self._plan.study.blind else status.upcoming
        line = " ".join(filter(None, (status.state, name, status.position and f"({status.position})")))
        if status.state == "done" and self._plan.study.optimise:
            line += f"; the best settings are in {best_file(self._progress)}"
        if line != self._logged and status.state != "blend":
            self.get_logger().info(f"{line}: {status.reason}" if status.reason else line)
        self._logged = line

    def _serve(self, kind: Any, name: str, command: Callable[[Any], str]) -> None:
        def serve(request: Any, _: Any) -> Any:
            try:
                return kind.Response(success=True, message=command(request))
            except ExogaitError as error:
                return kind.Response(success=False, message=str(error))

        self.create_service(kind, name, serve)


SETTINGS = (StudySettings,)


def main() -> None:
    run(Study)
