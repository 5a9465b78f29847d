"""Hip encoders are judged against the wearer's own level walk on this rig."""

from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from fault_injection import armed_pipeline, excerpt

from exogait._chain.calibration.frames import Calibration
from exogait._chain.control.controller import ControllerSettings
from exogait._chain.estimators.allowances import Leaning
from exogait._chain.estimators.lasting_lean import LastingLean
from exogait._chain.features.recent_gait import NOTE_S, GaitNotes
from exogait._chain.safety.settings import SupervisorSettings
from exogait._cli import group
from exogait._core.errors import ExogaitError
from exogait._core.signals import CHANNELS, HIPS, MODES, SLOTS, WALKING_MODES
from exogait._edges.recordings.base.recording import Recording
from exogait._edges.recordings.read import read_recording
from exogait._edges.simulation.script import STEADY, Bout
from exogait._edges.simulation.straps import Straps
from exogait._edges.simulation.walker import simulate
from exogait._lab.calibrating.walking import calibrate_walking
from exogait._lab.running.results import run_pipeline

USUAL_PACE = [Bout("level_walk", 60, speed=0.85)]


def hips(seconds, script=STEADY, seed=0):
    return simulate(seconds, script=script, seed=seed, with_hips=True).only(frozenset(HIPS))


def assist(recording, calibration=None):
    return run_pipeline(armed_pipeline(recording.sensors, calibration=calibration), recording)


def test_the_walkers_hips_are_its_thighs():
    walk = simulate(12, script=STEADY, with_hips=True)
    rate = np.gradient(walk.values[:, SLOTS["hip_right"].start], walk.time)
    assert np.abs(rate + walk.values[:, SLOTS["thigh_right"].start + 4]).mean() < 0.08


@pytest.mark.parametrize(("zero_rad", "gearing"), [(0.0, 1.0), (0.3, 1.3), (-0.25, 0.75)])
def test_a_rigs_zero_and_gearing_do_not_change_the_modes(zero_rad, gearing):
    script = [
        Bout("level_walk", 14),
        Bout("stair_ascent", 6),
        Bout("level_walk", 6),
        Bout("stair_descent", 6),
    ]
    walk = hips(32, script)
    walk = replace(walk, values=gearing * walk.values + zero_rad)
    right = assist(walk, calibrate_walking(walk))["mode"] == walk.truth["true_mode"]
    for start_s, end_s in ((3, 14), (16, 20), (22, 26), (28, 32)):
        assert right[100 * start_s : 100 * end_s].mean() > 0.9


def test_without_a_calibration_the_level_curve_comes_at_once_and_terrain_later():
    walk = hips(20, [Bout("level_walk", 12), Bout("stair_ascent", 8)])
    output = assist(walk)
    assert np.abs(output["torque_left"][:350]).max() > 1 and set(output["fault"]) == {""}
    assert output["mode"][-1] == "stair_ascent"
    climb = assist(hips(2.7, [Bout("stair_ascent", 8)]))
    assert set(climb["mode"]).intersection(WALKING_MODES) == {"level_walk"}


def test_the_command_stores_the_level_walk_of_encoders_alone(data, tmp_path):
    walk = data / "exo-hips/s02/walk_1p25_imu_control.parquet"
    result = CliRunner().invoke(group, ["calibrate", str(walk), "-o", str(tmp_path / "wearer.json")])
    assert result.exit_code == 0 and "hip_left" in result.output
    assert Calibration.load(tmp_path / "wearer.json").hip_walk.keys() == set(HIPS)


def test_standing_and_squatting_are_no_level_walk():
    still = hips(12, [Bout("stand", 12)])
    squats = still.values + 0.4 * np.sin(4 * still.time)[:, None]
    for recording in (still, replace(still, values=squats)):
        with pytest.raises(ExogaitError, match="do not swing in turn"):
            calibrate_walking(recording)


