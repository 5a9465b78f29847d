"""Whether the sensors are at the same point of the stride.

Each sensor's motion peaks once a stride, at a known point. Swapped sides, a wrong sign and a wrong polarity
move that point by about half a stride, and a delay moves it by its length. Nothing shows which sensor of two
is the wrong one, so both legs stop. The fault is latched until the same sensors are seen to agree.
"""

from cmath import phase, rect
from itertools import combinations
from math import tau
from typing import NamedTuple

import numpy as np

from exogait._chain.calibration.strides import CHECK_PERIOD_S, LEAST_SWING, Strides, motion
from exogait._core.faults import Fault
from exogait._core.signals import FOOTSWITCHES, JOINTS, LEG_IMUS, SLOTS, Sensors, clamp, wrap_phase

#: In strides: by how much the first kind leads the second on one leg, and the tolerance that real walking
#: needs on any terrain. A footswitch peaks as it closes, and an ankle as it pushes off.
_LEADS = {
    ("hip", "thigh"): (0.0, 0.12),
    ("footswitch", "footswitch"): (0.0, 0.27),
    ("footswitch", "shank"): (-0.18, 0.17),
    ("knee", "shank"): (0.37, 0.2),
    ("footswitch", "knee"): (0.5, 0.23),
    ("ankle", "shank"): (0.24, 0.28),
    ("ankle", "footswitch"): (0.42, 0.28),
    ("ankle", "knee"): (-0.13, 0.3),
    **{("shank", upper): (-0.19, 0.26) for upper in ("thigh", "hip")},
    **{("knee", upper): (0.19, 0.25) for upper in ("thigh", "hip")},
    **{("footswitch", upper): (-0.37, 0.22) for upper in ("thigh", "hip")},
    **{("ankle", upper): (0.07, 0.3) for upper in ("thigh", "hip")},
}
#: An error beyond this is taken for half a stride.
_HALF_OFF = 0.3
#: An error that exceeds the tolerance by this much counts double.
_GROSS_ERROR = 0.1
#: The least share of a signal that must repeat once a stride for its peak to count.
_LEAST_SHARE = {"thigh": 0.3, "hip": 0.3, "shank": 0.3, "knee": 0.12, "ankle": 0.1}
#: Seconds of disagreement that make a fault: three checks.
_PAIR_TRIP_S = 1.4
#: The most by which earlier agreement can delay that fault.
_PAIR_CREDIT_S = 0.45
#: Seconds for which an encoder's motion must look inverted. That is weaker evidence, so it takes longer.
_SIGN_TRIP_S = 2.8
#: The most by which earlier strides with the right shape can delay that fault.
_SIGN_CREDIT_S = 8.0
#: A provisional calibration gives torque only while each pair has agreed in this many checks in a row.
_CONFIRMING_CHECKS = 2
#: From this size, `_Peak.shape` shows an encoder's sign clearly.
_CLEAR_SHAPE = 0.4
#: The largest share of a stride for which a foot is on the ground.
_LONGEST_STANCE = 0.69


class _Debounce:
    """Seconds of failed checks less seconds of passed ones. A fault is latched until that is zero again."""

    def __init__(self, trip_s: float, credit_s: float) -> None:
        self._trip_s, self._credit_s = trip_s, credit_s
        self._sum_s, self.latched = 0.0, False

    @property
    def trusted(self) -> bool:
        return self._sum_s <= -self._credit_s

    def add(self, votes: float) -> None:
        self._sum_s = clamp(self._sum_s + votes * CHECK_PERIOD_S, -self._credit_s, self._trip_s)
        self.latched = self._sum_s >= self._trip_s or (self.latched and self._sum_s > 0.0)


class _Peak(NamedTuple):
    #: In strides, as the left leg would have it.
    lead: float
    #: Positive when an encoder's motion has its usual shape, and negative when that is upside down.
    shape: float = 0.0
    #: Whether it is clear enough to raise a fault. A fainter one can only confirm that a pair agrees.
    clear: bool = True


def _kind(sensor: str) -> str:
    return sensor.partition("_")[0]


