"""The frame of a thigh or shank IMU, from walking.

The flexion axis is the axis of the largest swing. The swing about it predicts the acceleration in the
sagittal plane, through the templates in `templates.json`. The template that fits best tells thigh from
shank and forward from backward, and the angle at which it fits points up along the segment. None of that
reads the mean acceleration, so offsets do no harm. Where the mean does look like gravity, it is the more
exact guide to up, and is used.
"""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from exogait._calibration.motion import (
    RATE_HZ,
    Motion,
    across,
    band_pass,
    frame,
    integrate,
    principal_axis,
    unit,
)
from exogait._signals import Floats

TEMPLATES_FILE = Path(__file__).with_name("templates.json")
#: The mean specific force of walking, in the frame that the segment has when standing.
MEAN_ACC = {"thigh": np.array([1.7, 0.0, 10.0]), "shank": np.array([-2.4, 0.0, 10.3])}

_GRAVITY_LIKE = {"thigh": (9.0, 11.5), "shank": (9.0, 12.8)}
_GRAVITY_WITHIN = np.cos(np.radians(50))
_PITCHES = np.exp(1j * np.radians(np.arange(0, 360, 3)))
#: The terrain may change within a stretch, so each piece of this length takes its own template.
_PIECE_ROWS = int(2 * RATE_HZ)

Templates = dict[str, Floats]


class LegFrame(NamedTuple):
    rotation: Floats
    #: The correlation of the measured acceleration with the template's.
    fit: float
    #: The fit with the lesser evidence added, for choosing between readings of one IMU.
    score: float


@cache
def shipped_templates() -> Templates:
    """For each segment: terrain, term, and forward or upward acceleration."""
    return {segment: np.array(rows) for segment, rows in json.loads(TEMPLATES_FILE.read_text()).items()}


def swing_terms(motion: Motion, left: Floats) -> Floats:
    """The swing's angle, rate, acceleration and integral, and products of the first three; free of scale."""
    angle, rate = motion.angle @ left, motion.gyro @ left
    linear = np.stack([angle, rate, np.gradient(rate), integrate(angle[:, None])[:, 0]], axis=1)
    linear /= linear.std(axis=0) + 1e-9
    first, second = np.triu_indices(3)
    terms = np.hstack([linear, linear[:, first] * linear[:, second]])
    return terms - terms.mean(axis=0)


def leg_frame(imu: Floats, segment: str, templates: Templates) -> LegFrame:
    """The best frame for these rows, taking them to come from a `thigh` or a `shank`."""
    motion = band_pass(imu)
    axis = principal_axis(motion.angle)
    mean = imu[:, :3].mean(axis=0)
    low, high = _GRAVITY_LIKE[segment]
    gravity = unit(mean) if low < np.linalg.norm(mean) < high else None
    readings = [_read(motion, left, gravity, segment, templates[segment]) for left in (axis, -axis)]
    return max(readings, key=lambda reading: reading.score)


def _read(motion: Motion, left: Floats, gravity: Floats | None, segment: str, template: Floats) -> LegFrame:
    terms = swing_terms(motion, left)
    up, fit = _match(motion.acc, left, terms @ template)
    score = fit - 0.1 * float(np.mean(terms[:, 1] ** 3))  # the swing forward is the faster one
    if gravity is not None:
        agreement = float(gravity @ up)
        score += 0.1 * agreement
        if agreement > _GRAVITY_WITHIN:
            level = principal_axis(across(motion.angle, gravity))
            left = level if level @ left > 0 else -level
            lean = unit(MEAN_ACC[segment])
            up = lean[2] * gravity - lean[0] * np.cross(left, gravity)
    return LegFrame(frame(left, up), fit, score)


def _match(acc: Floats, left: Floats, predicted: Floats) -> tuple[Floats, float]:
    """The upward axis at which the predicted accelerations fit best, and their correlation there."""
    forward = principal_axis(across(acc, left))
    up = np.cross(forward, left)
    measured = acc @ forward + 1j * (acc @ up)
    expected = predicted[..., 0] + 1j * predicted[..., 1]
    starts = np.arange(max(len(acc) // _PIECE_ROWS, 1)) * _PIECE_ROWS
    size = np.sqrt(np.add.reduceat(np.abs(measured) ** 2, starts))
    overlap = np.add.reduceat(measured * expected.conj(), starts, axis=1)
    overlap /= np.sqrt(np.add.reduceat(np.abs(expected) ** 2, starts, axis=1)) + 1e-9
    fits = (overlap[..., None] / _PITCHES).real.max(axis=0).sum(axis=0) / (size.sum() + 1e-9)
    pitch = _PITCHES[np.argmax(fits)]
    return pitch.real * up - pitch.imag * forward, float(fits.max())
