"""What the console has heard of the graph, and when. The node's thread writes, and the screen's reads."""

from collections import defaultdict, deque
from collections.abc import Iterable
from functools import partial
from math import inf, isfinite
from time import monotonic
from typing import Generic, NamedTuple, TypeVar

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.serialization import deserialize_message

from exogait._chain import Command, work_j
from exogait._core import SLOTS, Context, PhaseEstimate
from exogait._lab import StudyStatus
from exogait_ros._base import topics
from exogait_ros._base.member import RECORD, NodeState
from exogait_ros._base.node import Node
from exogait_ros._base.pairs import by_name

ValueT = TypeVar("ValueT")

STALE_S = 0.5
#: The span of the plots.
HISTORY_S = 5.0
#: The time over which a sensor's rate is counted.
_RATE_S = 2.0
#: A fault may last for a single sample, and stays in view for this long.
_PASSED_S = 5.0
_STATUS_STALE_S = 2.5
_STUDY_STALE_S = 1.5


class Trace(Generic[ValueT]):
    """The recent values of a stream, each with its arrival by the steady clock. The last one always stays."""

    def __init__(self, span_s: float = 0.0) -> None:
        self._span_s = span_s
        self._items: deque[tuple[float, ValueT]] = deque()

    def add(self, value: ValueT) -> None:
        now = monotonic()
        self._items.append((now, value))
        while self._items[0][0] < now - self._span_s:
            self._items.popleft()

    def items(self) -> list[tuple[float, ValueT]]:
        return list(self._items)

    def age_s(self) -> float:
        return monotonic() - self._items[-1][0] if self._items else inf

    def fresh(self, stale_s: float = STALE_S) -> ValueT | None:
        return self._items[-1][1] if self.age_s() < stale_s else None

    def rate_hz(self) -> float:
        items = self.items()
        return (len(items) - 1) / (items[-1][0] - items[0][0]) if items[1:] else 0.0


class Status(NamedTuple):
    level: bytes
    message: str
    values: dict[str, str]


class GraphState:
    def __init__(self, node: Node) -> None:
        self.namespace: str = node.get_namespace()
        self.phases: Trace[PhaseEstimate] = Trace(HISTORY_S)
        self.commands: Trace[Command] = Trace(HISTORY_S)
        self._contexts: Trace[Context] = Trace(HISTORY_S)
        self.record: Trace[NodeState] = Trace()
        self.study: Trace[StudyStatus] = Trace()
        #: `none`, `open` or `blind`, as the supervisor last said; empty until it has.
        self.study_mode = ""
        #: Of the last sample.
        self.stamp_ns = 0
        self._readings: dict[str, Trace[None]] = defaultdict(partial(Trace, _RATE_S))
        self._statuses: dict[str, Trace[Status]] = defaultdict(Trace)
        self._named_at: dict[str, float] = {}
        listen = partial(node.listen, fresh=False, required=False)
        listen(topics.PHASE, self._on_phase)
        listen(topics.TORQUE, self._on_torque)
        listen(RECORD, self._on_record)
        listen(topics.STUDY, lambda _, status: self.study.add(status))
        listen(topics.JOINT_STATES, lambda _, joints: self._count(joints.keys() & SLOTS.keys(), None))
        listen(topics.EMG, lambda *_: self._count(["emg"], None))
        single = {**topics.IMU, **{f"footswitch_{side}": one for side, one in topics.FOOTSWITCH.items()}}
        for sensor, topic in single.items():
            node.listen_raw(topic.type, topic.name, partial(self._count, [sensor]))
        node.listen_raw(DiagnosticArray, "/diagnostics", self._on_diagnostics)

    def settings(self) -> dict[str, str]:
        """Those in force; none while the supervisor is silent."""
        record = self.record.fresh()
        return by_name(record.in_force) if record else {}

    @property
    def blind(self) -> bool:
        return self.study_mode == "blind"

    def study_status(self) -> StudyStatus | None:
        return self.study.fresh(_STUDY_STALE_S)

    def statuses(self) -> dict[str, Status]:
        """The fresh ones of this namespace's diagnostics, by `node` or `node: part`."""
        found = {name: trace.fresh(_STATUS_STALE_S) for name, trace in dict(self._statuses).items()}
        return {name: status for name, status in found.items() if status}

    def calibration(self) -> Status | None:
        return next((one for name, one in self.statuses().items() if name.endswith(": calibration")), None)

    def rates_hz(self) -> dict[str, float | None]:
        """Of each sensor that is expected or has been heard; None for a silent one."""
        calibration, readings = self.calibration(), dict(self._readings)
        expected = calibration.values.get("sensors", "").split() if calibration else []
        traces = {name: readings.get(name) for name in (*SLOTS, "emg") if name in (*expected, *readings)}
        return {
            name: one.rate_hz() if one and one.age_s() < STALE_S else None for name, one in traces.items()
        }

    def power_w(self, leg: int) -> tuple[float, float] | None:
        """The mean positive and negative power of the commands in view, if the joint's velocity is known."""
        if not (joint := self.settings().get("joint")):
            return None
        velocities = {one.time: one.velocities_of(joint)[leg] for _, one in self._contexts.items()}
        torques = {one.time: one.torque_nm[leg] for _, one in self.commands.items() if one.time in velocities}
        work = work_j(list(torques), list(torques.values()), [velocities[time] for time in torques])
        if not isfinite(work.net_j):
            return None
        seconds = max(torques) - min(torques)
        return work.positive_j / seconds, work.negative_j / seconds

    def recent_faults(self) -> list[str]:
        return [name for name, at in dict(self._named_at).items() if monotonic() - at < _PASSED_S]

    def _on_record(self, _: int, record: NodeState) -> None:
        """A study is known to be blind before any setting is."""
        self.study_mode = by_name(record.settings).get("study_mode", "none")
        self.record.add(record)

    def _on_phase(self, stamp_ns: int, value: topics.Phased) -> None:
        self.stamp_ns = stamp_ns
        self.phases.add(value.phase)
        self._contexts.add(value.context)

    def _on_torque(self, _: int, command: Command) -> None:
        self.commands.add(command)
        self._named_at.update(dict.fromkeys(command.faults, monotonic()))

    def _count(self, sensors: Iterable[str], _: object) -> None:
        for sensor in sensors:
            self._readings[sensor].add(None)

    def _on_diagnostics(self, data: bytes) -> None:
        status: DiagnosticStatus
        for status in deserialize_message(data, DiagnosticArray).status:
            folder, _, node = f"/{status.name.partition(': ')[0]}".rpartition("/")
            if (folder or "/") == self.namespace and status.hardware_id == "exogait" and node != "compare":
                values = {pair.key: pair.value for pair in status.values}
                name = status.name[status.name.partition(": ")[0].rfind("/") + 1 :]
                self._statuses[name].add(Status(status.level, status.message, values))
