"""Runs feature_window, mode_classifier, phase_regressor and torque_controller as one process."""

from diagnostic_msgs.msg import DiagnosticStatus

from exogait._chain import Estimators, Sensed, TbeSettings, TorqueSettings, load_estimator
from exogait._core import Features, Sensors
from exogait_ros._base import topics
from exogait_ros._base.member import LaunchSettings
from exogait_ros._base.node import LagSettings, Node
from exogait_ros._base.process import run
from exogait_ros._stages.controller import ControllerStage
from exogait_ros._stages.model import per_rig
from exogait_ros._stages.window import WindowSettings, WindowStage


class FusedChain(Node):
    def __init__(self) -> None:
        super().__init__("fused_chain")
        settings, tbe_settings = self.settings(WindowSettings), self.settings(TbeSettings)
        self._name = settings.estimator

        def estimators(sensors: Sensors) -> Estimators:
            overrides = dict(tbe_settings) if self._name == "tbe" else None
            return Estimators(load_estimator(self._name, sensors, overrides), with_angles=False)

        self._estimators = per_rig(estimators, settings.known)
        self._controller = ControllerStage(self, settings.known)
        self._send_features = self.sender(topics.FEATURES, only_if_heard=True)
        self._send_mode = self.sender(topics.MODE, only_if_heard=True)
        self._send_phase = self.sender(topics.PHASE, only_if_heard=True)
        self._window = WindowStage(self, settings, self._step)

    def diagnose(self) -> list[DiagnosticStatus]:
        return self._window.diagnose()

    def _step(self, stamp_ns: int, sensors: Sensors, features: Features) -> None:
        context = features.context
        ((_, mode, phase, *_),) = self._estimators(sensors)([features])
        sensed = None
        if self._controller.reads_sensors:
            sensed = Sensed(sensors, self._window.calibrated(features), mode.slope_rad)
        self._controller.step(stamp_ns, context, phase, mode.probabilities, sensed)
        self._send_features(stamp_ns, (sensors, features))
        self._send_mode(stamp_ns, mode)
        self._send_phase(stamp_ns, topics.Phased(context, phase, self._name))


SETTINGS = (WindowSettings, TbeSettings, TorqueSettings, LaunchSettings, LagSettings)


def main() -> None:
    run(FusedChain)
