"""From a raw sample to features: time, sensor health, calibration, joint velocities and the window."""

import numpy as np

from exogait._calibration.frames import Calibration
from exogait._calibration.online import OnlineCalibrator
from exogait._estimators.contract import Estimator
from exogait._sensing.health import SensorHealth
from exogait._sensing.time_guard import TimeGuard
from exogait._signals import PLACEMENTS, Context, Features, Sample, Sensors, channel_names


class InputStage:
    def __init__(
        self, estimator: Estimator, sensors: Sensors, calibration: Calibration | None = None
    ) -> None:
        self.calibrator = OnlineCalibrator(sensors, calibration)
        self._estimator = estimator
        self._sensors = sensors
        self._needs_calibration = not estimator.inputs.isdisjoint(PLACEMENTS)
        self._time = TimeGuard()
        self._health = SensorHealth(sensors)
        self._window = estimator.window()
        self._last = Features(
            Context(0.0), np.full(len(channel_names(sensors)), np.nan), np.zeros(0, np.float32)
        )

    def recalibrate(self) -> None:
        self.calibrator.restart()

    def step(self, sample: Sample, faults: tuple[str, ...] = (), warnings: tuple[str, ...] = ()) -> Features:
        verdict = self._time.step(sample.time)
        faults, warnings = faults + verdict.faults, warnings + verdict.warnings
        if not verdict.accepted:
            context = self._last.context
            return self._last._replace(context=context._replace(faults=context.faults + faults))
        if self._time.epoch != self._last.context.epoch:
            self._health.reset()
            self.calibrator.reset()
            self._window.reset()
        checked = self._health.step(sample)
        sample = Sample(sample.time, checked.values)
        self.calibrator.step(sample)
        faults += checked.faults
        if not self._estimator.suffices(self._sensors - checked.dropped):
            faults += ("too_few_sensors",)
        if self._needs_calibration and not self.calibrator.ready:
            faults += ("calibrating",)
        window = self._window.step(sample, self.calibrator.calibration)
        self._last = Features(
            Context(sample.time, self._time.epoch, faults, warnings), checked.values, window
        )
        return self._last