def test_a_released_calibration_of_the_trunk_alone_learns_the_level_walk_as_it_goes(data):
    recording = excerpt(read_recording(data / "exo-thighs/s01/level_walk_1p2.parquet"), 0, 14)
    recording = recording.only(frozenset({*HIPS, "trunk"}))
    old = calibrate_walking(recording).model_copy(update={"hip_walk": {}, "format_version": 2})
    pipeline = armed_pipeline(recording.sensors, calibration=old)
    assert set(run_pipeline(pipeline, recording)["mode"][300:]) == {"level_walk"}
    assert pipeline.estimation.input.calibrator.calibration.hip_walk.keys() == recording.sensors


def test_a_level_walk_that_was_found_on_the_way_is_only_assumed_until_it_is_stored(tmp_path):
    walk = hips(6)
    pipeline = armed_pipeline(walk.sensors)
    run_pipeline(pipeline, walk)
    found = pipeline.estimation.input.calibrator.calibration
    found.save(tmp_path / "wearer.json")
    stored = Calibration.load(tmp_path / "wearer.json")
    assert found.hip_walk_assumed and not stored.hip_walk_assumed and stored.hip_walk == found.hip_walk


def test_the_recent_gait_has_the_swing_and_cadence_from_before_the_last_stride():
    notes = GaitNotes(hold_back=True)
    for time in np.arange(0, 9.4, NOTE_S):
        swing = (0.3 if time < 8 else 0.6) * np.sin(2 * np.pi * time / 1.23)
        notes.add(0.1 + swing, 0.1 - swing)
    centre_rad, _, swing_rad, stride_s = notes.recent
    assert (centre_rad, swing_rad, stride_s) == pytest.approx((0.1, 0.3 / np.sqrt(2), 1.23), rel=0.08)


@pytest.mark.parametrize("wearer", ["s02", "s03"])
def test_on_a_softly_fitted_rig_that_it_never_saw_walking_gets_the_level_curve_and_running_none(data, wearer):
    slow, walk, run = (
        read_recording(data / f"exo-hips/{wearer}/{name}_control.parquet")
        for name in ("walk_0p75_encoder", "walk_1p25_imu", "run_2p00_encoder")
    )
    walking, running = (assist(excerpt(each, 22, 40), calibrate_walking(slow)) for each in (walk, run))
    assert np.mean(walking["mode"][400:] == "level_walk") > 0.9
    assert all(np.abs(part).max() > 1 for part in np.array_split(walking["torque_left"][600:], 8))
    assert not running["torque_left"][200:].any()


@pytest.mark.parametrize("wearer", ["s01", "s03"])
@pytest.mark.parametrize(("rate_hz", "size_rad", "marching"), [(0.7, 0.2, 0), (1.0, 0.5, 0), (0.8, 0.8, 1)])
def test_a_stored_level_walk_gives_an_empty_robot_and_marching_no_torque(
    data, wearer, rate_hz, size_rad, marching
):
    walk = read_recording(data / f"exo-thighs/{wearer}/level_walk_0p8.parquet").only(frozenset(HIPS))
    time = np.arange(1200) / 100
    wave = np.sin(2 * np.pi * rate_hz * time[:, None] + [0, np.pi])
    values = np.full((len(time), len(CHANNELS)), np.nan)
    values[:, [SLOTS[hip].start for hip in HIPS]] = size_rad * (
        np.maximum(wave, 0) ** 1.5 if marching else wave
    )
    values += np.random.default_rng(0).normal(0, 3e-4, values.shape)
    output = assist(Recording(walk.sensors, time, values), calibrate_walking(walk))
    assert output["mode"][-1] in ("stand", "other")
    assert np.abs([output["torque_left"][200:], output["torque_right"][200:]]).max() < 0.3


def through_straps(walk, rad_per_nm, scale, calibration):
    pipeline = armed_pipeline(
        walk.sensors,
        calibration=calibration,
        limits=SupervisorSettings(max_torque_left_nm=15, max_torque_right_nm=15),
    )
    pipeline.controller.retune(settings=ControllerSettings(scale=scale))
    straps, torques, modes = Straps(rad_per_nm), [np.zeros(2)], []
    for sample in walk.samples():
        step = pipeline.step(straps.step(sample, torques[-1]))
        assert not step.command.faults
        torques.append(np.array(step.command.torque_nm))
        modes.append(step.mode.mode)
    return np.array(torques[1:]), np.array(modes)


