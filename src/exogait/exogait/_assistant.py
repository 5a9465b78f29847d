"""The pipeline for a lab's own loop."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import nan
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from exogait._chain.calibration.frames import Calibration
from exogait._chain.control.controller import ControllerSettings, TorqueController
from exogait._chain.control.registry import load_source
from exogait._chain.estimators.registry import load_estimator
from exogait._chain.pipeline import Estimation, Pipeline
from exogait._chain.safety.settings import SupervisorSettings, WatchdogSettings
from exogait._chain.safety.supervisor import Supervisor
from exogait._core.config import ConfigT, checked
from exogait._core.errors import ExogaitError
from exogait._core.signals import JOINTS, MODES, SLOTS, Sample, channel_names, slots_of
from exogait._core.text import nearest

_SETTINGS = [
    *ControllerSettings.model_fields,
    *(name for name in SupervisorSettings.model_fields if name not in WatchdogSettings.model_fields),
]


@dataclass(frozen=True, slots=True, kw_only=True)
class Output:
    """The result of one step. Each pair is left, then right; NaN stands for no value."""

    #: N·m after the supervisor, flexion positive; always finite.
    torque_nm: tuple[float, float]
    #: `disarmed`, `armed`, `fault` or `estop`.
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
    #: Of each leg's last stride, from its shank's IMU.
    stride_length_m: tuple[float, float] = (nan, nan)
    speed_m_s: tuple[float, float] = (nan, nan)
    #: In words: each fault, and whatever else holds both legs at zero.
    reasons: tuple[str, ...] = ()


class Assistant:
    """Mode, phase and supervised torque, one sample at a time. It starts disarmed.

    It reads no clock and runs no thread, so if your loop stalls, nothing here zeroes the motors.

    Args:
        sensors: Such as `shank_left`, `trunk`, `hip_right` or `footswitch_left`.
        estimator: A name from `exogait models`, or a model's folder.
        calibration: A file from `exogait calibrate`. Without one, the first seconds of walking calibrate.
        profile: `hip`, `knee`, `ankle`, a profile's file or a plug-in's name.
        settings: The controller's and the supervisor's, by the names of their ROS parameters.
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
        _refuse_unknown(settings, _SETTINGS, "setting")
        self._size, self._slots = len(channel_names(names)), slots_of(names)
        known = None if calibration is None else Calibration.load(Path(calibration))
        self._pipeline = Pipeline(
            Estimation(load_estimator(str(estimator), names), names, known),
            TorqueController(load_source(str(profile)), _pick(ControllerSettings, settings)),
            Supervisor(_pick(SupervisorSettings, settings)),
        )

    def step(self, time_s: float, readings: Mapping[str, ArrayLike]) -> Output:
        """Take the sensors' readings at one instant. A sensor that is left out counts as silent.

        An IMU gives acceleration x, y, z in m/s² and angular rate x, y, z in rad/s, in its own axes. A joint
        gives its angle in rad, or its angle and its velocity. A footswitch gives 1 when pressed, else 0.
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

    def arm(self) -> None:
        """Let the torque fade in. Refused while the e-stop is latched."""
        self._pipeline.supervisor.arm()

    def disarm(self) -> None:
        self._pipeline.supervisor.disarm()

    def estop(self) -> None:
        """Hold the torque at zero until `reset_estop` and then `arm`."""
        self._pipeline.supervisor.estop()

    def reset_estop(self) -> None:
        self._pipeline.supervisor.reset_estop()

    def recalibrate(self) -> None:
        """Calibrate on the next seconds of walking, with no torque until then."""
        self._pipeline.estimation.input.recalibrate()

    def save_calibration(self, path: str | PathLike[str]) -> None:
        calibrator = self._pipeline.estimation.input.calibrator
        if not calibrator.ready:
            raise ExogaitError(f"there is no calibration to save yet: {calibrator.progress}")
        calibrator.calibration.save(Path(path))


def _refuse_unknown(names: Iterable[str], known: list[str], kind: str) -> None:
    for name in sorted(set(names).difference(known)):
        raise ExogaitError(f"`{name}` is no {kind}; {nearest(name, known)}")


def _pick(model: type[ConfigT], settings: dict[str, Any]) -> ConfigT:
    return checked(model, {name: value for name, value in settings.items() if name in model.model_fields})
