from math import inf, isfinite, nan, pi, sin

import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from exogait._chain.control.controller import DesiredTorque, LegTorque, TorqueController
from exogait._chain.control.profile import load_profile
from exogait._chain.safety.settings import SupervisorSettings
from exogait._chain.safety.supervisor import MAX_STEP_S, Supervisor
from exogait._core.errors import ExogaitError
from exogait._core.faults import Fault, Reaction
from exogait._core.signals import JOINTS, SIDES, Context, LegPhase, PhaseEstimate

WALKING = LegTorque(5.0, "level_walk", 1.0, 1.0, 0.3)


class Bench:
    """A supervisor at 100 Hz, on legs that make a stride a second."""

    def __init__(self, armed=True, **limits):
        self.supervisor = Supervisor(SupervisorSettings(**limits), armed)
        self.time = 0.0

    def run(self, seconds, left=WALKING, right=WALKING, joint="hip", own=(), **context):
        sent = []
        for _ in range(round(100 * seconds)):
            self.time += 0.01
            context.setdefault("joint_velocity", (0.0,) * 6)
            sent.append(
                self.supervisor.step(Context(self.time, **context), DesiredTorque(joint, (left, right), own))
            )
        return sent


def lefts(sent):
    return [command.torque_nm[0] for command in sent]


def test_it_starts_disarmed_and_arming_fades_in():
    bench = Bench(armed=False)
    assert {(command.state, command.torque_nm) for command in bench.run(2)} == {("disarmed", (0.0, 0.0))}
    bench.supervisor.arm()
    assert lefts(bench.run(1.5))[24::25] == pytest.approx([1.25, 2.5, 3.75, 5.0, 5.0, 5.0])


def test_the_e_stop_latches_until_reset_and_then_needs_arming():
    bench = Bench()
    bench.run(2)
    assert bench.supervisor.estop()[1:] == ("estop", (0.0, 0.0), (0.0, 0.0), ("estop",), ())
    bench.supervisor.disarm()
    with pytest.raises(ExogaitError, match="latched"):
        bench.supervisor.arm()
    assert bench.run(5)[-1].state == "estop"
    bench.supervisor.reset_estop()
    with pytest.raises(ExogaitError, match="not latched"):
        bench.supervisor.reset_estop()
    assert bench.run(5)[-1].state == "disarmed"
    bench.supervisor.arm()
    assert bench.run(2)[-1].torque_nm == (5.0, 5.0)


def seconds_to_torque(bench):
    """For each leg, from now on."""
    return [
        float(np.argmax(leg != 0.0)) / 100 for leg in np.transpose([one.torque_nm for one in bench.run(3)])
    ]


#: By reaction: the torques just after a fault of the left side arose, those while it lasts, and each leg's
#: seconds without torque once it has gone.
DECLARED = {
    Reaction.STOP: ((0.0, 0.0), (0.0, 0.0), [2.0, 2.0]),
    Reaction.WAIT: ((0.0, 0.0), (0.0, 0.0), [0.0, 0.0]),
    Reaction.FADE_LEG: ((4.83, 5.0), (0.0, 5.0), [2.0, 0.0]),
    Reaction.DROP_SENSOR: ((5.0, 5.0), (5.0, 5.0), [0.0, 0.0]),
    Reaction.WARN: ((5.0, 5.0), (5.0, 5.0), [0.0, 0.0]),
}
PARTS = {Reaction.FADE_LEG: ":left", Reaction.DROP_SENSOR: ":thigh_left"}


@pytest.mark.parametrize("route", ["faults", "own"])
@pytest.mark.parametrize(
    ("text", "declared"),
    [
        *((fault.text + PARTS.get(fault.reaction, ""), fault.reaction) for fault in Fault),
        ("overheat", Reaction.STOP),
        ("overheat:left", Reaction.FADE_LEG),
        ("frozen:left", Reaction.FADE_LEG),
        ("overheat:trunk", Reaction.WARN),
    ],
)
def test_every_fault_gets_the_reaction_that_it_is_declared_with(text, declared, route):
    at_once, lasting, recovery_s = DECLARED[declared]
    bench = Bench()
    bench.run(2)
    if text == "estop":  # which no sample reports
        sent = [bench.supervisor.estop(), *bench.run(3)]
        bench.supervisor.reset_estop()
        bench.supervisor.arm()
    else:
        sent = bench.run(3, **{route: (text,)})
    assert all(text in command.faults + command.warnings for command in sent)
    assert (sent[0].torque_nm, sent[-1].torque_nm) == (pytest.approx(at_once, abs=0.01), lasting)
    assert seconds_to_torque(bench) == pytest.approx(recovery_s, abs=0.02)


