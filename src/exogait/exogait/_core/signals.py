"""The values that pass from stage to stage. Units are SI, and NaN stands for "no value"."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import isnan, nan
from typing import Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]
PhaseT = TypeVar("PhaseT", float, Floats)

GRAVITY = 9.80665
AHEAD_S = 0.2
#: Added to a span before it is compared with a limit, so that the rounding of a stamp decides nothing.
TIME_SLACK_S = 1e-5

SIDES = ("left", "right")
PLACEMENTS = ("thigh_left", "thigh_right", "shank_left", "shank_right", "trunk")
JOINTS = ("hip_left", "hip_right", "knee_left", "knee_right", "ankle_left", "ankle_right")
LEG_IMUS = PLACEMENTS[:4]
HIPS = JOINTS[:2]
_LEFT_JOINT = {name.removesuffix("_left"): i for i, name in enumerate(JOINTS) if name.endswith("_left")}
JOINT_KINDS = tuple(_LEFT_JOINT)
FOOTSWITCHES = ("footswitch_left", "footswitch_right")
IMU_AXES = ("acc_x", "acc_y", "acc_z", "gyro_x", "gyro_y", "gyro_z")
#: Turns an IMU's channels, in its segment's frame, into those of the same walk seen in a mirror.
MIRROR = np.array([1.0, -1.0, 1.0, -1.0, 1.0, -1.0])

MODES = ("stand", "level_walk", "ramp_ascent", "ramp_descent", "stair_ascent", "stair_descent", "other")
WALKING_MODES = MODES[1:6]

Placement = Literal["thigh_left", "thigh_right", "shank_left", "shank_right", "trunk"]
JointKind = Literal["hip", "knee", "ankle"]
Origin = Literal["heel_strike", "toe_off", "peak_hip_extension"]

#: Names from PLACEMENTS, JOINTS and FOOTSWITCHES, and `emg_<side>_<muscle>`.
Sensors = frozenset[str]

#: Every sample holds these channels in this order, whatever the rig; the rig's EMG channels follow.
CHANNELS = (
    *(f"{placement}_{axis}" for placement in PLACEMENTS for axis in IMU_AXES),
    *(f"{joint}_{quantity}" for joint in JOINTS for quantity in ("angle", "velocity")),
    *FOOTSWITCHES,
)
#: Where each sensor's channels lie in a sample.
SLOTS = {
    **{name: slice(6 * i, 6 * i + 6) for i, name in enumerate(PLACEMENTS)},
    **{name: slice(30 + 2 * i, 32 + 2 * i) for i, name in enumerate(JOINTS)},
    **{name: slice(42 + i, 43 + i) for i, name in enumerate(FOOTSWITCHES)},
}


def channel_names(sensors: Iterable[str]) -> tuple[str, ...]:
    """The column name of each value in a sample of this rig."""
    return (*CHANNELS, *sorted(name for name in sensors if name.startswith("emg_")))


def slots_of(sensors: Sensors) -> dict[str, slice]:
    """Where each of a rig's sensors lies in its samples."""
    channels = channel_names(sensors)
    return {
        name: SLOTS.get(name) or slice(channels.index(name), channels.index(name) + 1) for name in sensors
    }


def present_readings(values: Floats, slots: Mapping[str, slice]) -> dict[str, Floats]:
    """By sensor, without those that have no reading. A joint needs only its angle."""
    return {
        name: values[slot]
        for name, slot in slots.items()
        if not isnan(values[slot.start] if name in JOINTS else values[slot].sum())
    }


def clamp(value: float, least: float, most: float) -> float:
    return least if value < least else most if value > most else value


def between(value: float, none: float, full: float) -> float:
    """From 0 at `none` to 1 at `full`."""
    return clamp((value - none) / (full - none), 0.0, 1.0)


def walking_share(probabilities: tuple[float, ...]) -> float:
    """The chance of any walking mode, from those of MODES."""
    return min(sum(probabilities[1 : 1 + len(WALKING_MODES)]), 1.0)


def wrap_phase(difference: PhaseT) -> PhaseT:
    """The shortest way round the cycle, from -0.5 to 0.5."""
    return (difference + 0.5) % 1.0 - 0.5


class Sample(NamedTuple):
    """Every sensor at one instant, laid out as `channel_names` says. IMU axes are the sensor's own."""

    time: float
    values: Floats
    #: Of the ground under the last strides. The input stage measures it for the window.
    slope_rad: float = nan


class Stride(NamedTuple):
    """One leg's last stride, as its shank's IMU measured it."""

    #: When it became known: in the swing after its end.
    time: float = nan
    #: Along the ground, or along the belt of a treadmill.
    length_m: float = nan
    speed_m_s: float = nan
    rise_m: float = nan
    slope_rad: float = nan


class Context(NamedTuple):
    """What the input stage knows about a sample. It travels unchanged as far as the supervisor."""

    time: float
    #: Rises whenever time breaks; every stage then starts afresh.
    epoch: int = 0
    #: Each is `name` or `name:sensor`.
    faults: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    #: rad/s in the order of JOINTS, flexion positive: from the encoder, or else from the IMUs.
    joint_velocity: tuple[float, ...] = (nan,) * len(JOINTS)
    #: The legs have stopped moving, whatever the estimator makes of it.
    still: bool = False

    def velocities_of(self, joint: str) -> tuple[float, ...]:
        """Left, then right, of the `hip`, `knee` or `ankle`."""
        left = _LEFT_JOINT[joint]
        return self.joint_velocity[left : left + 2]

    def adding(self, faults: tuple[str, ...], warnings: tuple[str, ...] = ()) -> "Context":
        """With these as well, each once."""
        if not (faults or warnings):
            return self
        faults, warnings = (
            tuple(dict.fromkeys(self.faults + faults)),
            tuple(dict.fromkeys(self.warnings + warnings)),
        )
        return Context(self.time, self.epoch, faults, warnings, self.joint_velocity, self.still)


class Features(NamedTuple):
    context: Context
    #: The sample's values, with NaN for the sensors that failed their health checks.
    values: Floats
    #: Flat, in a layout that only the estimator knows; empty while there is nothing to estimate from.
    window: Floats32
    #: Left, then right.
    strides: tuple[Stride, Stride] = (Stride(), Stride())


class ModeEstimate(NamedTuple):
    #: One of MODES, or "" when unknown.
    mode: str = ""
    #: In the order of MODES.
    probabilities: tuple[float, ...] = (0.0,) * len(MODES)
    slope_rad: float = nan

    @classmethod
    def certain(cls, mode: str, slope_rad: float = nan) -> "ModeEstimate":
        return cls(mode, tuple(float(name == mode) for name in MODES), slope_rad)

    @property
    def chance_of_walking(self) -> float:
        """An unknown mode casts no doubt on the phase. It gets torque only by `mode_override`."""
        if not any(self.probabilities):
            return float(self.mode in ("", *WALKING_MODES))
        return walking_share(self.probabilities)


class LegPhase(NamedTuple):
    #: 0 to 1, linear in time over a stride.
    phase: float = nan
    #: Strides a second.
    rate_hz: float = nan
    #: The phase expected AHEAD_S later.
    ahead: float = nan
    #: 0 to 1: the chance that the phase is within a tenth of a stride.
    confidence: float = 0.0


@dataclass(frozen=True, slots=True)
class PhaseEstimate:
    origin: Origin
    #: The mode that the torque should follow.
    mode: str = ""
    #: Left, then right.
    legs: tuple[LegPhase, LegPhase] = (LegPhase(), LegPhase())
