"""The stages in their order. The ROS nodes run the same objects, one in each process."""

from typing import NamedTuple

from exogait._calibration.frames import Calibration
from exogait._control.controller import DesiredTorque, TorqueController
from exogait._estimators.contract import Estimator
from exogait._features.input_stage import InputStage
from exogait._safety.supervisor import Command, Supervisor
from exogait._signals import Context, Features, ModeEstimate, PhaseEstimate, Sample, Sensors


class Estimate(NamedTuple):
    features: Features
    mode: ModeEstimate
    phase: PhaseEstimate


class Estimation:
    """Window, mode and phase."""

    def __init__(self, estimator: Estimator, sensors: Sensors, calibration: Calibration | None = None) -> None:
        self.input = InputStage(estimator, sensors, calibration)
        self._classifier = estimator.classifier()
        self._regressor = estimator.regressor()
        self._epoch = 0

    def step(self, sample: Sample) -> Estimate:
        features = self.input.step(sample)
        if features.context.epoch != self._epoch:
            self._epoch = features.context.epoch
            self._classifier.reset()
            self._regressor.reset()
        mode = self._classifier.step(features)
        return Estimate(features, mode, self._regressor.step(features, mode))


class Step(NamedTuple):
    context: Context
    mode: ModeEstimate
    phase: PhaseEstimate
    desired: DesiredTorque
    command: Command


class Pipeline:
    """From a sample to the torque command."""

    def __init__(self, estimation: Estimation, controller: TorqueController, supervisor: Supervisor) -> None:
        self.estimation = estimation
        self.controller = controller
        self.supervisor = supervisor

    def step(self, sample: Sample) -> Step:
        features, mode, phase = self.estimation.step(sample)
        desired = self.controller.step(features.context, phase)
        return Step(features.context, mode, phase, desired, self.supervisor.step(features.context, desired))
