"""The rules that label a recording where its authors did not. They see all of it, so none is causal.

Instants are row numbers. A shank's rate is about its flexion axis, in rad/s, with forward swing positive.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from exogait._core.signals import Floats

Mask = NDArray[np.bool_]
Texts = NDArray[np.str_]
#: The first row, and the row after the last.
Span = tuple[int, int]

#: In `overground`, the median time from the end of the shank's forward swing to the loading of the heel.
HEEL_DELAY_S = 0.06
#: A gentler incline is not labelled as a ramp.
LEAST_RAMP_DEG = 4
LEAST_SWING_RAD = np.radians(15)
#: A leg that turns more slowly than this for a second is at rest.
STILL_RAD_S = 0.35
_LEAST_SWING_PEAK_RAD_S = 0.8
#: The foot's jolt is looked for from this long before the end of the swing until this long after.
_JOLT_BEFORE_S = 0.05
JOLT_AFTER_S = 0.15


class Lobe(NamedTuple):
    """A span in which the shank turns forward."""

    start: int
    end: int
    angle_rad: float
    peak_rad_s: float


def first_that_holds(*labels: tuple[str, Mask]) -> Texts:
    """At each row, the first label whose mask is set, or else the empty one."""
    return np.select([mask for _, mask in labels], [name for name, _ in labels], "")


def runs(mask: Mask) -> list[Span]:
    edges = np.flatnonzero(np.diff(np.r_[0, mask, 0])).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def covered(spans: Iterable[Span], rows: int) -> Mask:
    mask = np.zeros(rows, bool)
    for start, end in spans:
        mask[start:end] = True
    return mask


def phase_over(strides: Iterable[Span], rows: int) -> Floats:
    """From 0 to 1 over each stride, and NaN elsewhere."""
    phase = np.full(rows, np.nan)
    for start, end in strides:
        phase[start:end] = np.arange(end - start) / (end - start)
    return phase


def regular(strides: Iterable[Span], tolerance: float = 0.25) -> list[Span]:
    """Those whose length is within this share of the median."""
    strides = list(strides)
    typical = np.median(np.diff(strides)) if strides else np.nan
    return [(start, end) for start, end in strides if abs((end - start) / typical - 1) < tolerance]


def alternating(contacts: Mapping[str, Sequence[int]], side: str, within: tuple[float, float]) -> list[Span]:
    """One leg's strides that hold just one contact of the other foot, at a phase within these bounds."""
    (others,) = (np.array(rows) for other, rows in contacts.items() if other != side)
    strides = []
    for start, end in pairwise(contacts[side]):
        steps = others[(others > start) & (others < end)]
        if len(steps) == 1 and within[0] < (steps[0] - start) / (end - start) < within[1]:
            strides.append((start, end))
    return strides


def moving_rms(rate: Floats, rows: int) -> Floats:
    return np.sqrt(ndimage.uniform_filter1d(rate**2, rows).clip(0))


def fastest_rate(imus: Iterable[Floats]) -> Floats:
    """At each row, the angular speed of the IMU that turns fastest."""
    return np.max([np.linalg.norm(imu[:, 3:], axis=1) for imu in imus], axis=0)


def forward_lobes(shank_rate: Floats, rate_hz: float, cutoff_hz: float) -> list[Lobe]:
    smooth = signal.filtfilt(*signal.butter(2, cutoff_hz, fs=rate_hz), shank_rate)
    return [Lobe(a, b, smooth[a:b].sum() / rate_hz, smooth[a:b].max()) for a, b in runs(smooth > 0)]


def swings(shank_rate: Floats, rate_hz: float) -> list[Span]:
    """The shank's forward swings."""
    return [
        (lobe.start, lobe.end)
        for lobe in forward_lobes(shank_rate, rate_hz, cutoff_hz=10)
        if lobe.angle_rad > LEAST_SWING_RAD and lobe.peak_rad_s > _LEAST_SWING_PEAK_RAD_S
    ]


def dominant_swings(
    shank_rate: Floats, rate_hz: float, least_rad: float, share: float, within_s: float
) -> list[Span]:
    """The forward swings that turn through at least this share of the angle of any within this time."""
    lobes, reach = forward_lobes(shank_rate, rate_hz, cutoff_hz=5), within_s * rate_hz
    starts, ends, angles, _ = np.array(lobes).reshape(-1, 4).T
    return [
        (start, end)
        for start, end, angle, _ in lobes
        if angle > least_rad
        and angle >= share * angles[(ends > start - reach) & (starts < end + reach)].max()
    ]


def jolts(swung: Iterable[Span], foot_acc: Floats, rate_hz: float, wait_s: float = JOLT_AFTER_S) -> list[int]:
    """The contact after each swing: the sharpest change in the foot's acceleration near the swing's end."""
    jolt = np.r_[0, np.linalg.norm(np.diff(foot_acc, axis=0), axis=1)]
    contacts = []
    for start, end in swung:
        first, last = max(start, end - round(_JOLT_BEFORE_S * rate_hz)), end + round(wait_s * rate_hz)
        if end + wait_s * rate_hz < len(jolt):
            contacts.append(first + int(jolt[first:last].argmax()))
    return contacts
