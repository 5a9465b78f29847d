"""A visit's clock, the operator's commands, and going on after a crash."""

from itertools import groupby, pairwise

import numpy as np
import pytest
from simulated_visit import BareVisit, WalkedVisit

from exogait import ExogaitError
from exogait._lab import StrideCutter, progress_file

TWO = """
conditions:
  low: {seconds: 10, settings: {scale: 0.5}}
  high: {seconds: 10, settings: {scale: 1.0}}
"""


def states(run):
    return [state for state, _ in groupby(status.state for _, status in run.reports)]


def seconds_in(run, state, trial=None):
    return sum(
        end_s - start_s
        for (start_s, status), (end_s, _) in pairwise(run.reports)
        if status.state == state and trial in (None, status.trial)
    )


def walked(run):
    return list(dict.fromkeys((one.trial, one.condition) for _, one in run.reports if one.condition))


def test_each_condition_gets_its_time_and_torque_and_the_end_fades_out(study):
    run = WalkedVisit(study(TWO), armed=False)
    run.walk(3)
    assert run.status.reason == "the robot is not armed" and not walked(run)
    run.pipeline.supervisor.arm()
    run.until("done")
    ended_s = run.time_s
    run.walk(3)
    assert walked(run) == [(1, "low"), (2, "high")]
    time_s, torque_nm = np.array([(one.time, max(map(abs, one.torque_nm))) for one in run.commands]).T
    for trial, peak_nm in ((1, 2.25), (2, 4.5)):
        assert seconds_in(run, "running", trial) == pytest.approx(10.0, abs=0.02)
        start_s = min(at for at, one in run.reports if one.condition and one.trial == trial)
        assert torque_nm[(time_s > start_s) & (time_s < start_s + 10)].max() == pytest.approx(
            peak_nm, rel=0.03
        )
    assert torque_nm[time_s > ended_s + 0.4].any() and not torque_nm[time_s > ended_s + 1.3].any()
    assert run.commands[-1].state == "armed"


def test_a_fault_and_its_recovery_are_reported_and_do_not_count(study):
    run = WalkedVisit(study(TWO))
    run.until("running")
    run.walk(4)
    run.obstacle = "lag"
    run.walk(1)
    assert (*run.status[:3], run.status.left) == ("fault", "low", 1, 6) and "lag" in run.status.reason
    run.obstacle = ""
    run.until("running")
    assert run.commands[-1].gain == (1.0, 1.0) and seconds_in(run, "fault") > 3.0
    run.until("blend")
    assert seconds_in(run, "running") == pytest.approx(10.0, abs=0.02)


def test_a_length_in_strides_holds_that_many_whole_ones_of_each_leg(study):
    run = WalkedVisit(study("conditions: {only: {strides: 5}}"))
    run.until("running")
    start_s = run.time_s
    run.until("done")
    assert [side for side, began_s, *_ in run.strides if began_s >= start_s].count("left") == 5
    assert [side for side, began_s, *_ in run.strides if began_s >= start_s].count("right") == 5


def test_a_phase_that_wavers_about_zero_or_is_lost_makes_no_false_stride():
    cutter, phases = StrideCutter(), [0.8, 0.1, 0.95, 0.05, 0.4, 0.8, 0.2, np.nan, 0.5, 0.9, 0.1]
    starts = [(cutter.last_start_s, cutter.start_s) for i, one in enumerate(phases) if cutter.step(i, one)]
    np.testing.assert_allclose(starts, [(np.nan, 2 / 3), (2 / 3, 5.5), (np.nan, 9.5)])


def test_a_rest_has_no_torque_and_runs_while_the_wearer_stands(study):
    run = BareVisit(
        study("rest_s: 5\nrepeats: 2" + TWO.replace("seconds: 10,", "rest_s: 0, seconds: 10,", 1))
    )
    run.until("rest")
    run.obstacle = "the legs are still"
    run.walk(3)
    assert run.scales[-1] == 0.0 and (run.status.left, run.status.upcoming) == (2, "low")
    run.until("waiting")
    run.obstacle = ""
    run.until("done")
    assert seconds_in(run, "rest") == pytest.approx(5.0) and len(walked(run)) == 4


def test_a_pause_stops_the_clock_and_the_torque(study):
    run = BareVisit(study(TWO))
    run.until("running")
    run.walk(4)
    run.visit.pause(True)
    run.walk(30)
    assert (run.status.state, run.status.condition, run.status.left, run.scales[-1]) == ("paused", "", 6, 0.0)
    run.visit.pause(False)
    run.until("running")
    assert run.scales[-1] == 0.5
    run.until("done")
    assert walked(run) == [(1, "low"), (2, "high")] and seconds_in(run, "running") == pytest.approx(20.0)


@pytest.mark.parametrize("by_key", [0.1, 2.0])
def test_the_fade_raises_no_torque_whatever_the_operator_has_set(study, by_key):
    run = BareVisit(study(TWO))
    run.until("running")
    run.visit.scale_in_force, run.scales = by_key, []
    run.visit.pause(True)
    run.walk(3)
    assert run.scales == sorted(run.scales, reverse=True) and run.scales[0] < min(by_key, 0.5)


def test_repeating_discards_the_trial_and_skipping_keeps_it(study):
    run = BareVisit(study("rest_s: 5" + TWO))
    with pytest.raises(ExogaitError, match="no trial has begun"):
        run.visit.repeat()
    run.until("running")
    run.visit.repeat()
    run.until("rest")
    run.visit.repeat()
    run.until("running")
    run.visit.skip()
    assert run.status.state == "rest"
    run.visit.skip()
    run.until("done")
    assert walked(run) == [(1, "low"), (2, "low"), (3, "low"), (4, "high")]
    assert [one.trial for _, one in run.reports if one.state == "discarded"] == [1, 2]
    with pytest.raises(ExogaitError, match="no trial is under way"):
        run.visit.skip()


def test_no_time_counts_until_the_controller_has_the_settings(study):
    run = BareVisit(study(TWO))
    for i in range(50):
        run.visit.step(i / 10, "", True)
    run.visit.refuse()
    assert states(run) == ["blend", "paused"] and "refused" in run.status.reason


def test_a_jump_in_the_stamps_does_not_count(study):
    run = BareVisit(study(TWO))
    run.until("running")
    for jump_s in (100.0, -500.0):
        run.time_s += jump_s
        run.step()
    assert (run.status.condition, run.status.left) == ("low", 10)


def test_after_a_crash_the_cut_condition_is_walked_again_and_no_file_is_replaced(study):
    path = study(TWO)
    crashed = BareVisit(path)
    crashed.walk(15)
    assert crashed.status.condition == "high"
    assert BareVisit(path, "P02").status.upcoming == "low"
    assert progress_file(crashed.plan, None, replayed=True) != crashed.path
    assert BareVisit(study(TWO.replace("10", "12"))).path != crashed.path

    again = BareVisit(study("# the same study" + TWO))
    again.until("done")
    assert walked(again) == [(3, "high")] and seconds_in(again, "running") == pytest.approx(10.0)
    assert again.path == crashed.path and BareVisit(path).path.name == "P01.visit-2.json"


def test_a_visit_goes_on_when_its_progress_cannot_be_saved(study):
    run = BareVisit(study(TWO))
    run.path.parent.write_text("in the folder's way")
    run.until("done")
    assert "cannot write" in run.visit.save_error and len(walked(run)) == 2
    with pytest.raises(ExogaitError, match="progress:="):
        BareVisit(run.plan.path)