def _side(sensor: str) -> str:
    return sensor.partition("_")[2]


def _pairs(sensors: Sensors) -> list[tuple[str, str]]:
    """Those on one leg, and those across the legs for a sensor that is alone on its own."""
    both_ways = [pair for a, b in combinations(sorted(sensors), 2) for pair in ((a, b), (b, a))]
    known = [
        (a, b) for a, b in both_ways if (_kind(a), _kind(b)) in _LEADS and (_kind(a) != _kind(b) or a < b)
    ]
    partnered = {sensor for a, b in known if _side(a) == _side(b) for sensor in (a, b)}
    return [(a, b) for a, b in known if _side(a) == _side(b) or not partnered >= {a, b}]


class AgreementCheck:
    def __init__(self, sensors: Sensors) -> None:
        self._sensors = sensors.intersection((*LEG_IMUS, *JOINTS, *FOOTSWITCHES))
        self._pairs = {pair: _Debounce(_PAIR_TRIP_S, _PAIR_CREDIT_S) for pair in _pairs(self._sensors)}
        self._signs = {name: _Debounce(_SIGN_TRIP_S, _SIGN_CREDIT_S) for name in JOINTS if name in sensors}
        self._passes_in_a_row = dict.fromkeys(self._pairs, 0)
        self._errors: dict[tuple[str, str], float] = {}
        self._shapes = dict.fromkeys(self._sensors, 0.0)
        self.faults: tuple[str, ...] = ()

    @property
    def settled(self) -> bool:
        """Whether the last checks have left nothing in doubt."""
        return all(debounce.trusted for debounce in (*self._pairs.values(), *self._signs.values()))

    def confirmed(self, dropped: Sensors) -> bool:
        """Whether the latest checks found each pair of the sensors in use to agree."""
        return all(
            passes >= _CONFIRMING_CHECKS or not dropped.isdisjoint(pair)
            for pair, passes in self._passes_in_a_row.items()
        )

    def forget(self, sensor: str) -> None:
        """Forget its disagreements, since another check has found their cause."""
        for pair in self._pairs:
            if sensor in pair:
                self._pairs[pair] = _Debounce(_PAIR_TRIP_S, _PAIR_CREDIT_S)
        self.faults = self._verdicts()

    def check(self, strides: Strides) -> None:
        if not (self._pairs or self._signs):
            return
        found = {sensor: peak for sensor in self._sensors if (peak := _peak(strides, sensor))}
        peaks = {sensor: peak for sensor, peak in found.items() if peak.clear}
        together = _legs_move_together(peaks)
        if together and not _one_hip_is_upside_down(peaks):
            return
        errors = {}
        for (a, b), debounce in self._pairs.items():
            if a not in found or b not in found:
                continue
            lead, tolerance = _LEADS[_kind(a), _kind(b)]
            error = _apart(found[a].lead - lead, found[b].lead)
            # Down stairs, an ankle is fastest as it lands and not as it pushes off.
            comparable = _kind(a) != "ankle" or found[a].shape > 0.0
            passed = comparable and error <= tolerance
            self._passes_in_a_row[a, b] = self._passes_in_a_row[a, b] + 1 if passed else 0
            if a in peaks and b in peaks:
                errors[a, b] = error
                if comparable:
                    debounce.add(-1.0 if passed else 2.0 if error > tolerance + _GROSS_ERROR else 1.0)
        self._errors |= errors
        for joint in self._signs.keys() & peaks.keys():
            self._shapes[joint] += 0.3 * (peaks[joint].shape - self._shapes[joint])
            own = [error for pair, error in errors.items() if joint in pair]
            vote = _sign_vote(strides, joint, peaks[joint].shape, own)
            self._signs[joint].add(4.0 * vote if together else vote)
        self.faults = self._verdicts()

    def _verdicts(self) -> tuple[str, ...]:
        latched = [pair for pair, debounce in self._pairs.items() if debounce.latched]
        half_off = [pair for pair in latched if self._errors[pair] > _HALF_OFF]
        reversed_ = [joint for joint, debounce in self._signs.items() if debounce.latched]
        reversed_ += [sensor for pair in half_off for sensor in pair if self._shapes[sensor] < -0.15]
        faults = [Fault.WRONG_SIGN.of(joint) for joint in reversed_]
        half_off_kinds = [(_kind(a), _kind(b)) for a, b in half_off]
        for a, b in latched:
            kinds = _kind(a), _kind(b)
            if a in reversed_ or b in reversed_:
                continue
            # An inverted footswitch closes half a stride off, just as the other leg's does.
            if half_off_kinds.count(kinds) > 1 and "footswitch" not in kinds:
                faults.append(Fault.SIDES_SWAPPED.of("+".join(kinds)))
            else:
                faults.append(Fault.SENSORS_DISAGREE.of(f"{a}+{b}"))
        return tuple(dict.fromkeys(faults))


