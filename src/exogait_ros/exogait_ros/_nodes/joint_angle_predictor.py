"""Publishes the joint angles that are expected 100 ms after each sample, under that sample's stamp."""

from math import isfinite

from pydantic import Field
from sensor_msgs.msg import JointState

from exogait._chain import Stage, angle_predictor, load_estimator
from exogait._core import ExogaitError, Features, Sensors
from exogait_ros._base import topics
from exogait_ros._base.node import RELIABLE_QOS, LagSettings, Node
from exogait_ros._base.process import run
from exogait_ros._stages.model import ModelSettings, per_rig


class PredictorSettings(ModelSettings):
    estimator: str = Field(
        default="angle-bilstm", description="A joint-angle predictor's name, or its folder."
    )


class JointAnglePredictor(Node):
    def __init__(self) -> None:
        super().__init__("joint_angle_predictor")
        self._settings = self.settings(PredictorSettings)
        self._predictor = per_rig(self._make, self._settings.known)
        self._publisher = self.create_publisher(JointState, "joint_states_ahead", RELIABLE_QOS)
        self.listen(topics.FEATURES, self._step)

    def _make(self, sensors: Sensors) -> Stage[dict[str, float]]:
        predictor = angle_predictor(load_estimator(self._settings.estimator, sensors))
        if predictor is None:
            raise ExogaitError(f"`{self._settings.estimator}` predicts no joint angles; try angle-bilstm")
        return Stage(predictor)

    def _step(self, stamp_ns: int, value: tuple[Sensors, Features]) -> None:
        sensors, features = value
        angles = self._predictor(sensors)(features)
        known = {joint: angle for joint, angle in angles.items() if isfinite(angle)}
        if known:
            message = JointState(name=list(known), position=list(known.values()))
            message.header.stamp.sec, message.header.stamp.nanosec = divmod(stamp_ns, topics.NS)
            self._publisher.publish(message)


SETTINGS = (PredictorSettings, LagSettings)


def main() -> None:
    run(JointAnglePredictor)
