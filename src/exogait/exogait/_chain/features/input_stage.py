"""From a raw sample to features: time, sensor health, calibration, joint velocities and the window."""

from functools import cache
from math import isnan, nan

import numpy as np

from exogait._chain.calibration.cross_checks import CrossChecks
from exogait._chain.calibration.frames import Calibration
from exogait._chain.calibration.online import OnlineCalibrator
from exogait._chain.calibration.strap import StrapCheck
from exogait._chain.features.contract import Reader
from exogait._chain.features.joint_velocity import JointVelocities, velocities_to_come
from exogait._chain.features.stride_meter import StrideMeter
from exogait._chain.sensing.health import Checked, SensorHealth
from exogait._chain.sensing.time_guard import TimeGuard, Verdict
from exogait._core.entry_points import PluginFailed
from exogait._core.faults import Fault, describe, parse
from exogait._core.signals import HIPS, PLACEMENTS, SLOTS, Context, Features, Sample, Sensors, channel_names

_NO_CALIBRATION = Calibration(segments={})


class InputStage:
    def __init__(self, estimator: Reader, sensors: Sensors, calibration: Calibration | None = None) -> None:
        self._inputs = estimator.inputs
        self._imus = [name for name in PLACEMENTS if name in sensors]
        self._read_imus = self._inputs.intersection(PLACEMENTS)
        self.calibrator = OnlineCalibrator(
            sensors,
            calibration,
            with_hips=self._inputs.issuperset(HIPS),
            allow_provisional=bool(self._read_imus) and "trunk" not in self._read_imus,
        )
        self._suffices_without = cache(lambda dropped: estimator.suffices(sensors - dropped))
        self._velocities_before_calibration = velocities_to_come(sensors)
        self._velocities = JointVelocities(_NO_CALIBRATION)
        self._time = TimeGuard()
        self._sensors, self._make_window = sensors, estimator.window
        self._cross = CrossChecks(sensors)
        self._reset()
        self._straps = StrapCheck(_NO_CALIBRATION)
        self._uncalibrated: dict[str, Fault] = {}
        nothing = np.full(len(channel_names(sensors)), nan)
        self._last = Features(
            Context(0.0, faults=(Fault.TIME_STALLED.text,)), nothing, np.zeros(0, np.float32)
        )

    def recalibrate(self) -> None:
        self.calibrator.restart()
        self._cross.restart()

    def explain(self, text: str) -> str:
        """A fault or a warning in words, with what the calibration knows of it."""
        fault, part = parse(text)
        if fault is Fault.CALIBRATING and not self.calibrator.ready:
            return f"{text}: {self.calibrator.progress}"
        if fault is Fault.UNCALIBRATED:
            for note in self.calibrator.calibration.notes:
                if note.startswith(part) and "left out" in note:
                    return f"{text}: {note}"
        return describe(text)

    def step(self, sample: Sample, warnings: tuple[str, ...] = ()) -> Features:
        """`warnings` are those found upstream, such as in aligning the streams."""
        verdict = self._time.step(sample.time)
        if not verdict.accepted:
            return self._repeat_last(verdict)
        if self._time.epoch != self._epoch:
            self._reset()
        checked = self._health.step(sample)
        if warnings:
            checked, warnings = _name_late_sensors(checked, warnings)
        every_imu_failed = self._read_imus and self._read_imus <= checked.dropped
        calibrator, time = self.calibrator, sample.time
        healthy = sample if checked.values is sample.values else Sample(time, checked.values)
        calibrator.step(healthy)
        calibration = calibrator.calibration
        faults: tuple[str, ...] = ()
        if calibrator.usable:
            checked = self._drop_unusable_imus(healthy, checked)
            healthy = healthy if checked.values is healthy.values else Sample(time, checked.values)
        elif self._straps.calibration is not _NO_CALIBRATION:  # it was withdrawn, or is being made again
            self._straps = StrapCheck(_NO_CALIBRATION)
        if calibrator.provisional and self._cross.confirmed(checked.dropped):
            warnings += (Fault.CALIBRATING.text,)
        elif self._read_imus and not calibrator.ready:
            faults += (Fault.CALIBRATING.text,)
            if calibrator.refusal:
                warnings += tuple(fault.of(name) for name, fault in self._left_out(checked.dropped).items())
        settled = calibration if calibrator.nearly_ready else _NO_CALIBRATION
        strides = self._meter.step(healthy, calibration)
        self._cross.step(healthy, settled, self._straps.turned_segments, calibrator.starts_early)
        faults += verdict.faults + self._cross.faults
        warnings += verdict.warnings + checked.warnings + self._cross.warnings
        for fault in checked.faults:  # the loss of a sensor that the estimator does not read stops nothing
            if parse(fault)[1] in self._inputs:
                faults += (fault,)
            else:
                warnings += (fault,)
        if every_imu_failed or not self._suffices_without(checked.dropped):
            faults += (Fault.TOO_FEW_SENSORS.text,)
        if calibration is not self._velocities.calibration:
            self._velocities = JointVelocities(calibration)
        velocities = self._velocities(checked.encoder_velocity, checked.row)
        if not calibrator.usable:
            velocities = tuple(map(_first_known, velocities, self._velocities_before_calibration))
        try:
            window = self._window.step(Sample(time, checked.values, self._meter.slope_rad), calibration)
        except PluginFailed:
            window, faults = np.zeros(0, np.float32), (*faults, Fault.ESTIMATOR_FAILED.text)
        context = Context(time, self._time.epoch, faults, warnings, velocities, checked.still)
        self._last = Features(context, checked.values, window, strides)
        return self._last

    def _reset(self) -> None:
        """After a jump in time. It keeps the calibration and the cross-checks' verdicts."""
        self._epoch, self._window = self._time.epoch, self._make_window()
        self._health, self._meter = SensorHealth(self._sensors), StrideMeter()
        self.calibrator.reset()
        self._cross.reset()

    def _repeat_last(self, verdict: Verdict) -> Features:
        return self._last._replace(context=self._last.context.adding(verdict.faults, verdict.warnings))

    def _left_out(self, dropped: Sensors) -> dict[str, Fault]:
        calibration = self.calibrator.calibration
        accounted_for, mirrored = calibration.sources | dropped, calibration.mirrored
        names = (name for name in self._imus if name not in accounted_for)
        return {name: Fault.MIRRORED_AXES if name in mirrored else Fault.UNCALIBRATED for name in names}

    def _drop_unusable_imus(self, sample: Sample, checked: Checked) -> Checked:
        """Leave out the IMUs that the calibration does not cover, or no longer fits."""
        if self._straps.calibration is not self.calibrator.calibration:
            self._straps = StrapCheck(self.calibrator.calibration, self._straps)
            self._uncalibrated = self._left_out(frozenset()) if self.calibrator.ready else {}
        turned = self._straps.step(sample)
        if not (turned or self._uncalibrated):
            return checked
        unusable = self._uncalibrated | dict.fromkeys(turned, Fault.STRAP_TURNED)
        values, dropped = checked.values.copy(), checked.dropped.union(unusable)
        for name in unusable:
            values[SLOTS[name]] = nan
        faults = tuple(fault.of(name) for name, fault in unusable.items() if name not in checked.dropped)
        return checked._replace(
            values=values, row=values.tolist(), faults=checked.faults + faults, dropped=dropped
        )


def _name_late_sensors(checked: Checked, warnings: tuple[str, ...]) -> tuple[Checked, tuple[str, ...]]:
    """The aligner leaves out readings that come too late. Report those as `lag`, and not as `missing`."""
    late = {
        Fault.MISSING.of(parse(text)[1]): text for text in warnings if parse(text)[0] is Fault.LATE_SENSOR
    }
    faults = tuple(late.get(text, text) for text in checked.faults)
    return checked._replace(faults=faults), tuple(text for text in warnings if text not in faults)


def _first_known(value: float, otherwise: float) -> float:
    return otherwise if isnan(value) else value