def ringing_nm(torques):
    """The root mean square of what lies above 5 Hz."""
    spectrum = np.fft.rfft(torques * np.hanning(len(torques))[:, None], axis=0)
    return np.sqrt(
        np.mean(np.fft.irfft(spectrum * (np.fft.rfftfreq(len(torques), 0.01) > 5)[:, None], axis=0) ** 2)
    )


@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.parametrize(("rad_per_nm", "scale"), [(0.02, 1.0), (0.04, 1.0), (0.02, 2.0)])
def test_in_closed_loop_through_straps_that_give_the_simulated_walkers_mode_holds(rad_per_nm, scale, stored):
    calibration = calibrate_walking(hips(12, USUAL_PACE)) if stored else None
    torques, modes = through_straps(hips(24, USUAL_PACE, seed=1), rad_per_nm, scale, calibration)
    assert np.mean(modes[400:] == "level_walk") > 0.95
    assert torques[1000:].std() > 1.9 * scale and ringing_nm(torques[1000:]) < 0.06 * scale


@pytest.mark.parametrize(
    ("rad_per_nm", "scale", "least_level", "least_nm"),
    [(0.07, 1.0, 0.95, 2.0), (0.045, 2.0, 0.95, 4.0), (0.07, 2.0, 0.9, 2.0)],
)
def test_so_does_that_of_a_real_walk_through_softer_ones(data, rad_per_nm, scale, least_level, least_nm):
    recording = read_recording(data / "exo-thighs/s01/level_walk_1p2.parquet").only(frozenset(HIPS))
    torques, modes = through_straps(
        excerpt(recording, 20, 44), rad_per_nm, scale, calibrate_walking(recording)
    )
    assert np.mean(modes[400:] == "level_walk") > least_level
    assert torques[1000:].std() > least_nm and ringing_nm(torques[1000:]) < 0.06 * scale


@pytest.mark.parametrize("scale", [1.0, 2.0])
def test_straps_so_soft_that_they_cancel_the_hips_swing_get_less_torque_and_nothing_rings(scale):
    torques, _ = through_straps(hips(24, USUAL_PACE, seed=1), 0.07, scale, None)
    assert 0.3 < torques[1000:].std() < 2.4 * scale and ringing_nm(torques[1000:]) < 0.08 * scale


def test_a_strap_gives_by_its_compliance_and_rings_after_a_step_of_torque():
    straps, gives = Straps(0.05), []
    for sample in hips(1).samples():
        straps.step(sample, np.array([4.0, 0.0]))
        gives.append(straps.give_rad.copy())
    assert gives[-1] == pytest.approx([0.2, 0.0], abs=1e-3) and np.max(gives) > 0.25


def lead_after(mode, before, then, seconds, other_allowance=0.0, odd_walk=True):
    """That of a mode whose lead over level walking changes after 8 s."""
    lean, at = LastingLean(), MODES.index(mode)
    for time in np.arange(0, 8 + seconds, 0.05):
        logits = [-9.0, 0.0, *[-9.0] * 5]
        logits[at] = before if time < 8 else then
        allowances = lean.step(
            time, logits, Leaning(allowances=(0, 0, 0, 0, other_allowance)), lambda: odd_walk
        ).allowances
    return then - allowances[at - 2]


def test_a_weak_lean_towards_a_ramp_counts_while_it_is_new_and_a_strong_one_for_good():
    assert lead_after("ramp_ascent", -6.0, 1.5, 4) > 1.5 > -1 > lead_after("ramp_ascent", -6.0, 1.5, 14)
    assert lead_after("ramp_ascent", -6.0, 7.0, 30) == 7.0


def test_an_odd_walk_that_lasts_is_walking_but_no_allowance_adds_to_another():
    assert lead_after("other", 0.5, 0.5, 1) == -3.5
    assert lead_after("other", 0.5, 0.5, 1, odd_walk=False) == 0.5
    assert lead_after("other", -1.0, 3.5, 30, other_allowance=2.5) == 1.0
