"""The frame of a thigh or shank IMU, from walking.

The flexion axis is the axis of the largest swing. The shape of that swing tells thigh from shank and forward
from backward. The swing also predicts the acceleration in the sagittal plane: the tilting of gravity, the
pull of the sensor's distance from the joint, and a template for the rest. The angle at which the prediction
fits points up along the segment. None of that reads the mean acceleration, so offsets do no harm. Where the
mean does look like gravity, it is the more exact guide to up, and is used.

A weak leg may twist as far as it swings, and swing forward no faster than back. So the largest swing about a
level axis is tried too, and two signs that hold in any gait help to tell forward from backward.
"""

import json
from functools import cache
from itertools import combinations_with_replacement
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exogait._chain.calibration.motion import (
    RATE_HZ,
    Motion,
    across,
    correlation,
    cross,
    frame,
    integrate,
    principal_axis,
    smooth,
    unit,
    without_drift,
)
from exogait._core.signals import GRAVITY, Floats

TEMPLATES_FILE = Path(__file__).with_name("templates.json")
SEGMENTS = ("thigh", "shank")
#: The mean specific force of walking, in the frame that the segment has when standing.
MEAN_ACC = {"thigh": np.array([1.7, 0.0, 10.0]), "shank": np.array([-2.4, 0.0, 10.3])}

_GRAVITY_LIKE = {"thigh": (8.7, 11.5), "shank": (8.3, 13.0)}
_GRAVITY_WITHIN = {"thigh": np.cos(np.radians(55)), "shank": np.cos(np.radians(42))}
_PITCHES = np.exp(1j * np.radians(np.arange(0, 360, 4)))
#: How much higher on the segment the sensor may sit than those that the templates were fitted to.
_HEIGHTS_M = np.linspace(-0.3, 0.15, 7)
#: The terrain may change within a stretch, so each piece of this length takes its own template.
_PIECE_ROWS = int(2 * RATE_HZ)
#: The powers of angle, rate and acceleration in each moment of the third and the fourth order.
_MOMENTS = np.array(
    [
        np.bincount(factors, minlength=3)
        for order in (3, 4)
        for factors in combinations_with_replacement(range(3), order)
    ]
)
#: The weight of the swing's shape in a frame's score, beside a fit of at most 1.
_SHAPE_WEIGHT = 0.07
#: The weight of the mean acceleration pointing up, where it looks like gravity.
_GRAVITY_WEIGHT = 0.25
#: That weight under an accelerometer offset, where the mean still points more up than down.
_OFFSET_GRAVITY_WEIGHT = 0.06
#: A sign of forward: the foot lands with a jolt while the leg is in front.
_JOLT_WEIGHT = 0.4
#: A second sign of forward: with the leg in front, the thigh has been swung up and is falling.
_FALL_WEIGHT = {"thigh": 0.6, "shank": 0.0}
#: An axis whose tilt has a larger sine than this may be that of a twist, and not of the swing.
_TWISTING = 0.3
#: A tilted axis is accepted all the same if it fits this well.
_FITS_WELL = 0.65


class Template(NamedTuple):
    #: Weights on `swing_moments`, whose sum is a log-odds for this segment, the right way round.
    shape: Floats
    #: Terrain, `swing_terms`, then forward or upward: the acceleration that tilting does not explain.
    acc: Floats


Templates = dict[str, Template]


class LegFrame(NamedTuple):
    rotation: Floats
    #: The correlation of the measured acceleration with the predicted one.
    fit: float
    #: The fit with the other evidence added, for choosing between readings of one IMU.
    score: float
    #: The reading that takes the segment to face the other way.
    reversed: "LegFrame | None" = None
    #: By how much this reading scores better than `reversed`.
    lead: float = 0.0


@cache
def shipped_templates() -> Templates:
    stored = json.loads(TEMPLATES_FILE.read_text())
    return {
        name: Template(np.array(stored[name]["shape"]), np.array(stored[name]["acc"])) for name in SEGMENTS
    }


def swing_terms(motion: Motion, left: Floats) -> Floats:
    """The swing's angle, rate, acceleration and integral, and products of the first three; free of scale."""
    angle, rate = motion.angle @ left, motion.gyro @ left
    linear = np.stack([angle, rate, np.gradient(rate), integrate(angle[:, None])[:, 0]], axis=1)
    linear /= linear.std(axis=0) + 1e-9
    terms = np.hstack([linear, linear[:, [0, 0, 0, 1, 1, 2]] * linear[:, [0, 1, 2, 1, 2, 2]]])
    return terms - terms.mean(axis=0)


