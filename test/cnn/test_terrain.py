"""The evidence on the terrain besides the network's: the calibration walk, and the measured slope."""

import numpy as np
import pytest
from fault_injection import armed_pipeline, excerpt

from exogait._chain.estimators.allowances import Leaning, allow_for
from exogait._chain.estimators.mode_filter import ModeFilter
from exogait._chain.estimators.ramp_evidence import RampEvidence
from exogait._chain.estimators.terrain import Terrain
from exogait._core.signals import MODES
from exogait._edges.recordings.read import read_recording
from exogait._edges.simulation.script import Bout
from exogait._edges.simulation.walker import simulate
from exogait._lab.calibrating.walking import calibrate_walking
from exogait._lab.running.results import run_pipeline


def calibration_of(mode, sensors, speed=1.0):
    return calibrate_walking(simulate(12, script=[Bout(mode, 60, speed)]).only(frozenset(sensors)))


@pytest.fixture(scope="module")
def shank():
    return calibration_of("level_walk", ["shank_left"])


def outputs(slope_rad=0.0, **leads):
    """The mode network's, with level ground at 0."""
    return [*(leads.get(mode, 0.0 if mode == "level_walk" else -9.0) for mode in MODES), slope_rad]


def mode_after(leaning, departure_deg=np.nan, sure_deg=0.0, **leads):
    terrain = Terrain(*np.radians([departure_deg, departure_deg, sure_deg]), leaning)
    odds = np.exp(terrain.weigh(outputs(**leads)[:-1]))
    return ModeFilter(0.1, 1.0).step(0.0, list(odds / odds.sum()), 0.0, terrain.ground_odds).mode


def test_a_level_walk_that_looks_like_a_ramp_is_allowed_for_and_a_real_ramp_is_not(shank):
    doubtful, steep, plain = ([outputs(0.06, ramp_ascent=lead)] * 9 for lead in (2.0, 8.0, -7.0))
    leaning = allow_for(np.array(doubtful), shank, [])
    assert leaning.level_rad == pytest.approx(0.06)
    assert mode_after(leaning, ramp_ascent=2.0) == "level_walk"
    assert mode_after(leaning, ramp_ascent=8.0) == "ramp_ascent"
    for walk in (steep, plain, plain[:4] + doubtful[:5]):
        assert not any(allow_for(np.array(walk), shank, []).allowances[:-1])


def test_a_walk_whose_strides_rise_steeply_excuses_nothing(shank):
    walk = np.array([outputs(stair_ascent=1.0)] * 9)
    assert mode_after(allow_for(walk, shank, [0.01] * 5), stair_ascent=1.0) == "level_walk"
    assert mode_after(allow_for(walk, shank, [0.45] * 5), stair_ascent=1.0) == "stair_ascent"


def test_a_lone_thigh_is_believed_to_walk_on_the_level_unless_it_swings_as_in_a_climb():
    weak, climbing = (
        calibration_of("level_walk", ["thigh_left"], 0.5),
        calibration_of("stair_ascent", ["thigh_left"]),
    )
    for mode in ("stair_descent", "stair_ascent", "ramp_descent"):
        walk = np.array([outputs(**{mode: lead}) for lead in np.linspace(4, 9, 9)])
        assert mode_after(allow_for(walk, weak, []), **{mode: 9.0}) == "level_walk"
    walk = np.array([outputs(stair_ascent=6.0)] * 9)
    assert mode_after(allow_for(walk, climbing, []), stair_ascent=6.0) == "stair_ascent"


def test_a_patients_own_walk_counts_as_walking_but_a_calibration_on_a_dance_excuses_nothing(shank):
    def after(walk_lead, lead):
        return mode_after(allow_for(np.array([outputs(other=walk_lead)]), shank, []), other=lead)

    assert (after(1.0, 1.0), after(1.0, 7.0), after(6.0, 6.0)) == ("level_walk", "other", "other")
    assert after(-9.0, -0.3) == "other"


def test_the_measured_slope_speaks_for_a_ramp_only_if_the_network_leans_that_way_too(shank):
    leaning = allow_for(np.array([outputs()] * 9), shank, [])
    assert mode_after(leaning, ramp_ascent=-5.0) == "level_walk"
    assert mode_after(leaning, 4.0, 3.0, ramp_ascent=-5.0) == "ramp_ascent"
    assert mode_after(leaning, -4.0, -3.0, ramp_descent=-5.0) == "ramp_descent"
    assert mode_after(leaning, 4.0, 3.0) == "level_walk"
    assert mode_after(leaning, 0.0, ramp_ascent=2.0) == "level_walk"


def test_what_is_steeper_than_any_ramp_is_stairs_and_has_the_measured_slope():
    assert mode_after(Leaning(), -25.0, ramp_descent=3.0) == "stair_descent"
    assert mode_after(Leaning(), -25.0, ramp_descent=-3.0) == "level_walk"
    on_stairs = Terrain(0.5, 0.5, 0.0, Leaning())
    assert on_stairs.stairs_slope("stair_ascent") == 0.5 and np.isnan(on_stairs.stairs_slope("stair_descent"))


def sure_deg(walk_deg, slopes_deg):
    evidence = RampEvidence(np.radians(walk_deg).tolist())
    for slope_rad in np.radians(slopes_deg).repeat(3):
        evidence.step(slope_rad)
    return np.degrees(evidence.sure_rad)


def test_a_slope_counts_against_the_level_walks_when_two_measurements_agree_beyond_the_scatter():
    steady, scattered = np.tile([0.8, 1.2], 5), np.tile([-1.0, 3.0], 5)
    assert sure_deg(steady, [5.0, 5.2]) == pytest.approx(3.2, abs=0.1)
    assert sure_deg(steady, [-3.0, -3.2]) == pytest.approx(-3.2, abs=0.1)
    assert sure_deg(steady, [1.0, 6.0]) == sure_deg(steady, [5.0, np.nan]) == sure_deg(steady, [25, 26]) == 0
    assert sure_deg(scattered, [5.0, 5.2]) == 0


def test_level_ground_is_no_sure_descent_after_a_calibration_on_a_ramp():
    assert sure_deg(np.tile([4.5, 5.0], 5), [0.5, 0.6]) == 0


@pytest.mark.parametrize("trial", ["level_walk_04a", "ramp_ascent_28a", "ramp_descent_29a"])
def test_real_wheelchair_ramps_are_named(data, trial):
    calibration = calibrate_walking(read_recording(data / "outdoor/s01/level_walk_04a.parquet"))
    recording = read_recording(data / f"outdoor/s01/{trial}.parquet")
    output = run_pipeline(armed_pipeline(recording.sensors, calibration=calibration), recording)
    assert np.mean((output["mode"] == recording.truth["true_mode"])[200:]) > 0.75


def test_a_stroke_survivors_drifting_slope_is_not_taken_for_a_ramp(data):
    recording = read_recording(data / "stroke/s06/regular_1.parquet")
    late = excerpt(recording, recording.time[-1] - 30, np.inf)
    output = run_pipeline(armed_pipeline(late.sensors, calibration=calibrate_walking(recording)), late)
    assert set(output["mode"][200:]) == {"level_walk"}
