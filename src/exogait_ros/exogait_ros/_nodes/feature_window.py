"""Aligns, checks and calibrates the sensors, and publishes the estimator's window."""

from diagnostic_msgs.msg import DiagnosticStatus

from exogait._core import Features, Sensors
from exogait_ros._base import topics
from exogait_ros._base.node import RELIABLE_QOS, LagSettings, Node
from exogait_ros._base.process import run
from exogait_ros._stages.window import WindowSettings, WindowStage


class FeatureWindow(Node):
    def __init__(self) -> None:
        super().__init__("feature_window")
        self._send = self.sender(topics.FEATURES)
        for_the_law = self.create_publisher(topics.CALIBRATED.type, topics.CALIBRATED.name, RELIABLE_QOS)
        self._send_calibrated = self.loop.raw_sender(for_the_law)
        self._count_laws = self.loop.subscriber_counter(for_the_law)
        self._window = WindowStage(self, self.settings(WindowSettings), self._step)

    def _step(self, stamp_ns: int, sensors: Sensors, features: Features) -> None:
        if self._count_laws():  # first, so that they are there before the phase
            readings = Features(features.context, self._window.calibrated(features), features.window[:0])
            self._send_calibrated(topics.CALIBRATED.encode(stamp_ns, (sensors, readings)))
        self._send(stamp_ns, (sensors, features))

    def diagnose(self) -> list[DiagnosticStatus]:
        return self._window.diagnose()


SETTINGS = (WindowSettings, LagSettings)


def main() -> None:
    run(FeatureWindow)
