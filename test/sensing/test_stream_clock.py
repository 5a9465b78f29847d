"""Seeded links and clocks: late input is named if the stamps can show it, and fresh input recovers."""

from typing import NamedTuple

import numpy as np
import pytest

from exogait._chain.control.controller import DesiredTorque, LegTorque
from exogait._chain.safety.liveness import Liveness
from exogait._chain.safety.supervisor import Supervisor
from exogait._chain.sensing.align import Aligner
from exogait._core.signals import SLOTS, Context
from exogait._core.stream_clock import CRYSTAL_DRIFT, StreamClock

TODAY = 1.8e9
PERIOD_S = 0.02
WALKING = LegTorque(5.0, "level_walk", 1.0, 1.0, 0.3)
SEEDS = range(40)


class Link(NamedTuple):
    """By reading that gets through."""

    taken: np.ndarray
    arrival: np.ndarray

    @property
    def delay_s(self):
        return self.arrival - self.taken


def link(random, seconds, troubled_s, kinds=("pause", "stall", "ramp")):
    """Jitter and bursts throughout; and pauses, stalls and growing delays in the span `troubled_s`."""
    taken = np.arange(0.0, seconds, PERIOD_S)
    delay_s, kept = random.exponential(0.001, len(taken)), np.ones(len(taken), bool)
    for kind in (*random.choice(kinds, 3), "stall"):
        start, stop = np.sort(random.uniform(*troubled_s, 2)) + np.array([-0.5, 0.5])
        during = (taken > start) & (taken < stop)
        if kind == "pause":
            kept &= ~(during & (taken < start + random.uniform(0.05, 4.0)))
        else:
            size_s = random.uniform(0.2, 0.6) * (1.0 if kind == "stall" else (taken - start) / (stop - start))
            delay_s += during * size_s
    burst_s = random.choice([0.001, 0.016, 0.045])
    arrival = np.maximum.accumulate(np.ceil((taken + delay_s) / burst_s) * burst_s)
    return Link(taken[kept], arrival[kept])


def torques(stamps, arrival, system_s=0.0):
    """The left torque of a supervisor behind the check, and whether each command names `lag`."""
    liveness, supervisor, wanted = (
        Liveness(real_time=True),
        Supervisor(armed=True),
        DesiredTorque("hip", (WALKING,) * 2),
    )
    sent = [
        supervisor.step(liveness.step(Context(stamp), now, system), wanted)
        for stamp, now, system in zip(
            stamps.tolist(), arrival.tolist(), (TODAY + arrival + system_s).tolist(), strict=True
        )
    ]
    return np.array([one.torque_nm[0] for one in sent]), np.array(["lag" in one.faults for one in sent])


def lastingly(late, arrival):
    """Those that have been so for longer than a burst."""
    since = np.maximum.accumulate(np.where(late & ~np.roll(late, 1), arrival, -np.inf))
    return late & (arrival - since > 0.06)


@pytest.mark.parametrize("seed", SEEDS)
def test_on_any_steady_clock_late_input_gets_no_torque_and_prompt_input_is_never_late(seed):
    random = np.random.default_rng(seed)
    offset_s = random.choice([0.0, 0.0, 7.0, -7.0, 3600.0, -TODAY + 1.0])
    drift = random.uniform(-1e-4, 1e-4) * bool(offset_s)
    line = link(random, 60.0, (3.0, 40.0))
    torque_nm, lag = torques(TODAY + offset_s + line.taken * (1 + drift), line.arrival)
    late = lastingly(line.delay_s > 0.125, line.arrival)
    assert late.any() and lag[late].all() and not torque_nm[late].any()
    assert not lag[line.delay_s < 0.095].any()
    assert torque_nm[-1] == WALKING.torque_nm