@pytest.mark.parametrize("fault", [one for one in Fault if one.reaction in (Reaction.STOP, Reaction.WAIT)])
def test_a_fault_between_samples_costs_what_it_is_declared_to(fault):
    bench = Bench()
    bench.run(2)
    assert bench.supervisor.interrupt(fault.text).torque_nm == (0.0, 0.0)
    assert seconds_to_torque(bench) == pytest.approx(DECLARED[fault.reaction][2], abs=0.02)


def test_still_legs_fade_the_torque_whatever_the_controller_wants():
    bench = Bench()
    bench.run(2)
    assert bench.run(0.31, still=True)[-1][1:5] == ("armed", (0.0, 0.0), (0.0, 0.0), ())


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("too_few_sensors", lambda bench: bench.run(0.01, faults=("too_few_sensors",))[0]),
        ("invalid_torque", lambda bench: bench.run(0.01, right=WALKING._replace(torque_nm=nan))[0]),
        ("invalid_torque", lambda bench: bench.run(0.01, left=WALKING._replace(torque_nm=inf))[0]),
        ("invalid_torque", lambda bench: bench.run(0.01, joint="elbow")[0]),
        ("invalid_torque", lambda bench: bench.supervisor.step(Context(nan), DesiredTorque())),
        ("phase_origin", lambda bench: bench.run(0.01, own=("phase_origin",))[0]),
        ("time_jump", lambda bench: bench.supervisor.step(Context(1.0), DesiredTorque())),
        ("time_jump", lambda bench: (bench.run(0.01, epoch=1) + bench.run(0.01))[0]),
        ("stale_input", lambda bench: bench.supervisor.interrupt("stale_input")),
    ],
)
def test_a_fault_zeroes_at_once_and_torque_returns_only_after_healthy_strides(name, cause):
    bench = Bench()
    bench.run(2)
    assert cause(bench)[1:5] == ("fault", (0.0, 0.0), (0.0, 0.0), (name,))
    standing = bench.run(10, LegTorque(), LegTorque())
    assert standing[-1].state == "fault"
    assert standing[-1].faults == ("recovering:left", "recovering:right")
    torques = lefts(bench.run(3.1))
    assert not any(torques[:198])
    assert torques[250] == pytest.approx(2.5, abs=0.11)
    assert torques[-1] == 5.0


def test_each_side_has_its_own_limits():
    bench = Bench(max_torque_left_nm=2.0, max_rate_right_nm_s=10.0)
    assert bench.run(2)[-1].torque_nm == (2.0, 5.0)
    reversed_ = WALKING._replace(torque_nm=-50.0)
    assert bench.run(0.02, reversed_, reversed_)[-1].torque_nm == pytest.approx((0.4, 4.8))
    assert bench.run(2, reversed_, reversed_)[-1].torque_nm == (-2.0, -10.0)
    bench.time += 0.2  # a long step counts for no more than MAX_STEP_S
    assert bench.run(0.01)[-1].torque_nm == pytest.approx((2.0, -10.0 + 10.0 * MAX_STEP_S))


def test_a_low_rate_limit_neither_holds_torque_on_nor_brings_the_old_one_back():
    bench = Bench(max_rate_left_nm_s=1.0)
    bench.run(6)
    assert lefts(bench.run(0.35, left=WALKING._replace(mode="")))[-1] == 0.0
    bench.run(6)
    bench.supervisor.disarm()
    bench.supervisor.arm()
    assert lefts(bench.run(0.01)) == [pytest.approx(0.01)]


@pytest.mark.parametrize("change", [{"rate_hz": 50.0}, {"rate_hz": -1.0}, {"mode": ""}])
def test_only_strides_of_walking_count_as_healthy(change):
    bench = Bench()
    bench.run(0.01, faults=("too_few_sensors",))
    bench.run(5, left=WALKING._replace(**change))
    torques = lefts(bench.run(2.1))
    assert not any(torques[:198])
    assert torques[-1]


def test_silence_before_the_first_sample_costs_no_strides():
    bench = Bench()
    bench.supervisor.interrupt("stale_input")
    assert bench.run(0.1)[-1].faults == ()


def test_a_moment_of_doubt_is_no_fault_and_a_longer_one_costs_the_set_strides():
    bench, unsure = Bench(healthy_strides=4.0), WALKING._replace(confidence=0.3)
    assert not any(command.faults for command in bench.run(2) + bench.run(0.25, unsure) + bench.run(1))
    bench.run(0.35, unsure)
    assert not any(lefts(bench.run(3.9)))


