"""Publishes the gait phase of each feature window, given its mode."""

from exogait._chain import load_estimator
from exogait_ros._base.node import LagSettings
from exogait_ros._base.process import run
from exogait_ros._stages.model import ModelSettings
from exogait_ros._stages.regressor import PhaseNode


class PhaseRegressor(PhaseNode):
    def __init__(self) -> None:
        super().__init__("phase_regressor")
        settings = self.settings(ModelSettings)
        name = settings.estimator
        self.estimate(name, lambda sensors: load_estimator(name, sensors), settings.known)


SETTINGS = (ModelSettings, LagSettings)


def main() -> None:
    run(PhaseRegressor)
