"""A simulated wearer with an IMU on each thigh and shank, and a switch under each heel.

It can also wear hip encoders, which read its thighs; see `straps` for those of a powered exoskeleton.

The same seed gives the same walk at every rate, and a longer recording begins with the shorter one.
"""

from collections.abc import Iterator
from itertools import chain, islice
from math import ceil, inf, nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exogait._core.errors import ExogaitError
from exogait._core.signals import CHANNELS, FOOTSWITCHES, GRAVITY, HIPS, SIDES, SLOTS, Floats, Sample
from exogait._edges.recordings.base.recording import Recording
from exogait._edges.simulation.gaits import (
    HARMONICS,
    IS_GYRO,
    LEG_MIRROR,
    SEGMENTS,
    fourier_terms,
    load_gaits,
)
from exogait._edges.simulation.script import DEMO, Bout, Script

IMUS = tuple(f"{segment}_{side}" for side in SIDES for segment in SEGMENTS)
SENSORS = frozenset({*IMUS, *FOOTSWITCHES})

#: A change of bout takes this long. The true mode changes half-way through it.
BLEND_S = 0.8
_SPEEDS = (0.5, 1.5)
_RATES_HZ = (25.0, 2000.0)
#: The left leg's phase at a start, so that it is in its first swing half-way through the blend.
_START_PHASE = 0.3
#: The share of the fitted spread that is drawn. The rest, in real strides, is error in their labels.
_SPREAD_SHARE = 0.5
_CADENCE_WANDER = 0.015
#: In strides: near an edge, it makes a switch bounce.
_SWITCH_JITTER = 0.005
#: Standard deviations of a leg's channels, in m/s² and rad/s.
_NOISE = np.where(IS_GYRO, 0.005, 0.04)
_BIAS = np.where(IS_GYRO, 0.01, 0.08)
_SWAY = np.where(IS_GYRO, 0.015, 0.05)
_STANDING = np.tile([0.0, 0.0, GRAVITY, 0.0, 0.0, 0.0], len(SEGMENTS))


def simulate(
    seconds: float,
    rate_hz: float = 100.0,
    seed: int = 0,
    script: Script = DEMO,
    random_mounting: bool = False,
    with_hips: bool = False,
) -> Recording:
    """The first seconds of the walk, with its `true_*` columns."""
    if not 0 < seconds < inf:
        raise ExogaitError(f"cannot simulate {seconds} seconds")
    walker = _Walker(rate_hz, seed, script, random_mounting, with_hips)
    whole = Recording.joined(list(islice(walker, ceil(seconds))))
    rows = max(1, round(seconds * rate_hz))
    truth = {name: column[:rows] for name, column in whole.truth.items()}
    return Recording(whole.sensors, whole.time[:rows], whole.values[:rows], truth)


def pieces(rate_hz: float = 100.0, seed: int = 0, script: Script = DEMO) -> Iterator[Recording]:
    """The same walk without end, a second at a time."""
    return _Walker(rate_hz, seed, script, random_mounting=False)


def stream(rate_hz: float = 100.0, seed: int = 0, script: Script = DEMO) -> Iterator[Sample]:
    """The same walk without end, a sample at a time."""
    return chain.from_iterable(part.samples() for part in pieces(rate_hz, seed, script))