@pytest.mark.parametrize(("joint", "side"), [("hip", 1), ("knee", 0), ("ankle", 1)])
def test_each_leg_is_judged_by_the_velocity_of_its_own_joint(joint, side):
    name = f"{joint}_{SIDES[side]}"
    last = Bench().run(2, joint=joint, joint_velocity=[-1.0 if one == name else 1.0 for one in JOINTS])[-1]
    assert last.faults == (f"opposing_motion:{SIDES[side]}",)


def test_opposition_between_its_two_limits_neither_trips_the_guard_nor_clears_it():
    def resist(percent, seconds):
        velocities = ((-1.0 if i % 20 < percent / 5 else 1.0,) * 6 for i in range(100 * seconds))
        return [bench.run(0.01, joint_velocity=velocity)[0] for velocity in velocities][-1].faults

    bench = Bench()
    assert not resist(65, 5)
    assert "opposing_motion:left" in resist(100, 2)
    assert "opposing_motion:left" in resist(65, 10)


@pytest.mark.parametrize("name", SupervisorSettings.model_fields)
@pytest.mark.parametrize("value", [0.0, -1.0, nan, inf, 1e9])
def test_no_setting_switches_a_protection_off(name, value):
    with pytest.raises(ValidationError, match=name):
        SupervisorSettings(**{name: value})


@pytest.mark.parametrize("confidence", [0.3, nan])
def test_low_confidence_fades_that_leg_out(confidence):
    bench = Bench()
    bench.run(2)
    sent = bench.run(0.5, left=WALKING._replace(confidence=confidence))
    assert lefts(sent)[14] == pytest.approx(2.5)
    assert (sent[-1].torque_nm, sent[-1].faults) == ((0.0, 5.0), ("low_confidence:left",))


def test_slight_doubt_fades_the_leg_with_a_warning_and_is_a_fault_only_if_it_lasts():
    bench, unsure = Bench(), WALKING._replace(confidence=0.47)
    bench.run(2)
    last = bench.run(0.6, left=unsure)[-1]
    assert (last.torque_nm, last.faults) == ((0.0, 5.0), ())
    assert "low_confidence:left" in last.warnings
    assert bench.run(1.05)[-1].gain == (1.0, 1.0)
    assert bench.run(1.25, left=unsure)[-1].faults == ("low_confidence:left",)


@pytest.mark.parametrize(("least", "unsure"), [(0.5, 0.3), (0.9, 0.6)])
@pytest.mark.parametrize(("walking", "faults"), [(0.7, ()), (1.0, ("low_confidence:left",))])
def test_doubt_that_the_wearer_walks_on_fades_the_torque_and_is_no_fault(walking, faults, least, unsure):
    controller = TorqueController(load_profile("hip"))
    supervisor = Supervisor(SupervisorSettings(min_confidence=least), armed=True)
    for time in np.arange(0.0, 5.0, 0.01):
        chance, confidence = (1.0, 1.0) if time < 4.0 else (walking, unsure)
        legs = LegPhase(time % 1, 1.0, nan, confidence), LegPhase((time + 0.5) % 1, 1.0, nan, 0.95)
        probabilities = (1.0 - chance, chance, *[0.0] * 5)
        desired = controller.step(
            Context(time), PhaseEstimate("heel_strike", "level_walk", legs), probabilities
        )
        last = supervisor.step(Context(time), desired)
    assert (last.gain, last.faults, "not_walking" in last.warnings) == ((0.0, 1.0), faults, not faults)


@pytest.mark.parametrize(
    ("lag_strides", "opposing_share", "faults"),
    [(0.0, 0.3, ()), (0.2, 0.3, ()), (0.5, 0.3, ("opposing_motion:left",)), (0.5, 1.0, ())],
)
def test_torque_that_opposes_more_than_its_curve_calls_for_fades_out(lag_strides, opposing_share, faults):
    bench, sent = Bench(), []
    for i in range(800):
        left = WALKING._replace(
            torque_nm=5 * sin(2 * pi * (i / 100 - lag_strides)), opposing_share=opposing_share
        )
        sent += bench.run(0.01, left, joint_velocity=(sin(2 * pi * i / 100), *[nan] * 5))
    assert {command.faults for command in sent[200:]} == {faults}
    assert any(lefts(sent)[200:]) == (not faults)


def swing(bench, seconds, sign, velocity=1.0):
    """The left torque along its joint's motion, or against it."""
    sent = []
    for _ in range(100 * seconds):
        wave = sin(2 * pi * bench.time)
        left = WALKING._replace(torque_nm=5 * sign * wave)
        sent += bench.run(0.01, left, joint_velocity=(velocity * wave, *[0.0] * 5))
    return sent


