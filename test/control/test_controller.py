from math import nan
from types import SimpleNamespace

import numpy as np
import pytest

from exogait._chain.control.controller import ControllerSettings, TorqueController
from exogait._chain.control.origins import convert_phase
from exogait._chain.control.profile import load_profile
from exogait._core.errors import ExogaitError
from exogait._core.signals import MODES, Context, LegPhase, PhaseEstimate

HIP = load_profile("hip")
TIME = np.arange(800) / 200 + 0.0025  # four strides of a second each
TOE_OFF_S = {"left": 0.6, "right": 0.1}


def walk(
    mode=lambda t: "level_walk",
    origin="heel_strike",
    source=HIP,
    each=lambda c, t: None,
    probabilities=lambda t: (),
    **settings,
):
    """The left and right torque, with the left leg's phase equal to the time."""
    controller, torques = TorqueController(source, ControllerSettings(**settings)), []
    for t in TIME:
        each(controller, t)
        legs = tuple(LegPhase(at % 1, 1.0, (at + 0.2) % 1, 1.0) for at in (t, t + 0.5))
        desired = controller.step(Context(t), PhaseEstimate(origin, mode(t), legs), probabilities(t))
        torques.append([leg.torque_nm for leg in desired.legs])
    return np.array(torques)


def largest_step(torques):
    return np.abs(np.diff(torques, axis=0)).max()


@pytest.mark.parametrize(
    ("mode", "peak_nm"),
    [
        ("level_walk", 4.5),
        ("ramp_ascent", 6.0),
        ("stair_ascent", 6.0),
        ("ramp_descent", 3.0),
        ("stair_descent", 3.0),
        ("stand", 0.0),
        ("other", 0.0),
        ("", 0.0),
    ],
)
def test_each_mode_has_its_peak_and_no_step_at_the_end_of_the_stride(mode, peak_nm):
    torques = walk(lambda t: mode)
    assert np.abs(torques).max() == pytest.approx(peak_nm, abs=0.01)
    assert largest_step(torques) < 0.25


def test_each_leg_begins_at_its_own_toe_off():
    torques = walk(lambda t: "stand" if t < 2.0 else "level_walk")
    for i, toe_off_s in enumerate(TOE_OFF_S.values()):
        assert TIME[torques[:, i] != 0][0] == pytest.approx(2.0 + toe_off_s, abs=0.01)


def test_a_change_of_mode_is_followed_within_the_stride_without_a_step():
    changed = walk(lambda t: "level_walk" if t < 2.0 else "stair_ascent")
    assert np.array_equal(changed[TIME < 2.0], walk()[TIME < 2.0])
    assert changed[TIME > 2.2] == pytest.approx(walk(lambda t: "stair_ascent")[TIME > 2.2], abs=0.1)
    assert largest_step(changed) < 0.5


def chances(**by_mode):
    return tuple(by_mode.get(mode, 0.0) for mode in MODES)


def test_the_level_curve_stays_until_another_terrain_is_likely():
    ramp = walk(lambda t: "ramp_ascent")
    assert walk(probabilities=lambda t: chances(level_walk=0.4, ramp_ascent=0.6)) == pytest.approx(
        (walk() + ramp) / 2
    )
    assert np.array_equal(walk(probabilities=lambda t: chances(level_walk=0.71, ramp_ascent=0.29)), walk())
    torn = chances(level_walk=0.16, ramp_ascent=0.28, stair_ascent=0.28, stair_descent=0.28)
    assert np.array_equal(walk(probabilities=lambda t: torn), walk())
    sure = chances(level_walk=0.05, ramp_ascent=0.95)
    assert np.array_equal(walk(lambda t: "ramp_ascent", probabilities=lambda t: sure), ramp)
    overridden = walk(
        probabilities=lambda t: chances(level_walk=0.5, ramp_ascent=0.5), mode_override="level_walk"
    )
    assert np.array_equal(overridden, walk())


