"""What a lab's own estimator or torque law is written against.

A package offers a subclass of `Estimator` in the entry-point group `exogait.estimators`, or one of
`TorqueLaw` or `SensorLaw` in `exogait.torque_laws`. Units are SI, and NaN stands for no value.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import nan

import numpy as np
from numpy.typing import NDArray

__all__ = ["Estimate", "Estimator", "Leg", "Observation", "Parameter", "SensorLaw", "TorqueLaw", "Walk"]


@dataclass(frozen=True, kw_only=True)
class Leg:
    """One leg's phase at one instant.

    Attributes:
        phase: From 0 to 1, counted from the estimator's `origin`, and linear in time over a stride.
        rate_hz: Strides a second, from 0 to 5.
        confidence: The chance, from 0 to 1, that the phase is within a tenth of a stride. The torque fades
            out below 0.5, so an estimator that is lost must say so here.
        phase_ahead: The phase that is expected 200 ms later. Without it, the rate carries the phase on.
    """

    phase: float
    rate_hz: float
    confidence: float
    phase_ahead: float = nan


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """What `Estimator.step` returns.

    Attributes:
        left: The left leg's phase, or None if it has none.
        right: The same for the right leg.
        mode: A name as in `Output.mode`. Empty leaves the mode to the default estimator. On a rig that it
            cannot read, there is then no torque without the setting `mode_override`.
        slope_rad: The ground's slope, uphill positive.
    """

    left: Leg | None = None
    right: Leg | None = None
    mode: str = ""
    slope_rad: float = nan


@dataclass(frozen=True, kw_only=True)
class Walk:
    """A labelled recording to train on. Every array has one row a sample, and NaN for an unknown value.

    Attributes:
        wearer: A name that is the same in all of one wearer's walks.
        time_s: Of each sample, in seconds.
        readings: By sensor, with each row as `Estimator.step` gets it, but before the health checks.
        phase: By `left` and `right`, from 0 to 1 and counted from the estimator's `origin`.
        mode: Empty where it is unknown.
        slope_rad: The ground's slope, uphill positive.
    """

    wearer: str
    time_s: NDArray[np.float64]
    readings: Mapping[str, NDArray[np.float64]]
    phase: Mapping[str, NDArray[np.float64]]
    mode: NDArray[np.str_]
    slope_rad: NDArray[np.float64]


class Estimator(ABC):
    """Subclass it to estimate the phase, and optionally the mode and the slope.

    A new instance is made after each jump in time and each failure, so it needs no reset. An exception from
    `step`, or a result out of its range, is the fault `estimator_failed`.

    Args:
        sensors: Those that `reads` chose.
        model: What `train` returned, if a model folder is run; otherwise None.

    Attributes:
        origin: The gait event at phase 0: `heel_strike` (the default), `toe_off` or `peak_hip_extension`.
    """

    origin = "heel_strike"

    def __init__(self, sensors: frozenset[str], model: bytes | None) -> None:
        self.sensors, self.model = sensors, model

    @classmethod
    @abstractmethod
    def reads(cls, sensors: frozenset[str]) -> frozenset[str]:
        """Choose the sensors to use. It is asked again when a sensor fails.

        Args:
            sensors: The names of a rig's sensors.

        Returns:
            Those that the method uses; none if it cannot work with this rig.
        """

    @abstractmethod
    def step(self, time_s: float, readings: Mapping[str, NDArray[np.float64]]) -> Estimate:
        """Take one instant.

        Args:
            time_s: When the readings were taken, in seconds. It rises, at any rate from 35 to 1000 Hz.
            readings: By sensor; one that is silent, faulty or not yet calibrated is left out. An IMU gives
                acceleration in m/s² and angular rate in rad/s, each x, y, z in its segment's frame: x
                forward, y to the left, z up the segment. A forward swing turns about -y. A joint gives its
                angle in rad, flexion positive, and its velocity in rad/s, which may be NaN. A footswitch and
                an EMG channel give one number.

        Returns:
            The estimate for that instant.
        """

    @classmethod
    def train(cls, walks: Sequence[Walk], seed: int) -> bytes:
        """Define it if the method learns. `exogait evaluate` calls it for each fold, with the other wearers.

        Args:
            walks: The labelled recordings.
            seed: For the method's random numbers, so that a training can be repeated.

        Returns:
            The model, in a format of your own. `exogait train` stores it as `model.bin`.

        Raises:
            NotImplementedError: The method does not learn.
        """
        raise NotImplementedError


class TorqueLaw(ABC):
    """Subclass it to give the torque for a mode and a phase.

    One instance serves both legs and is asked for each likely mode, so it keeps no state between calls. The
    controller converts the phase, looks ahead and scales by body mass. An exception from a method, or a
    result out of its range, is the fault `torque_law_failed`.

    Attributes:
        joint: `hip` (the default), `knee` or `ankle`.
        origin: The gait event at phase 0: `heel_strike` (the default), `toe_off` or `peak_hip_extension`.
        body_mass_kg: The mass of the wearer that its torques are meant for; 70 by default.
    """

    joint = "hip"
    origin = "heel_strike"
    body_mass_kg = 70.0

    @abstractmethod
    def torque_nm(self, mode: str, phase: float) -> float:
        """One leg's torque.

        Args:
            mode: `level_walk`, `ramp_ascent`, `ramp_descent`, `stair_ascent` or `stair_descent`.
            phase: From 0 to 1, counted from `origin`.

        Returns:
            N·m, from -150 to 150, with flexion and dorsiflexion positive.
        """

    def opposing_share(self, mode: str) -> float:
        """How much of the torque is meant to resist. The supervisor fades out a leg that gets much more.

        Args:
            mode: A walking mode.

        Returns:
            The share of the law's work, from 0 to 1, that goes against the joint's motion; 0.3 by default.
        """
        return 0.3


@dataclass(frozen=True, kw_only=True)
class Parameter:
    """A number of a `SensorLaw` that can be tuned while it runs. A value beyond its bounds is refused.

    Attributes:
        default: Its value unless it is set.
        low: The least value.
        high: The greatest value.
        description: Its meaning and its unit.
    """

    default: float
    low: float
    high: float
    description: str = ""


@dataclass(frozen=True, kw_only=True)
class Observation:
    """What a `SensorLaw` knows at one instant.

    Attributes:
        time_s: When the readings were taken, in seconds. It rises.
        readings: The calibrated readings of the sensors that `reads` chose, as `Estimator.step` gets them.
        estimate: The mode, the slope and each leg's phase, counted from the law's `origin`.
        joint_velocity_rad_s: Of the law's joint, left and then right: from its encoder, or else the IMUs.
        look_ahead_s: The actuator's delay in seconds. Only the law itself can make up for it.
    """

    time_s: float
    readings: Mapping[str, NDArray[np.float64]]
    estimate: Estimate
    joint_velocity_rad_s: tuple[float, float] = (nan, nan)
    look_ahead_s: float = 0.0


class SensorLaw(ABC):
    """Subclass it to give both legs' torque from the sensors and the estimate. It may keep state.

    It is stepped at every sample, but its torque is let through only in walking. A new instance is made after
    each jump in time, each failure and each loss of its sensors. While it lacks its sensors, the fault is
    `too_few_sensors`. An exception from a method, or a result out of its range, is `torque_law_failed`.

    Args:
        sensors: Those that `reads` chose.

    Attributes:
        joint: `hip` (the default), `knee` or `ankle`.
        origin: The gait event at phase 0 of the estimate that it gets.
        body_mass_kg: The mass of the wearer that its torques are meant for; 70 by default.
        parameters: By name, in lower case. The parameter `gain` is the live setting `law_gain`.
    """

    joint = "hip"
    origin = "heel_strike"
    body_mass_kg = 70.0
    parameters: Mapping[str, Parameter] = {}

    def __init__(self, sensors: frozenset[str]) -> None:
        self.sensors = sensors

    @classmethod
    @abstractmethod
    def reads(cls, sensors: frozenset[str]) -> frozenset[str]:
        """Choose the sensors to use. It is asked again, with the rest of its choice, when one of them fails.

        Args:
            sensors: The names of a rig's sensors.

        Returns:
            Those that the law uses; none if it cannot work with these.
        """

    @abstractmethod
    def step(self, observation: Observation, parameters: Mapping[str, float]) -> tuple[float, float]:
        """Take one instant.

        Args:
            observation: The sensors and the estimate.
            parameters: The value in force of each declared parameter.

        Returns:
            The left and the right torque in N·m, from -150 to 150, with flexion and dorsiflexion positive.
        """

    def opposing_share(self, mode: str) -> float:
        """As `TorqueLaw.opposing_share`."""
        return 0.3
