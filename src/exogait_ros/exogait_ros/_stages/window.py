"""From the sensor topics to features."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from math import inf
from time import monotonic, monotonic_ns, time_ns

from diagnostic_msgs.msg import DiagnosticStatus
from pydantic import Field
from sensor_msgs.msg import Imu, JointState
from std_srvs.srv import Trigger

from exogait._chain import Aligner, Calibration, InputStage, load_estimator, to_segment_frames
from exogait._core import JOINTS, Context, ExogaitError, Features, Floats, Sensors
from exogait_ros._base import topics
from exogait_ros._base.inputs import SILENT_S
from exogait_ros._base.node import Node
from exogait_ros._stages.model import ModelSettings

#: After a new sensor appears, the time left for others. Their readings are kept meanwhile.
_GATHER_S = 0.1
#: The arguments of `Aligner.push`.
_Arrived = tuple[str, int, Sequence[float], int, int]


class WindowSettings(ModelSettings):
    calibration: str = Field(
        default="", description="A calibration file. Without one, the first seconds of walking calibrate."
    )


class WindowStage:
    """Subscribes to the sensors, serves `calibrate`, and calls back with a stamp, sensors and features."""

    def __init__(
        self, node: Node, settings: WindowSettings, on_features: Callable[[int, Sensors, Features], None]
    ) -> None:
        self._node, self._settings, self._on_features = node, settings, on_features
        self._send_strides = [node.sender(topic) for topic in topics.STRIDE.values()]
        self._send_context = node.sender(topics.CONTEXT)
        self._context, self._context_at = Context(-inf), -inf
        self._calibration = Calibration.load(settings.calibration) if settings.calibration else None
        self._sensors: Sensors = frozenset()
        self._aligner = Aligner(self._sensors)
        self._input: InputStage | None = None
        self._problem = "no sensor has been heard"
        self._first_epoch = self._epoch = 0
        self._began = monotonic()
        self._logged: set[str] = set()
        self._joint_names: set[str] = set()
        self._gathered: list[_Arrived] = []
        self._gathering = node.every(inf, self._add_new_sensors)
        if settings.known:
            self._use(settings.known)
        self._subscribe(settings.known)
        node.inputs.all_expected = bool(settings.known)
        node.create_service(Trigger, "calibrate", self._calibrate)

    def diagnose(self) -> list[DiagnosticStatus]:
        calibrator = self._input.calibrator if self._input else None
        level = DiagnosticStatus.OK if calibrator and calibrator.ready else DiagnosticStatus.WARN
        message = calibrator.progress if calibrator else self._why_no_input()
        if (gist := re.sub(r"[\d.]+", "", message)) not in self._logged and (
            self._sensors or self._has_waited
        ):
            self._logged.add(gist)  # each reason once, whatever its figures
            self._node.get_logger().info(message)
        values = {"sensors": " ".join(sorted(self._sensors))}
        statuses = [self._node.status(level, message, values, "calibration")]
        if absent := self._absent_names():
            statuses.append(self._node.status(DiagnosticStatus.WARN, absent, {}, "names"))
            self._node.get_logger().warning(absent, once=True)
        return statuses

    def calibrated(self, features: Features) -> Floats:
        """The values of the latest features, with the IMUs in their segments' frames."""
        assert self._input
        return to_segment_frames(self._input.calibrator.calibration, features.values)

    @property
    def _has_waited(self) -> bool:
        return monotonic() - self._began > SILENT_S

    def _why_no_input(self) -> str:
        if self._sensors or not self._has_waited:
            return self._problem
        theirs = [topic for kind in (Imu, JointState) for topic in self._node.inputs.published(kind)]
        hint = f"; a rig can name {', '.join(theirs)}" if theirs else ""
        return f"{self._problem} on {self._node.get_namespace()}/imu/<placement> or joint_states{hint}"

    def _absent_names(self) -> str:
        """What is missing from messages that do come."""
        wanted = self._sensors.intersection(JOINTS) - self._joint_names
        if not (self._has_waited and self._joint_names and (wanted or not self._sensors)):
            return ""
        names = ", ".join(sorted(wanted) or JOINTS)
        return f"joint_states has {', '.join(sorted(self._joint_names))}, but none of {names}"

    def _subscribe(self, known: Sensors) -> None:
        listen = partial(self._node.listen, required=False)
        for placement, imu in topics.IMU.items():
            if placement in known or not known:
                listen(imu, partial(self._take, placement))
        for side, switch in topics.FOOTSWITCH.items():
            if f"footswitch_{side}" in known or not known:
                listen(switch, partial(self._take_number, f"footswitch_{side}"))
        if known.intersection(JOINTS) or not known:
            listen(topics.JOINT_STATES, self._take_joints)
        if any(name.startswith("emg_") for name in known) or not known:
            listen(topics.EMG, self._take_emg)

    def _take_joints(self, stamp_ns: int, joints: dict[str, Sequence[float]]) -> None:
        self._joint_names.update(joints)
        for name, reading in joints.items():
            if name in JOINTS:
                self._take(name, stamp_ns, reading)

    def _take_emg(self, stamp_ns: int, channels: dict[str, float]) -> None:
        for name, value in channels.items():
            if name.startswith("emg_"):
                self._take_number(name, stamp_ns, value)

    def _take_number(self, sensor: str, stamp_ns: int, value: float) -> None:
        self._take(sensor, stamp_ns, (value,))

    def _take(self, sensor: str, stamp_ns: int, reading: Sequence[float]) -> None:
        arrived = sensor, stamp_ns, reading, time_ns(), monotonic_ns()
        if self._gathered or not (sensor in self._sensors or self._settings.sensors):
            if not self._gathered:
                self._gathering.due = monotonic() + _GATHER_S
            self._gathered.append(arrived)
        else:
            self._align(arrived)

    def _align(self, arrived: _Arrived) -> None:
        if self._input is None:
            return
        for sample_ns, sample, warnings in self._aligner.push(*arrived):
            features = self._input.step(sample, warnings)
            context = self._node.noting(features.context)
            self._epoch = self._first_epoch + context.epoch
            if self._first_epoch or context is not features.context:
                features = features._replace(context=context._replace(epoch=self._epoch))
            self._share_context(sample_ns, features.context)
            self._on_features(sample_ns, self._sensors, features)
            for send, stride in zip(self._send_strides, features.strides, strict=True):
                if stride.time == sample.time:
                    send(sample_ns, topics.Stride(*stride[1:]))

    def _share_context(self, stamp_ns: int, context: Context) -> None:
        """Before the features, so that it reaches the supervisor before the torque that they cause."""
        sent, now = self._context, monotonic()
        due = max(abs(context.time - sent.time), now - self._context_at) >= topics.CONTEXT_PERIOD_S
        if due or (context.faults, context.still) != (sent.faults, sent.still):
            self._context, self._context_at = context, now
            self._send_context(stamp_ns, context)

    def _add_new_sensors(self) -> None:
        gathered, self._gathered = self._gathered, []
        sensors = self._sensors.union(sensor for sensor, *_ in gathered)
        self._node.get_logger().info(f"heard {', '.join(sorted(sensors))}")
        try:
            self._use(sensors)
        except ExogaitError as error:
            self._problem = str(error)
            self._node.get_logger().warning(f"waiting for more sensors: {error}")
        for reading in gathered:
            self._align(reading)

    def _use(self, sensors: Sensors) -> None:
        if self._input:
            self._first_epoch = self._epoch + 1
            self._logged.clear()
        self._sensors, self._aligner, self._input = sensors, Aligner(sensors), None
        self._input = InputStage(
            load_estimator(self._settings.estimator, sensors), sensors, self._calibration
        )

    def _calibrate(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success = self._input is not None
        response.message = self._problem
        if self._input:
            self._input.recalibrate()
            self._calibration = None
            self._logged.clear()
            response.message = "walk for ten seconds; there is no torque until the calibration is done"
        return response