@pytest.mark.parametrize("seed", SEEDS)
def test_whatever_the_clocks_did_fresh_stamps_bring_the_torque_back(seed):
    random = np.random.default_rng(seed)
    line = link(random, 45.0, (0.0, 30.0))
    knots = np.sort(random.uniform(0, 30, 6))
    slewed_s = np.interp(
        line.taken, knots, [*random.uniform(-1, 1, 5) * random.choice([0.15, 3.0, 60.0]), 0.0]
    )
    stepped_s = sum(random.normal(0, 2.0) * (line.taken < at) for at in random.uniform(0, 30, 3))
    ours_s = random.normal(0, 5.0) * (line.arrival < random.uniform(0, 30))
    torque_nm, lag = torques(TODAY + line.taken + slewed_s + stepped_s, line.arrival, ours_s)
    assert not lag[line.taken > 34.0].any() and torque_nm[-1] == WALKING.torque_nm


@pytest.mark.parametrize("seed", SEEDS)
def test_a_step_of_either_clock_is_no_delay_and_hides_no_later_one(seed):
    random = np.random.default_rng(seed)
    line = link(random, 50.0, (10.0, 40.0))
    step_s = random.choice([-1, 1]) * random.choice([2.5, 30.0, 3600.0])
    theirs, ours = random.permutation([(1, 0), (0, 1), (1, 1)])[0]
    stepped = line.taken > 5.0
    torque_nm, lag = torques(
        TODAY + line.taken + theirs * step_s * stepped, line.arrival, ours * step_s * stepped
    )
    late = lastingly(line.delay_s > 0.17, line.arrival)
    assert not torque_nm[late].any() and not lag[line.delay_s < 0.095].any()


@pytest.mark.parametrize("creep", [1e-5, 1.5e-4, 1e-3, 0.05])
def test_by_our_own_clock_a_delay_is_named_however_slowly_it_creeps(creep):
    clock, taken = StreamClock(CRYSTAL_DRIFT), np.linspace(0.0, 0.5 / creep, 20_000)
    verdicts = []
    for at in taken.tolist():
        clock.step(TODAY + at, at * (1 + creep), TODAY + at * (1 + creep))
        verdicts.append(clock.late)
    assert np.array(verdicts)[taken * creep > 0.105].all() and not any(verdicts[:3900])


@pytest.mark.parametrize("stray_s", [-0.05, -0.2, -30.0, 0.0])
def test_a_stray_stamp_hides_no_delay(stray_s):
    clock = StreamClock(CRYSTAL_DRIFT)
    for i in range(200):
        at = i / 100
        clock.step(TODAY + at + (stray_s - 0.01) * (i % 10 == 5), at + 0.3, TODAY + at + 0.3)
    assert clock.late and clock.delay_s == pytest.approx(0.3, abs=1e-3)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_aligner_joins_no_late_reading_to_a_fresh_one_and_takes_the_sensor_back(seed):
    random = np.random.default_rng(seed)
    offset_s = random.choice([0.0, 0.0, 7.0, -7.0, -TODAY + 1.0])
    kinds = ("stall",) if offset_s else ("pause", "stall", "ramp")  # its own clock may drift by 2 %
    prompt, troubled = np.arange(0.0, 40.0, PERIOD_S), link(random, 40.0, (3.0, 30.0), kinds)
    names = random.permutation(["thigh_left", "shank_left"]).tolist()
    readings = [(at + 0.001, names[0], 0.0, at) for at in prompt]
    readings += [(arrival, names[1], offset_s, at) for at, arrival in zip(*troubled, strict=True)]
    aligner, rows, system_step_s = Aligner(frozenset(names)), [], random.choice([0.0, 60.0])
    for arrival, name, offset, at in sorted(readings):
        system_ns = round((TODAY + arrival + system_step_s * (arrival > 2.0)) * 1e9)
        pushed = aligner.push(
            name, round((TODAY + offset + at) * 1e9), [at] * 6, system_ns, round(arrival * 1e9) + 1
        )
        rows += [[one.sample.values[SLOTS[each].start] for each in names] for one in pushed]
    first, second = np.transpose(rows)
    assert np.nanmax(np.abs(first - second)) < 0.07 and np.isnan(second).any()
    assert np.abs(first - second)[-100:].max() < 0.05
