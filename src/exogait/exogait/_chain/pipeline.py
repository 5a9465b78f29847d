"""The stages in their order. `exogait run`, `Assistant` and `fused_chain` all step this one wiring.

A node that runs a single stage takes it from here too, so every stage is reset in the same way.
"""

from collections.abc import Callable, Iterable, Mapping
from itertools import repeat
from typing import Any, Generic, NamedTuple, TypeVar

from exogait._chain.calibration.frames import Calibration, to_segment_frames
from exogait._chain.control.controller import DesiredTorque, TorqueController
from exogait._chain.control.sensor_law import Sensed
from exogait._chain.control.tuning import LAW_PREFIX, TorqueSettings, Tuning
from exogait._chain.estimators.base.contract import Estimator
from exogait._chain.estimators.with_cnn import angle_predictor
from exogait._chain.features.input_stage import InputStage
from exogait._chain.safety.settings import LIMITS, SupervisorSettings
from exogait._chain.safety.supervisor import Command, Supervisor
from exogait._core.config import checked
from exogait._core.errors import ExogaitError
from exogait._core.signals import Context, Features, ModeEstimate, PhaseEstimate, Sample, Sensors, Stride
from exogait._core.text import nearest, quoted

ResultT = TypeVar("ResultT")


class Stage(Generic[ResultT]):
    """A classifier, a regressor or a predictor, which is made anew after each jump in time."""

    def __init__(self, make: Callable[[], Any]) -> None:
        self._make, self._epoch = make, 0
        self._step: Callable[..., ResultT] = make().step

    def __call__(self, features: Features, *mode: ModeEstimate) -> ResultT:
        if features.context.epoch != self._epoch:
            self._epoch, self._step = features.context.epoch, self._make().step
        return self._step(features, *mode)


class Estimate(NamedTuple):
    features: Features
    mode: ModeEstimate
    phase: PhaseEstimate
    #: By joint, from the systems that predict joint angles; otherwise empty.
    angles_ahead: dict[str, float]
    #: The one that was in force at this sample, if the caller gave it.
    calibration: Calibration | None = None


class Estimators:
    """From features to mode and phase, and to joint angles if `with_angles` and the estimator has them."""

    def __init__(self, estimator: Estimator, with_angles: bool = True) -> None:
        predictor = angle_predictor(estimator) if with_angles else None
        self._classify: Stage[ModeEstimate] = Stage(estimator.classifier)
        self._regress: Stage[PhaseEstimate] = Stage(estimator.regressor)
        self._predict: Callable[[Features], dict[str, float]] = (
            Stage(predictor) if predictor else lambda _: {}
        )

    def __call__(
        self, samples: list[Features], calibrations: Iterable[Calibration | None] = repeat(None)
    ) -> list[Estimate]:
        """Each stage takes all the samples before the next does, which suits the processor's caches."""
        modes = list(map(self._classify, samples))
        phases = map(self._regress, samples, modes)
        return list(map(Estimate, samples, modes, phases, map(self._predict, samples), calibrations))


class Estimation:
    """From samples to mode and phase."""

    def __init__(
        self, estimator: Estimator, sensors: Sensors, calibration: Calibration | None = None
    ) -> None:
        self.sensors = sensors
        self.input = InputStage(estimator, sensors, calibration)
        self.estimators = Estimators(estimator)

    def step(self, sample: Sample) -> Estimate:
        return self.estimators([self.input.step(sample)], [self.input.calibrator.calibration])[0]

    def steps(self, samples: Iterable[tuple[Sample, tuple[str, ...]]]) -> list[Estimate]:
        """Each sample comes with the aligner's warnings."""
        return self.estimators(*self.inputs(samples))

    def inputs(
        self, samples: Iterable[tuple[Sample, tuple[str, ...]]]
    ) -> tuple[list[Features], list[Calibration]]:
        """The first half of `steps`: each sample's features, and the calibration that was in force."""
        features, calibrations = [], []
        for sample, warnings in samples:
            features.append(self.input.step(sample, warnings))
            calibrations.append(self.input.calibrator.calibration)
        return features, calibrations


class Step(NamedTuple):
    context: Context
    mode: ModeEstimate
    phase: PhaseEstimate
    desired: DesiredTorque
    command: Command
    angles_ahead: dict[str, float]
    strides: tuple[Stride, Stride]


class Pipeline:
    """From a sample to the torque command."""

    def __init__(self, estimation: Estimation, controller: TorqueController, supervisor: Supervisor) -> None:
        self.estimation = estimation
        self.controller = controller
        self.supervisor = supervisor

    def step(self, sample: Sample) -> Step:
        return self.act(self.estimation.step(sample))

    def act(self, estimate: Estimate) -> Step:
        features, mode, phase, angles_ahead, calibration = estimate
        sensed = None
        if self.controller.reads_sensors and calibration is not None:
            sensed = Sensed(
                self.estimation.sensors, to_segment_frames(calibration, features.values), mode.slope_rad
            )
        desired = self.controller.step(features.context, phase, mode.probabilities, sensed)
        command = self.supervisor.step(features.context, desired)
        return Step(features.context, mode, phase, desired, command, angles_ahead, features.strides)

    def reasons(self, command: Command) -> tuple[str, ...]:
        """In words: each fault of the latest command, and whatever else holds both legs at zero."""
        reasons = tuple(map(self.estimation.input.explain, command.faults))
        if command.state == "disarmed":
            return ("disarmed: there is no torque until it is armed", *reasons)
        idle = command.state == "armed" and not any(command.torque_nm)
        return (*reasons, self.supervisor.why_idle()) if idle else reasons


class TunablePipeline(Pipeline):
    """Set up and changed by the names of the settings: `profile`, the controller's and the supervisor's.

    `name` gives a setting's name as the user knows it.
    """

    def __init__(
        self,
        estimation: Estimation,
        settings: Mapping[str, Any],
        armed: bool = False,
        name: Callable[[str], str] = quoted,
    ) -> None:
        own, limits = split_settings(settings, SupervisorSettings(), name)
        self.tuning = tuning = Tuning.of(own, estimation.sensors, name)
        controller = TorqueController(tuning.source, tuning.settings, tuning.law_parameters)
        super().__init__(estimation, controller, Supervisor(limits, armed))

    def tune(self, changes: Mapping[str, Any]) -> None:
        """All of them from the next sample, or else none and an `ExogaitError`."""
        own, limits = split_settings(changes, self.supervisor.settings, quoted)
        self.tuning = tuning = self.tuning.changed(own)
        self.controller.retune(tuning.source, tuning.settings, tuning.law_parameters)
        self.supervisor.settings = limits


def split_settings(
    values: Mapping[str, Any], limits: SupervisorSettings, name: Callable[[str], str]
) -> tuple[dict[str, Any], SupervisorSettings]:
    """The controller's values, and the supervisor's settings with the others in place."""
    known = [*TorqueSettings.model_fields, *LIMITS]
    for key in values:
        if key not in known and not key.startswith(LAW_PREFIX):
            raise ExogaitError(f"{name(key)} is no setting; {nearest(key, known)}")
    own = {key: value for key, value in values.items() if key not in LIMITS}
    changed = dict(limits) | {key: value for key, value in values.items() if key in LIMITS}
    return own, checked(SupervisorSettings, changed, name)