def test_moments_of_walking_amid_something_else_get_no_torque_and_plain_walking_does():
    def mode(t):
        return "other" if t % 1.2 < 0.45 else "level_walk"

    assert walk(mode).any()
    assert not walk(mode, probabilities=lambda t: chances(**{mode(t): 1.0})).any()
    settled = walk(probabilities=lambda t: chances(other=1.0) if t < 0.6 else chances(level_walk=1.0))
    assert not settled[(TIME > 0.4) & (TIME < 2.5)].any() and settled[TIME > 3.3].any(axis=0).all()


def test_standing_takes_the_torque_away_without_waiting_for_toe_off():
    torques = walk(lambda t: "level_walk" if t < 2.45 else "stand")
    assert torques[TIME < 2.45][-1, 0] > 3.0
    assert not torques[TIME > 2.61].any()
    assert largest_step(torques) < 0.25


@pytest.mark.parametrize(
    ("origin", "peak"), [("toe_off", 0.9), ("heel_strike", 0.5), ("peak_hip_extension", 0.0)]
)
def test_the_flexion_peak_comes_at_the_same_event_whatever_the_origin(origin, peak):
    at = TIME[400 + walk(origin=origin)[400:, 0].argmax()]
    assert abs((at - peak + 0.5) % 1 - 0.5) < 0.01


def test_an_origin_that_cannot_be_converted_is_refused():
    with pytest.raises(ExogaitError, match="lift_off"):
        convert_phase(0.2, "lift_off", "toe_off", "level_walk")
    with pytest.raises(ExogaitError, match="mid_swing"):
        TorqueController(SimpleNamespace(joint="hip", origin="mid_swing"))
    assert TorqueController(HIP).step(Context(0.0), PhaseEstimate("lift_off")).faults == ("phase_origin",)
    assert not walk(origin="lift_off").any()


def test_look_ahead_brings_the_torque_forward_and_phase_shift_puts_it_back():
    plain = walk()
    assert walk(look_ahead_s=0.05)[400:700] == pytest.approx(plain[410:710], abs=1e-6)
    assert walk(phase_shift=0.05)[400:700] == pytest.approx(plain[390:690], abs=1e-6)


def test_the_override_picks_the_curve_but_cannot_push_on_a_standing_wearer():
    assert np.array_equal(walk(mode_override="stair_ascent"), walk(lambda t: "stair_ascent"))
    assert walk(lambda t: "", mode_override="level_walk").any()
    assert not walk(mode_override="stand").any()
    assert not walk(lambda t: "stand", mode_override="level_walk").any()


def test_torque_is_in_proportion_to_body_mass_and_scale():
    assert walk(body_mass_kg=105.0, scale=0.5) == pytest.approx(0.75 * walk())


def test_tuning_while_running_takes_effect_without_a_step():
    def double_at_the_peak(controller, t):
        if t == TIME[500]:
            controller.retune(settings=ControllerSettings(scale=2.0))

    torques = walk(each=double_at_the_peak)
    assert torques[600:] == pytest.approx(2 * walk()[600:])
    assert largest_step(torques) < 0.5


def test_a_profile_for_another_joint_is_refused_while_running():
    with pytest.raises(ExogaitError, match="knee profile cannot drive the hip"):
        TorqueController(HIP).retune(load_profile("knee"))


def test_any_torque_source_can_take_the_place_of_a_profile():
    source = SimpleNamespace(
        joint="knee",
        origin="heel_strike",
        body_mass_kg=70.0,
        torque_nm=lambda mode, phase: phase,
        opposing_share=lambda mode: 0.5,
    )
    assert walk(source=source)[400:, 0] == pytest.approx(TIME[400:] % 1)


@pytest.mark.parametrize(("still", "left_phase"), [(True, 0.62), (False, nan)])
def test_a_still_wearer_or_a_leg_without_a_phase_gets_no_curve(still, left_phase):
    controller = TorqueController(HIP)
    for t, phase in enumerate((0.59, 0.61)):
        desired = controller.step(
            Context(t), PhaseEstimate("heel_strike", "level_walk", (LegPhase(phase),) * 2)
        )
    assert desired.legs[0].mode == "level_walk"
    estimate = PhaseEstimate("heel_strike", "level_walk", (LegPhase(left_phase),) * 2)
    assert controller.step(Context(2.0, still=still), estimate).legs[0][:2] == (0.0, "")
