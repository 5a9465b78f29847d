"""What a powered hip's encoder adds to the thigh's angle: the give of its straps, and its gears' play."""

from functools import cache

import numpy as np
from scipy.signal import hilbert, lfilter

from exogait._chain.control.origins import convert_phase
from exogait._chain.control.profile import load_profile
from exogait._chain.features.cnn_window import RATE_HZ
from exogait._core.signals import WALKING_MODES, Floats

#: The softest straps that have been measured, under the default profile.
_MOST_RAD_PER_NM = 0.075
#: A hip that swings less than this gives no phase, so the robot pushes on at the rate that it had.
_LEAST_SWING_RAD = 0.06
_CURVE_STEPS = 100


def stride_turns(hips: Floats) -> Floats:
    """Side, interval: strides since a peak of extension, as a robot would take them from the two angles."""
    difference = hips[1] - hips[0]
    wave = hilbert(difference - difference.mean())
    rate = np.diff(np.unwrap(np.angle(wave)), prepend=np.angle(wave[0])) / (2 * np.pi)
    swinging = np.abs(wave) > max(2 * _LEAST_SWING_RAD, 0.35 * np.abs(wave).max())
    usual = np.median(rate[swinging]) if swinging.mean() > 0.2 else 0.9 / RATE_HZ
    turns = np.angle(wave[0]) / (2 * np.pi) + np.cumsum(np.where(swinging, rate, usual))
    return np.array([turns, turns + 0.5])


def strap_give(turns: Floats, random: np.random.Generator) -> Floats:
    """In rad, under any mode's torque at any timing, so that the give tells neither mode nor phase."""
    time = np.arange(turns.shape[1]) / RATE_HZ
    curve = _curves()[0 if random.random() < 0.7 else random.integers(len(WALKING_MODES))]
    later = random.choice(
        [random.normal(0, 0.04), random.uniform(0, 0.25), random.random()], p=(0.65, 0.23, 0.12)
    )
    later += random.normal(0, 0.03) * np.sin(random.uniform(0.5, 2) * time + random.uniform(0, 7))
    torque_nm = curve[((turns - later) % 1.0 * _CURVE_STEPS).astype(int) % _CURVE_STEPS]
    if random.random() < 0.2:  # a law that follows the hips' own swing
        torque_nm = random.uniform(2, 5) * np.sin(2 * np.pi * (turns - random.uniform(0, 0.25)))
    # A strap is often stiffer one way than the other.
    torque_nm = torque_nm * np.where(torque_nm > 0, *np.minimum(np.exp(random.normal(0, 0.35, 2)), 1.3))
    size = random.uniform(0, _MOST_RAD_PER_NM) * (random.uniform(1, 2.1) if random.random() < 0.45 else 1.0)
    # The link follows with a lag, or rings on its strap.
    pole = np.exp(-1 / (RATE_HZ * random.uniform(0.01, 0.08)))
    ringing = np.exp(2j * np.pi * random.uniform(4, 10) / RATE_HZ)
    poles = np.poly([pole] if random.random() < 0.65 else [pole * ringing, pole / ringing]).real
    return lfilter([poles.sum()], poles, torque_nm) * size * np.exp(random.normal(0, 0.15, (2, 1)))


def with_play(angles: Floats, play_rad: Floats) -> Floats:
    """Row, interval: each angle behind gears with that much play, which stand still at each reversal."""
    geared = angles.copy()
    for i in range(1, angles.shape[1]):
        geared[:, i] = np.minimum(
            np.maximum(geared[:, i - 1], angles[:, i] - play_rad), angles[:, i] + play_rad
        )
    return geared


@cache
def _curves() -> Floats:
    """By walking mode, from peak hip extension."""
    profile, phases = load_profile("hip"), np.arange(_CURVE_STEPS) / _CURVE_STEPS
    return np.array(
        [
            [
                profile.torque_nm(mode, convert_phase(at, "peak_hip_extension", profile.origin, mode))
                for at in phases
            ]
            for mode in WALKING_MODES
        ]
    )
