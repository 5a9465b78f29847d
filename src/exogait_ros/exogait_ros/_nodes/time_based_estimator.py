"""Publishes the gait phase from the time since the last stride began, in the phase regressor's place."""

from exogait._chain import Tbe, TbeSettings
from exogait_ros._base.node import LagSettings
from exogait_ros._base.process import run
from exogait_ros._stages.model import SensorSettings
from exogait_ros._stages.regressor import PhaseNode


class TimeBasedEstimator(PhaseNode):
    def __init__(self) -> None:
        super().__init__("time_based_estimator")
        settings = self.settings(TbeSettings)
        self.estimate("tbe", lambda sensors: Tbe(sensors, settings), self.settings(SensorSettings).known)


SETTINGS = (TbeSettings, SensorSettings, LagSettings)


def main() -> None:
    run(TimeBasedEstimator)