class _Walker(Iterator[Recording]):
    """Yields the walk a second at a time. IMUs lie in their segments' frames unless mounted at random."""

    def __init__(
        self, rate_hz: float, seed: int, script: Script, random_mounting: bool, with_hips: bool = False
    ) -> None:
        self._sensors = SENSORS.union(HIPS if with_hips else ())
        self._gaits = load_gaits()
        _check(rate_hz, seed, script, ["stand", *self._gaits.modes])
        self._rate_hz = rate_hz
        self._script = script
        self._starts = np.cumsum([0.0, *(bout.seconds for bout in script)])
        self._body, self._noise, straps = map(np.random.default_rng, np.random.SeedSequence(seed).spawn(3))
        self._bias = straps.normal(size=(len(SIDES), len(_BIAS))) * _BIAS
        self._mountings = {name: _random_rotation(straps) if random_mounting else np.eye(3) for name in IMUS}
        self._second = 0
        self._phase = _START_PHASE
        self._knot = self._draw_knot()

    def __next__(self) -> Recording:
        first, end = (ceil(second * self._rate_hz) for second in (self._second, self._second + 1))
        time = np.arange(first, end) / self._rate_hz
        # What varies from stride to stride is drawn once a second, and eased from one draw to the next.
        ease = _ease(time - self._second)
        before, after = self._knot, self._draw_knot()
        self._second, self._knot = self._second + 1, after
        knots = before + ease[:, None, None, None] * (after - before)

        shares = self._shares(time)
        walking = sum((share for bout, share in shares.items() if bout.mode != "stand"), np.zeros(len(time)))
        phase = self._advance(shares, walking, 1 + _CADENCE_WANDER * knots[:, 0, -1, 0])
        mode = np.array([bout.mode for bout in shares])[np.argmax(list(shares.values()), axis=0)]
        values = np.full((len(time), len(CHANNELS)), nan)
        truth: dict[str, NDArray[Any]] = {"true_mode": mode, "true_slope": self._slopes(mode)}
        for i, side in enumerate(SIDES):
            leg_phase = (phase + 0.5 * i) % 1.0
            leg = self._leg(shares, leg_phase, knots[:, i, :-1]) * (LEG_MIRROR if side == "right" else 1.0)
            for segment, imu in zip(SEGMENTS, np.hsplit(leg + self._bias[i], len(SEGMENTS)), strict=True):
                name = f"{segment}_{side}"
                values[:, SLOTS[name]] = imu @ np.kron(np.eye(2), self._mountings[name])
            if HIPS[i] in self._sensors:
                values[:, SLOTS[HIPS[i]].start] = self._thigh_angle(shares, leg_phase, knots[:, i, :-1])
            sensed_phase = (leg_phase + _SWITCH_JITTER * self._noise.normal(size=len(time))) % 1.0
            values[:, SLOTS[f"footswitch_{side}"].start] = (sensed_phase < self._gaits.stance) | (
                walking < 0.5
            )
            truth[f"true_phase_{side}"] = np.where(mode == "stand", nan, leg_phase)
        return Recording(self._sensors, time, values, truth)

    def _draw_knot(self) -> Floats:
        """For each leg, a deviation of every coefficient; the last row moves the cadence."""
        return self._body.normal(size=(len(SIDES), 2 * HARMONICS + 2, len(LEG_MIRROR)))

    def _shares(self, time: Floats) -> dict[Bout, Floats]:
        """How much of each sample belongs to each bout."""
        into_script = time % self._starts[-1]
        present = np.searchsorted(self._starts, into_script, side="right") - 1
        arrived = np.where(time < BLEND_S, 1.0, _ease((into_script - self._starts[present]) / BLEND_S))
        shares: dict[Bout, Floats] = {}
        for index in np.unique(present):
            for bout, share in ((self._script[index - 1], 1 - arrived), (self._script[index], arrived)):
                shares[bout] = shares.get(bout, 0.0) + share * (present == index)
        return shares

    def _advance(self, shares: dict[Bout, Floats], walking: Floats, wander: Floats) -> Floats:
        """The left leg's phase. A start or a stop changes the size of the steps, not their pace."""
        rate_hz = np.zeros(len(walking))
        for bout, share in shares.items():
            if bout.mode != "stand":
                rate_hz += share * bout.speed * self._gaits.modes[bout.mode].stride_rate_hz
        steps = wander * rate_hz / np.maximum(walking, 1e-12) / self._rate_hz
        phase = np.empty(len(steps))
        for i, step in enumerate(steps.tolist()):
            phase[i] = self._phase
            self._phase = (self._phase + step) % 1.0 if step else _START_PHASE
        return phase

    def _leg(self, shares: dict[Bout, Floats], phase: Floats, deviations: Floats) -> Floats:
        terms = fourier_terms(phase)
        leg = _NOISE * self._noise.normal(size=(len(phase), len(_NOISE)))
        exponents = np.where(IS_GYRO, self._gaits.gyro_exponent, self._gaits.acc_exponent)
        for bout, share in shares.items():
            if bout.mode == "stand":
                leg += share[:, None] * (_STANDING + _SWAY * deviations[:, 0])
            elif share.any():
                gait = self._gaits.modes[bout.mode]
                series = np.array(gait.mean) + _SPREAD_SHARE * np.array(gait.spread) * deviations
                swing = np.einsum("st,stc->sc", terms[:, 1:], series[:, 1:])
                leg += share[:, None] * (series[:, 0] + bout.speed**exponents * swing)
        return leg

    def _thigh_angle(self, shares: dict[Bout, Floats], phase: Floats, deviations: Floats) -> Floats:
        """The integral of the thigh's forward rate, about the lean that its mean acceleration shows."""
        cosines, sines = np.hsplit(fourier_terms(phase)[:, 1:], 2)
        integrals = np.hstack([sines, -cosines]) / np.tile(2 * np.pi * np.arange(1, HARMONICS + 1), 2)
        angle = np.zeros(len(phase))
        for bout, share in shares.items():
            if bout.mode != "stand":
                gait = self._gaits.modes[bout.mode]
                rates = (np.array(gait.mean) + _SPREAD_SHARE * np.array(gait.spread) * deviations)[:, 1:, 4]
                size = bout.speed ** (self._gaits.gyro_exponent - 1) / gait.stride_rate_hz
                lean = np.arctan2(gait.mean[0][0], gait.mean[0][2])
                angle += share * (lean - size * (integrals * rates).sum(axis=1))
        return angle

    def _slopes(self, mode: NDArray[np.str_]) -> Floats:
        slopes = {"stand": None} | {name: gait.slope_rad for name, gait in self._gaits.modes.items()}
        return np.array([slopes[name] for name in mode.tolist()], dtype=float)


def _check(rate_hz: float, seed: int, script: Script, modes: list[str]) -> None:
    if not _RATES_HZ[0] <= rate_hz <= _RATES_HZ[1]:
        raise ExogaitError(f"the walker runs at {_RATES_HZ[0]:g} to {_RATES_HZ[1]:g} Hz, not at {rate_hz:g}")
    if seed < 0:
        raise ExogaitError(f"the walker's seed cannot be negative, as {seed} is")
    if not script:
        raise ExogaitError("the walker's script is empty")
    for bout in script:
        if bout.mode not in modes:
            raise ExogaitError(f"the walker cannot do `{bout.mode}`; it can do {', '.join(modes)}")
        if not (BLEND_S <= bout.seconds < inf and _SPEEDS[0] <= bout.speed <= _SPEEDS[1]):
            raise ExogaitError(
                f"{bout} must last at least {BLEND_S} s, at a speed of {_SPEEDS[0]} to {_SPEEDS[1]}"
            )


def _ease(progress: Floats) -> Floats:
    return 0.5 - 0.5 * np.cos(np.pi * np.clip(progress, 0.0, 1.0))


def _random_rotation(rng: np.random.Generator) -> Floats:
    q, r = np.linalg.qr(rng.normal(size=(3, 3)))
    q *= np.sign(np.diag(r))
    return q * np.sign(np.linalg.det(q))
