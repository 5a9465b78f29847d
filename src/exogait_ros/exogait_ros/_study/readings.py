"""What a study subscribes to besides the supervisor's readiness. Most studies need none of it."""

from functools import partial
from math import nan

from std_msgs.msg import Float64

from exogait._chain import Command
from exogait._core import SIDES
from exogait._lab import Plan, StrideCutter, StrideMeasure, Visit
from exogait_ros._base import topics
from exogait_ros._base.node import SENSOR_QOS, Node

#: These come from the shanks' IMUs, on a topic of their own.
_OF_THE_SHANKS = {"stride_length_m": "length", "speed_m_s": "speed"}
#: Such a message comes within a stride of its stride's end, so that began within this many.
_STRIDES_AGO = 2.0


class Readings:
    def __init__(self, node: Node, plan: Plan, visit: Visit) -> None:
        self._visit, self._joint = visit, plan.shared.source.joint
        self._cutters = StrideCutter(), StrideCutter()
        self._measures: tuple[StrideMeasure, ...] = ()
        optimise = plan.study.optimise
        measure, topic = (optimise.cost.measure, optimise.cost.topic) if optimise else (None, None)
        listen = partial(node.listen, fresh=False, required=False, urgency="with_others")
        if topic:
            node.create_subscription(Float64, topic, self._on_number, SENSOR_QOS)
        elif measure in _OF_THE_SHANKS:
            for stride in topics.STRIDE.values():
                listen(stride, partial(self._on_stride, _OF_THE_SHANKS[measure]))
        elif measure:
            self._measures = StrideMeasure(measure), StrideMeasure(measure)
            listen(topics.TORQUE, self._on_torque)
        if self._measures or any(one and one.strides for one in (*plan.study.conditions.values(), optimise)):
            listen(topics.PHASE, self._on_phase)

    def _on_number(self, number: Float64) -> None:
        self._visit.note_reading(number.data)

    def _on_stride(self, field: str, stamp_ns: int, stride: topics.Stride) -> None:
        if stride.speed > 0.0:
            start_s = stamp_ns / topics.NS - _STRIDES_AGO * stride.length / stride.speed
            self._visit.note_reading(getattr(stride, field), start_s)

    def _on_torque(self, _: int, command: Command) -> None:
        for measure, torque_nm in zip(self._measures, command.torque_nm, strict=True):
            measure.torques_nm.append((command.time, torque_nm))

    def _on_phase(self, _: int, value: topics.Phased) -> None:
        time_s = value.context.time
        for measure, velocity in zip(self._measures, value.context.velocities_of(self._joint), strict=False):
            measure.velocities_rad_s.append((time_s, velocity))
        for i, (cutter, leg) in enumerate(zip(self._cutters, value.phase.legs, strict=True)):
            if cutter.step(time_s, leg.phase):
                span = cutter.last_start_s, cutter.start_s
                self._visit.note_stride(
                    SIDES[i], span[0], self._measures[i].of(*span) if self._measures else nan
                )
