"""The picture for RViz: markers, TF frames and a URDF. It only listens, so it cannot hold up the torque."""

from math import inf
from time import monotonic
from typing import Any

from geometry_msgs.msg import Point
from pydantic import Field
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import ColorRGBA, String
from visualization_msgs.msg import Marker, MarkerArray

from exogait._chain import Calibration, Command, DesiredTorque
from exogait._core import Config, Context, Fault, Features, PhaseEstimate, Sample, Sensors
from exogait._lab import Pose, Shape, scene
from exogait_ros._base import topics
from exogait_ros._base.node import Node
from exogait_ros._base.process import run
from exogait_ros._frames import FRAME, read_urdf, transforms

_TYPES = {
    "line": Marker.LINE_STRIP,
    "arrow": Marker.ARROW,
    "ball": Marker.SPHERE,
    "text": Marker.TEXT_VIEW_FACING,
}
_STALE_S = 0.5
_NO_PHASE = PhaseEstimate("heel_strike")


class MarkerSettings(Config):
    calibration: str = Field(default="", description="A calibration file. Without one, walking calibrates.")
    rate_hz: float = Field(default=20.0, ge=1.0, le=30.0, description="Pictures a second.")
    urdf: str = Field(default="", description="A URDF file to show in place of the shipped one.")


class Markers(Node):
    def __init__(self) -> None:
        super().__init__("markers")
        settings = self.settings(MarkerSettings)
        self._calibration = Calibration.load(settings.calibration) if settings.calibration else None
        self._pose = Pose(frozenset())
        self._calibrating = True
        self._joint = "hip"
        self._phase, self._phase_heard = _NO_PHASE, -inf
        self._command: Command | None = None
        self._command_heard = -inf
        self._publisher = self.create_publisher(MarkerArray, "markers", 1)
        self._tf = self._tf_publisher()
        urdf, unplaced = read_urdf(settings.urdf)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.create_publisher(String, "robot_description", latched).publish(String(data=urdf))
        if unplaced:
            self.get_logger().info(f"another node must publish the frames of the links {', '.join(unplaced)}")
        self.listen(topics.FEATURES, self._on_features, fresh=False, required=False)
        self.listen(topics.PHASE, self._on_phase, fresh=False, required=False)
        self.listen(topics.DESIRED, self._on_desired, fresh=False, required=False)
        self.listen(topics.TORQUE, self._on_torque, fresh=False, required=False)
        self.every(1 / settings.rate_hz, self._draw)

    def _tf_publisher(self) -> Any:
        """None without tf2_msgs, which the wheels lack until `make setup` has built it."""
        try:
            from tf2_msgs.msg import TFMessage
        except ImportError:
            self.get_logger().warning("no TF frames, as tf2_msgs is missing; run `make setup` or rosdep")
            return None
        return self.create_publisher(TFMessage, "/tf", 10)

    def _on_features(self, stamp_ns: int, value: tuple[Sensors, Features]) -> None:
        sensors, (context, values, *_) = value
        if sensors != self._pose.sensors:
            self._pose = Pose(sensors, self._calibration)
        calibrating = Fault.CALIBRATING.text in context.faults + context.warnings
        if calibrating and not self._calibrating:  # the operator asked for a new calibration
            self._pose.calibrator.restart()
        self._calibrating = calibrating
        self._pose.step(Sample(context.time, values))

    def _on_phase(self, _: int, phased: topics.Phased) -> None:
        self._phase, self._phase_heard = phased.phase, monotonic()

    def _on_desired(self, _: int, value: tuple[Context, DesiredTorque]) -> None:
        self._joint = value[1].joint

    def _on_torque(self, _: int, command: Command) -> None:
        self._command, self._command_heard = command, monotonic()

    def _draw(self) -> None:
        if not any(one.get_subscription_count() for one in (self._publisher, self._tf) if one):
            return
        oldest = monotonic() - _STALE_S
        phase = self._phase if self._phase_heard > oldest else _NO_PHASE
        command = self._command if self._command_heard > oldest else None
        legs = self._pose.legs(phase)
        shapes = scene(legs, phase, command, self._joint)
        if self._tf:
            stamp = self.get_clock().now().to_msg()
            self._tf.publish(self._tf.msg_type(transforms=transforms(legs, shapes, stamp)))
        self._publisher.publish(MarkerArray(markers=list(map(to_marker, shapes))))


def to_marker(shape: Shape) -> Marker:
    """It expires, so that a dead graph leaves no picture of torque. Its stamp of zero means "now"."""
    marker = Marker(
        ns=shape.name, type=_TYPES[shape.kind], action=Marker.ADD if shape.points else Marker.DELETE
    )
    marker.header.frame_id = FRAME
    marker.lifetime.sec = 2
    marker.color = ColorRGBA(**dict(zip("rgba", shape.colour, strict=True)))
    points = [Point(x=x, y=y, z=z) for x, y, z in shape.points]
    scale, size = marker.scale, shape.size_m
    if shape.kind == "line":
        marker.points, scale.x = points, size
    elif shape.kind == "arrow":
        marker.points, scale.x, scale.y, scale.z = points, size, 2.5 * size, 3 * size
    elif points:
        marker.pose.position, marker.text, scale.z = points[0], shape.text, size
        if shape.kind == "ball":
            scale.x = scale.y = size
        else:  # the width of a space, which RViz otherwise sizes for letters 1 m high
            scale.x = 0.5 * size
    return marker


SETTINGS = (MarkerSettings,)


def main() -> None:
    run(Markers)