@pytest.mark.parametrize(
    "release",
    [lambda bench: swing(bench, 2, 1), lambda bench: bench.supervisor.arm()],
    ids=["shown", "armed"],
)
def test_a_verdict_of_opposition_stands_until_the_leg_shows_otherwise_or_the_operator_arms(release):
    bench = Bench()
    swing(bench, 4, -1)
    sent = (
        bench.run(20, LegTorque()) + swing(bench, 5, -1, nan) + swing(bench, 5, -1, 0.0) + swing(bench, 1, -1)
    )
    assert {(command.faults, command.torque_nm[0]) for command in sent} == {(("opposing_motion:left",), 0.0)}
    release(bench)
    last = swing(bench, 4, 1, nan)[-1]
    assert (last.faults, last.warnings, last.gain) == ((), ("unguarded:left",), (1.0, 1.0))


def test_a_legs_fault_from_an_earlier_stage_fades_that_leg_alone():
    bench = Bench()
    bench.run(2)
    last = bench.run(0.4, faults=("low_confidence:right",))[-1]
    assert (last.state, last.torque_nm, last.faults) == ("armed", (5.0, 0.0), ("low_confidence:right",))
    assert bench.run(1.9)[-1].faults == ("recovering:right",)
    assert bench.run(3)[-1].gain == (1.0, 1.0)
    assert bench.run(0.4, faults=("low_confidence",))[-1].torque_nm == (0.0, 0.0)


anything = st.floats()
legs = st.builds(LegTorque, anything, st.sampled_from(["", "level_walk"]), anything, anything, anything)
odd_steps = st.tuples(
    st.builds(
        Context,
        anything,
        st.integers(0, 1),
        st.sampled_from([(), (), ("calibrating",), ("low_rate",), ("frozen:trunk",)]),
        st.just(()),
        st.tuples(*[anything] * 6),
    ),
    st.builds(DesiredTorque, st.sampled_from(["hip", "hip", "knee", "elbow"]), st.tuples(legs, legs)),
)
#: Long enough to recover from any fault, so that the limits are put to work.
walks = st.lists(st.floats(-500, 500), min_size=1, max_size=4)
calls = st.sampled_from(["arm", "arm", "disarm", "estop", "reset_estop", "interrupt"])
limits = st.builds(
    SupervisorSettings,
    **dict.fromkeys(("max_torque_left_nm", "max_torque_right_nm"), st.floats(0.1, 150)),
    **dict.fromkeys(("max_rate_left_nm_s", "max_rate_right_nm_s"), st.floats(1, 1500)),
)


@seed(4)
@settings(max_examples=100, deadline=None, database=None)
@given(limits, st.lists(st.one_of(odd_steps, walks, calls, limits), max_size=20))
def test_whatever_happens_the_torque_is_finite_within_both_limits_and_zero_unless_armed(start, events):
    supervisor, switch, before, time = Supervisor(start, armed=True), "armed", (0.0, 0.0), 0.0
    for event in ([300.0], *events):
        steps, sent = [event] if isinstance(event, tuple) else [], []
        if isinstance(event, SupervisorSettings):
            supervisor.settings = event
        elif isinstance(event, list):
            for i in range(80):
                leg, time = WALKING._replace(torque_nm=event[i // 5 % len(event)] * (i % 40 > 0)), time + 0.04
                steps.append((Context(time), DesiredTorque("hip", (leg, leg))))
        elif event in (("arm",) if switch == "estop" else ("reset_estop",)):
            with pytest.raises(ExogaitError):
                getattr(supervisor, event)()
        elif isinstance(event, str):
            sent = list(filter(None, [getattr(supervisor, event)()]))
            disarmed = switch if switch == "estop" else "disarmed"
            after = {"arm": "armed", "disarm": disarmed, "estop": "estop", "reset_estop": "disarmed"}
            switch = after.get(event, switch)
        sent += [supervisor.step(*step) for step in steps]
        now = supervisor.settings
        most = (now.max_torque_left_nm, now.max_torque_right_nm)
        rates = (now.max_rate_left_nm_s, now.max_rate_right_nm_s)
        for i, command in enumerate(sent):
            dt_s = 0.04 if i else MAX_STEP_S
            assert command.state in ({"armed", "fault"} if switch == "armed" else {switch})
            assert command.state == "armed" or command.torque_nm == (0.0, 0.0)
            for torque, last, limit, rate in zip(command.torque_nm, before, most, rates, strict=True):
                assert isfinite(torque)
                assert abs(torque) <= limit
                # A cut to zero, or down to a limit that was just lowered, may be faster.
                assert abs(torque - last) <= rate * dt_s + 1e-6 or torque == 0.0 or abs(last) > limit
            before = command.torque_nm
        if isinstance(event, list) and switch == "armed":
            assert min(sent[-1].gain) > 0.0