def _apart(a: float, b: float) -> float:
    return abs(wrap_phase(a - b))


def _peak(strides: Strides, sensor: str) -> _Peak | None:
    """None for a sensor that is dropped, or shows no stride."""
    kind, signal, shape = _kind(sensor), motion(strides.rows, sensor), 0.0
    if not strides.spread(signal) > LEAST_SWING:
        return None
    if kind == "footswitch":
        closings = signal * (np.convolve(signal, (0, 1, 1, 1, 1))[: len(signal)] == 0)
        part = complex(strides.wave @ closings)
        visible = clear = abs(part) > 0.8 * strides.weights @ closings > 0.5 / len(signal)
        # An inverted heel switch closes only a little late, but then stays closed for longer than any stance.
        overlong = clamp(float(strides.weights @ signal) - _LONGEST_STANCE, 0.0, 0.11)
        part *= rect(1.0, -1.5 * tau * overlong)
    else:
        if kind == "hip":  # it flexes faster than it extends
            shape = strides.skewness(signal)
        elif kind == "knee":  # it is nearly straight for most of the stride; up stairs, it flexes fast
            shape = strides.skewness(strides.rows[:, SLOTS[sensor].start]) + 0.4 * strides.skewness(signal)
        elif kind == "ankle":  # it is fastest as it pushes off
            shape = -strides.skewness(signal)
            signal = np.maximum(-np.sign(shape) * signal, 0.0) ** 2
        part, share = strides.harmonic(signal)
        visible, clear = share > _LEAST_SHARE[kind] / 3, share > _LEAST_SHARE[kind]
    return _Peak(phase(part) / tau + 0.5 * (_side(sensor) == "right"), shape, clear) if visible else None


def _legs_move_together(peaks: dict[str, _Peak]) -> bool:
    """As in squats and jumps, where the segments keep another order than in walking."""
    both = [(peaks.get(f"{kind}_left"), peaks.get(f"{kind}_right")) for kind in ("thigh", "shank", "hip")]
    apart = [_apart(left.lead, right.lead) for left, right in both if left and right]
    return min(apart, default=0.0) > _HALF_OFF


def _one_hip_is_upside_down(peaks: dict[str, _Peak]) -> bool:
    shapes = [peaks[hip].shape for hip in ("hip_left", "hip_right") if hip in peaks] or [0.0]
    return min(shapes) < -_CLEAR_SHAPE / 2 and max(shapes) > _CLEAR_SHAPE / 2


def _sign_vote(strides: Strides, joint: str, shape: float, errors: list[float]) -> float:
    """1 if these strides show the encoder upside down, -1 if the right way up. `errors` are of its pairs."""
    timely = bool(errors) and max(errors) < 0.15
    if shape > _CLEAR_SHAPE / 2:
        return -1.0
    if _kind(joint) == "ankle":
        return float(shape < -_CLEAR_SHAPE and timely)
    if errors:  # they are the better guide
        return -float(timely)
    # Uphill a hip may extend the faster, but it then stays flexed.
    flexed = _kind(joint) == "hip" and strides.weights @ strides.rows[:, SLOTS[joint].start] > 0.05
    return float(shape < -_CLEAR_SHAPE and not flexed)