def swing_moments(terms: Floats) -> Floats:
    """The shape of the swing, whatever its size and pace, and a constant."""
    limited = 3 * np.tanh(terms[:, :3].T / 3)
    powers = np.cumprod([np.ones_like(limited), limited, limited, limited, limited], axis=0)
    return np.append(powers[_MOMENTS, np.arange(3)].prod(axis=1).mean(axis=1), 1.0)


def tilting(motion: Motion, left: Floats) -> Floats:
    """The forward acceleration that the turning of gravity accounts for."""
    return -GRAVITY * np.sin(integrate((motion.gyro @ left)[:, None])[:, 0])


def leg_frame(imu: Floats, motion: Motion, segment: str, templates: Templates) -> LegFrame:
    """The best frame for an IMU's rows and their motion, taken as a `thigh`'s or a `shank`'s."""
    axis, mean = principal_axis(motion.angle), imu[:, :3].mean(axis=0)
    low, high = _GRAVITY_LIKE[segment]
    trusted = bool(low < np.linalg.norm(mean) < high)
    gravity, template = unit(mean), templates[segment]
    jolts = smooth(np.linalg.norm(imu[:, :3] - smooth(imu[:, :3], 3), axis=1, keepdims=True), 3)[:, 0]

    def about(left: Floats) -> LegFrame:
        one, other = (_read(motion, way, gravity, trusted, segment, template) for way in (left, -left))
        forward = -motion.angle @ left
        lead = one.score - other.score + _JOLT_WEIGHT * correlation(forward, jolts)
        lead -= trusted * _FALL_WEIGHT[segment] * correlation(forward, motion.acc @ gravity)
        better, worse = (one, other) if lead >= 0 else (other, one)
        return better._replace(reversed=worse, lead=abs(lead))

    found = about(axis)
    if trusted and abs(axis @ gravity) > _TWISTING and found.fit < _FITS_WELL:
        level = about(principal_axis(across(motion.angle, gravity)))
        return level if level.fit > found.fit else found
    return found


def _read(
    motion: Motion, left: Floats, gravity: Floats, trusted: bool, segment: str, template: Template
) -> LegFrame:
    terms = swing_terms(motion, left)
    hint = gravity * (_GRAVITY_WEIGHT if trusted else _OFFSET_GRAVITY_WEIGHT)
    up, fit = _match(motion, left, terms @ template.acc, hint)
    score = fit + float(hint @ up) + _SHAPE_WEIGHT * float(swing_moments(terms) @ template.shape)
    if trusted and gravity @ up > _GRAVITY_WITHIN[segment]:
        level = principal_axis(across(motion.angle, gravity))
        left = level if level @ left > 0 else -level
        lean = unit(MEAN_ACC[segment])
        up = lean[2] * gravity - lean[0] * cross(left, gravity)
    return LegFrame(frame(left, up), fit, score)


def _match(motion: Motion, left: Floats, by_terrain: Floats, hint: Floats) -> tuple[Floats, float]:
    """The upward axis at which the prediction fits best, and the correlation there.

    Accelerations in the sagittal plane are complex numbers here, forward + i upward. The search is over the
    pitch and the sensor's height; each piece takes the terrain and the size of template that suit it.
    """
    forward = principal_axis(across(motion.acc, left))
    up = cross(forward, left)
    measured = motion.acc @ forward + 1j * (motion.acc @ up)
    rate = motion.gyro @ left
    lever = without_drift(np.stack([np.gradient(rate) * RATE_HZ, -(rate**2)], axis=1)) @ (1, 1j)
    known = tilting(motion, left) + _HEIGHTS_M[:, None] * lever
    rest = by_terrain @ (1, 1j)
    starts = np.arange(max(len(rate) // _PIECE_ROWS, 1)) * _PIECE_ROWS

    def overlap(a: NDArray[Any], b: NDArray[Any]) -> NDArray[Any]:
        return np.add.reduceat(a * b.conj(), starts, axis=-1)[..., None]

    by_known = (2 * overlap(measured, known) * _PITCHES.conj() - overlap(known, known)).real
    along_rest = (overlap(measured, rest) * _PITCHES.conj()).real - overlap(known[:, None], rest).real
    by_rest = np.maximum(along_rest, 0) ** 2 / (overlap(rest, rest).real + 1e-9)
    energy = np.sum(np.abs(measured) ** 2) + 1e-9
    explained = (by_known + by_rest.max(axis=1)).sum(axis=1).max(axis=0) / energy
    ups = np.outer(_PITCHES.real, up) - np.outer(_PITCHES.imag, forward)
    best = np.argmax(explained + ups @ hint)
    return ups[best], float(np.sqrt(max(explained[best], 0.0)))
