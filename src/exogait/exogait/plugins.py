"""What a lab's own estimator or torque law is written against.

A package offers a subclass of `Estimator` in the entry-point group `exogait.estimators`, or one of
`TorqueLaw` in `exogait.torque_laws`. Units are SI, and NaN stands for no value.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import nan

import numpy as np
from numpy.typing import NDArray

__all__ = ["Estimate", "Estimator", "Leg", "TorqueLaw", "Walk"]


@dataclass(frozen=True, kw_only=True)
class Leg:
    """One leg's phase at one instant.

    Attributes:
        phase: From 0 to 1, counted from the estimator's `origin`, and linear in time over a stride.
        rate_hz: Strides a second, from 0 to 5.
        confidence: The chance, from 0 to 1, that the phase is within a tenth of a stride.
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
        mode: As in a recording's `true_mode`. Empty leaves the mode to `cnn`.
        slope_rad: Of the ground, uphill positive.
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
        readings: By sensor, with each row as `Estimator.step` gets it.
        phase: By `left` and `right`, from 0 to 1 and counted from the estimator's `origin`.
        mode: Empty where it is unknown.
        slope_rad: Of the ground, uphill positive.
    """

    wearer: str
    time_s: NDArray[np.float64]
    readings: Mapping[str, NDArray[np.float64]]
    phase: Mapping[str, NDArray[np.float64]]
    mode: NDArray[np.str_]
    slope_rad: NDArray[np.float64]


class Estimator(ABC):
    """Phase, and optionally mode and slope. A new one is made after each break in time and each failure.

    An exception from `step`, or a result out of its range, is the fault `estimator_failed`.

    Args:
        sensors: Those that `reads` chose.
        model: What `train` returned, if a model folder is run; otherwise None.

    Attributes:
        origin: The gait event at phase 0: `heel_strike`, `toe_off` or `peak_hip_extension`.
    """

    origin = "heel_strike"

    def __init__(self, sensors: frozenset[str], model: bytes | None) -> None:
        self.sensors, self.model = sensors, model

    @classmethod
    @abstractmethod
    def reads(cls, sensors: frozenset[str]) -> frozenset[str]:
        """Choose the sensors to use.

        Args:
            sensors: The names of a rig's sensors.

        Returns:
            Those that the method uses; none if it cannot work with this rig.
        """

    @abstractmethod
    def step(self, time_s: float, readings: Mapping[str, NDArray[np.float64]]) -> Estimate:
        """Take one instant.

        Args:
            time_s: When the readings were taken, in seconds. It rises.
            readings: By sensor; one that is silent, faulty or not yet calibrated is left out. An IMU gives
                acceleration in m/s² and angular rate in rad/s, each x, y, z in its segment's frame: x
                forward, y to the left, z up the segment. A joint gives its angle in rad and its velocity in
                rad/s, which may be NaN. A footswitch and an EMG channel give one number.

        Returns:
            The estimate for that instant.
        """

    @classmethod
    def train(cls, walks: Sequence[Walk], seed: int) -> bytes:
        """Define it if the method learns.

        Args:
            walks: The labelled recordings.
            seed: For the method's random numbers, so that a training can be repeated.

        Returns:
            The model, in a format of your own.

        Raises:
            NotImplementedError: The method does not learn.
        """
        raise NotImplementedError


class TorqueLaw(ABC):
    """The torque for a mode and a phase. It serves both legs, so it keeps no state between calls.

    An exception from a method, or a result out of its range, is the fault `torque_law_failed`.

    Attributes:
        joint: `hip`, `knee` or `ankle`.
        origin: The gait event at its phase 0: `heel_strike`, `toe_off` or `peak_hip_extension`.
        body_mass_kg: The mass of the wearer that its torques are meant for.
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
            The share of the law's work, from 0 to 1, that goes against the joint's motion.
        """
        return 0.3
