"""The pipeline for a lab's own loop."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import nan
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from exogait._chain.calibration.frames import Calibration
from exogait._chain.estimators.registry import load_estimator
from exogait._chain.pipeline import Estimation, TunablePipeline
from exogait._core.errors import ExogaitError
from exogait._core.signals import JOINTS, MODES, SLOTS, Sample, channel_names, slots_of
from exogait._core.text import nearest


@dataclass(frozen=True, slots=True, kw_only=True)
class Output:
    """The result of one `Assistant.step`. Each pair is left, then right. NaN stands for no value.

    Attributes:
        torque_nm: What to send to the motors, in N·m with flexion positive. It is always finite.
        state: `disarmed`, `armed`, `fault` or `estop`. The torque is zero unless it is `armed`.
        faults: The names of the active faults, each as `name` or `name:part`.
        warnings: The names of the active warnings, which stop nothing.
        mode: `stand`, `level_walk`, `ramp_ascent`, `ramp_descent`, `stair_ascent`, `stair_descent` or
            `other`; empty when it is unknown.
        mode_probabilities: By mode, from 0 to 1.
        phase: From 0 to 1 over a stride, counted from the estimator's origin.
        phase_ahead: The phase that is expected 200 ms later.
        phase_rate_hz: Strides a second.
        confidence: The chance, from 0 to 1, that the phase is within a tenth of a stride.
        slope_rad: The ground's slope, uphill positive.
        stride_length_m: The length of each leg's last stride, from its shank's IMU.
        speed_m_s: The walking speed over that stride.
        reasons: A sentence for each fault, and for whatever else holds both legs at zero.
    """

    torque_nm: tuple[float, float]
    state: str
    faults: tuple[str, ...]
    warnings: tuple[str, ...]
    mode: str
    mode_probabilities: dict[str, float]
    phase: tuple[float, float]
    phase_ahead: tuple[float, float]
    phase_rate_hz: tuple[float, float]
    confidence: tuple[float, float]
    slope_rad: float
    stride_length_m: tuple[float, float] = (nan, nan)
    speed_m_s: tuple[float, float] = (nan, nan)
    reasons: tuple[str, ...] = ()


class Assistant:
    """Mode, phase and supervised torque, one sample at a time.

    Call `arm`, then `step` with each sample at 40 Hz or more, and send `Output.torque_nm` to the motors.
    It reads no clock and runs no thread, so if your loop stalls, nothing here zeroes the motors.

    Args:
        sensors: The rig's sensors. IMUs are `thigh_<side>`, `shank_<side>` and `trunk`; encoders are
            `hip_<side>`, `knee_<side>` and `ankle_<side>`; the rest are `footswitch_<side>` and
            `emg_<side>_<muscle>`. A side is `left` or `right`.
        estimator: A name from `exogait models`, or a model's folder.
        calibration: A file from `exogait calibrate`. Without one, the first seconds of walking calibrate.
        profile: `hip`, `hip-power`, `delayed-feedback`, `knee`, `ankle`, a file or a plug-in's name.
        **settings: The controller's and the supervisor's, by the names of their ROS parameters. The usual
            ones are `body_mass_kg`, `scale` (a factor on the torque), `phase_shift` (strides later),
            `look_ahead_s` (the actuator's delay), `max_torque_left_nm` and `max_torque_right_nm`.

    Raises:
        ExogaitError: A name is unknown, a setting is out of bounds, a file cannot be read, or the estimator
            cannot work with these sensors.
    """

    def __init__(
        self,
        sensors: Iterable[str],
        *,
        estimator: str | PathLike[str] = "cnn",
        calibration: str | PathLike[str] | None = None,
        profile: str | PathLike[str] = "hip",
        **settings: float | str,
    ) -> None:
        names = frozenset([sensors] if isinstance(sensors, str) else sensors)
        _refuse_unknown((name for name in names if not name.startswith("emg_")), list(SLOTS), "sensor")
        self._size, self._slots = len(channel_names(names)), slots_of(names)
        known = None if calibration is None else Calibration.load(Path(calibration))
        estimation = Estimation(load_estimator(str(estimator), names), names, known)
        self._pipeline = TunablePipeline(estimation, {"profile": profile, **settings})

    def step(self, time_s: float, readings: Mapping[str, ArrayLike]) -> Output:
        """Take the sensors' readings at one instant.

        Args:
            time_s: When they were taken, in seconds from any origin. It must rise.
            readings: By sensor; one that is left out counts as silent. An IMU gives acceleration x, y, z in
                m/s² with gravity, then angular rate x, y, z in rad/s, in its own axes. An encoder gives its
                angle in rad with flexion positive, or that and its velocity in rad/s. A footswitch gives 1
                when pressed, else 0. An EMG channel gives raw counts.

        Returns:
            The torque and the estimate behind it. Bad values and bad times are faults in it.

        Raises:
            ExogaitError: A sensor is not one of the rig's, or its reading is not the right count of numbers.
        """
        values = np.full(self._size, np.nan)
        for name, reading in readings.items():
            if name not in self._slots:
                _refuse_unknown([name], sorted(self._slots), "sensor of this rig")
            slot = values[self._slots[name]]
            try:
                numbers = np.asarray(reading, float).ravel()
            except (TypeError, ValueError) as error:
                raise ExogaitError(f"the reading of {name} is not numbers: {reading!r}") from error
            if len(numbers) != len(slot) and not (name in JOINTS and len(numbers) == 1):
                raise ExogaitError(f"the reading of {name} has {len(numbers)} numbers, and needs {len(slot)}")
            slot[: len(numbers)] = numbers
        step = self._pipeline.step(Sample(float(time_s), values))
        left, right = step.phase.legs
        return Output(
            torque_nm=step.command.torque_nm,
            state=step.command.state,
            faults=step.command.faults,
            warnings=step.command.warnings,
            reasons=self._pipeline.reasons(step.command),
            mode=step.mode.mode,
            mode_probabilities=dict(zip(MODES, step.mode.probabilities, strict=True)),
            phase=(left.phase, right.phase),
            phase_ahead=(left.ahead, right.ahead),
            phase_rate_hz=(left.rate_hz, right.rate_hz),
            confidence=(left.confidence, right.confidence),
            slope_rad=step.mode.slope_rad,
            stride_length_m=(step.strides[0].length_m, step.strides[1].length_m),
            speed_m_s=(step.strides[0].speed_m_s, step.strides[1].speed_m_s),
        )

    def set(self, **settings: float | str | PathLike[str]) -> None:
        """Change settings from the next `step`: all that are given, or none. The torque is blended.

        Args:
            **settings: `profile` and any that the constructor takes, such as `scale_left` or
                `flexion_shift_right`, and `law_<name>` for a parameter of the law. Giving `profile` reads its
                file again. Settings that are left out keep their values.

        Raises:
            ExogaitError: A name is unknown, a value is out of bounds, or the profile cannot be read, is for
                another joint or needs other sensors.
        """
        self._pipeline.tune(settings)

    def arm(self) -> None:
        """Let the torque fade in once the wearer walks. A new `Assistant` is disarmed.

        Raises:
            ExogaitError: The e-stop is latched.
        """
        self._pipeline.supervisor.arm()

    def disarm(self) -> None:
        """Make the torque zero from the next `step`, until `arm`. The estimation goes on."""
        self._pipeline.supervisor.disarm()

    def estop(self) -> None:
        """Latch the e-stop: the torque is zero until `reset_estop`, `arm` and two strides without a fault."""
        self._pipeline.supervisor.estop()

    def reset_estop(self) -> None:
        """Release the e-stop's latch. The assistant is then disarmed.

        Raises:
            ExogaitError: The e-stop is not latched.
        """
        self._pipeline.supervisor.reset_estop()

    def recalibrate(self) -> None:
        """Calibrate on the next seconds of level walking. With IMUs, the torque pauses for 4 s or more."""
        self._pipeline.estimation.input.recalibrate()

    def save_calibration(self, path: str | PathLike[str]) -> None:
        """Write the calibration in force, for the `calibration` of a later run.

        It can be saved once `calibrating` has left `Output.faults`. While that is still in `Output.warnings`,
        the calibration is provisional: it rests on a shorter walk, and leaves out a trunk IMU.

        Args:
            path: The JSON file to write. One that exists is replaced.

        Raises:
            ExogaitError: The wearer has not yet walked enough, or the file cannot be written.
        """
        calibrator = self._pipeline.estimation.input.calibrator
        if not calibrator.usable:
            raise ExogaitError(f"there is no calibration to save yet: {calibrator.progress}")
        calibrator.calibration.save(Path(path))


def _refuse_unknown(names: Iterable[str], known: list[str], kind: str) -> None:
    for name in sorted(set(names).difference(known)):
        raise ExogaitError(f"`{name}` is no {kind}; {nearest(name, known)}")
