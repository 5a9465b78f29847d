from itertools import groupby, islice

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from exogait._chain.control.controller import TorqueController
from exogait._chain.control.profile import load_profile
from exogait._chain.estimators.registry import load_estimator
from exogait._chain.pipeline import Estimation, Pipeline
from exogait._chain.safety.supervisor import Supervisor
from exogait._core.errors import ExogaitError
from exogait._core.signals import SIDES, SLOTS, wrap_phase
from exogait._edges.simulation.gaits import load_gaits
from exogait._edges.simulation.script import DEMO, STEADY, Bout
from exogait._edges.simulation.walker import IMUS, simulate, stream
from exogait._lab.fitting.walker import fit_gaits
from exogait._lab.running.results import run_pipeline

DEMO_S = sum(bout.seconds for bout in DEMO)


def imu(recording, name="shank_left"):
    return recording.values[:, SLOTS[name]]


def test_a_seed_gives_one_walk_as_a_recording_and_as_a_stream():
    walk = simulate(3.5, 58.8, seed=4)
    assert_array_equal(
        [sample.values for sample in islice(stream(58.8, seed=4), len(walk.time))], walk.values
    )
    assert_allclose(np.diff(walk.time), 1 / 58.8)
    assert not np.array_equal(imu(simulate(3.5, 58.8, seed=5)), imu(walk))


def test_twice_the_rate_gives_the_same_walk():
    slow, fast = (simulate(10, rate_hz, script=STEADY) for rate_hz in (100, 200))
    assert np.abs(imu(fast)[::2] - imu(slow)).max() < 0.5


def test_the_script_is_followed_and_repeats():
    script = [Bout("stand", 2), Bout("stair_ascent", 3)]
    modes = [
        (mode, len(list(rows))) for mode, rows in groupby(simulate(10, script=script).truth["true_mode"])
    ]
    assert [mode for mode, _ in modes] == ["stand", "stair_ascent"] * 2
    assert [rows for _, rows in modes[1:3]] == pytest.approx([300, 200], abs=1)


def test_speed_scales_the_stride_rate_and_the_swing():
    slow, fast = (simulate(20, script=[Bout("level_walk", 20, speed)]) for speed in (0.8, 1.2))
    slow_hz, fast_hz = (wrap_phase(np.diff(walk.truth["true_phase_left"])).mean() for walk in (slow, fast))
    assert fast_hz / slow_hz == pytest.approx(1.5, rel=0.01)
    assert imu(fast)[:, 4].std() > 1.3 * imu(slow)[:, 4].std()


def test_no_start_stop_or_change_is_more_abrupt_than_a_stride():
    walk = simulate(DEMO_S, 1000)
    flexion = imu(walk)[:, 4]
    assert np.abs(np.diff(flexion)).max() < 0.03 * flexion.max() + 0.1
    assert np.nanmax(np.abs(wrap_phase(np.diff(walk.truth["true_phase_left"])))) < 0.0015


def test_the_heel_switch_closes_at_phase_zero_and_bounces():
    walk = simulate(30, 200, script=STEADY)
    closings = np.flatnonzero(np.diff(walk.values[:, SLOTS["footswitch_right"].start]) > 0) + 1
    phases = wrap_phase(walk.truth["true_phase_right"][closings])
    strides = np.count_nonzero(np.diff(walk.truth["true_phase_right"]) < 0)
    assert np.count_nonzero(np.abs(phases) < 0.02) > strides


def test_a_random_mounting_turns_each_imu_and_changes_nothing_else():
    plain, turned = (simulate(5, script=STEADY, random_mounting=mounting) for mounting in (False, True))
    for name in IMUS:
        turn = np.linalg.lstsq(imu(plain, name)[:, :3], imu(turned, name)[:, :3], rcond=None)[0]
        assert np.linalg.det(turn) == pytest.approx(1) and not np.allclose(turn, np.eye(3), atol=0.1)
        assert_allclose(imu(plain, name)[:, 3:] @ turn, imu(turned, name)[:, 3:], atol=1e-9)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"script": [Bout("other", 5)]}, "cannot do `other`"),
        ({"script": [Bout("level_walk", 5, speed=3)]}, "speed of 0.5 to 1.5"),
        ({"script": []}, "empty"),
        ({"rate_hz": 0}, "25 to 2000 Hz"),
    ],
)
def test_what_the_walker_cannot_do_is_refused(settings, words):
    with pytest.raises(ExogaitError, match=words):
        simulate(1, **settings)


def test_the_shipped_model_follows_the_demo_at_any_mounting_without_a_fault():
    walk = simulate(DEMO_S, random_mounting=True)
    estimation = Estimation(load_estimator("cnn", walk.sensors), walk.sensors)
    output = run_pipeline(
        Pipeline(estimation, TorqueController(load_profile("hip")), Supervisor(armed=True)), walk
    )
    calibrated = walk.time > 16
    for side in SIDES:
        errors = wrap_phase(output[f"phase_{side}"] - walk.truth[f"true_phase_{side}"])[calibrated]
        assert np.sqrt(np.nanmean(errors**2)) < 0.04
    modes = walk.truth["true_mode"]
    steady = calibrated & (modes == np.roll(modes, 120)) & (modes == np.roll(modes, -50))
    for mode in ("stand", "level_walk", "stair_ascent", "stair_descent"):
        assert np.mean(output["mode"][steady & (modes == mode)] == mode) > 0.9, mode
    for mode in ("ramp_ascent", "ramp_descent"):  # which show only over strides
        assert set(output["mode"][modes == mode][-300:]) == {mode}
    assert set(output["fault"][steady]) == set(output["warning"][steady]) == {""}
    assert np.abs(output["torque_left"]).max() > 4 and not output["torque_left"][-150:].any()


def test_the_coefficients_are_what_the_fit_gives(data):
    fitted, shipped = fit_gaits(data), load_gaits()
    assert fitted.modes.keys() == shipped.modes.keys()
    for mode, gait in shipped.modes.items():
        assert_allclose(fitted.modes[mode].mean, gait.mean, atol=0.002)
