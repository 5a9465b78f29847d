import numpy as np
import pytest

from exogait._chain.safety.liveness import Liveness
from exogait._core.signals import Context

TODAY = 1.8e9
TIMES = np.arange(0, 30, 0.01)
RAMP = np.clip((TIMES - 10) / 10, 0, 0.5)
AFTER = TIMES >= 10


def late(delay_s=0.0, clock_s=0.0, system_s=0.0, surely_live=False, stepped=False):
    """The verdict on each of TIMES. `clock_s` is added to the stamps, and `system_s` to our own clock."""
    watch = Liveness(real_time=surely_live)
    now, stamp, system, stepped = np.broadcast_arrays(
        TIMES + delay_s, TODAY + TIMES + clock_s, system_s, stepped
    )
    return np.array(
        [
            "lag" in watch.step(Context(s, warnings=("clock_step:trunk",) * int(b)), n, TODAY + n + o).faults
            for n, s, o, b in zip(now, stamp, system, stepped, strict=True)
        ]
    )


@pytest.mark.parametrize("clock_s", [0.0, 2.0, -3600.0, -TODAY])
@pytest.mark.parametrize("surely_live", [False, True])
def test_input_that_falls_behind_is_late_for_as_long_as_it_is_behind(clock_s, surely_live):
    verdicts = late(np.minimum(RAMP, np.clip(25 - TIMES, 0, 1) / 2), clock_s, surely_live=surely_live)
    assert verdicts[(TIMES > 11.5) & (TIMES < 24.5)].all()
    assert not verdicts[(TIMES < 10.9) | (TIMES > 25)].any()


@pytest.mark.parametrize("delay_s", [0.15, 0.5, 3.0])
def test_true_stamps_show_input_that_is_late_from_the_start(delay_s):
    assert late(delay_s).all()


@pytest.mark.parametrize("dropped_s", [0.0, 0.4, 8.0])
def test_a_stall_that_leaves_true_stamps_behind_is_late_though_samples_were_dropped(dropped_s):
    assert late(AFTER * (2 + dropped_s), AFTER * dropped_s)[TIMES > 10.1].all()


@pytest.mark.parametrize("step_s", [-3600, -2, -0.2, 0.2, 2, 3600])
@pytest.mark.parametrize("whose", ["the stamps'", "ours", "both"])
def test_a_step_of_a_clock_is_no_lag_and_hides_none(step_s, whose):
    step = (TIMES >= 5) * step_s
    verdicts = late(RAMP, step * (whose != "ours"), step * (whose != "the stamps'"), surely_live=True)
    assert not verdicts[TIMES < 10.9].any() and verdicts[TIMES > 11.5].all()


def test_the_silence_of_a_small_step_back_is_no_lag():
    assert not late(AFTER * 0.2, stepped=AFTER & (TIMES < 11)).any()


@pytest.mark.parametrize("delay_s", [0.0, TIMES, TIMES / 10, -TIMES / 2, AFTER * 3.0])
def test_a_bag_with_old_stamps_may_play_at_any_speed_and_pause(delay_s):
    assert not late(delay_s, -60.0).any()


def test_the_old_readings_of_a_burst_are_no_lag():
    assert not late(0.06 + -TIMES % 0.06).any()


@pytest.mark.parametrize("speed", [0.5, 0.95, 2.0])
def test_stamps_by_another_clock_that_do_not_keep_pace_are_a_replay(speed):
    def warnings(pace):
        watch = Liveness()
        return [watch.step(Context(pace * t), t, TODAY + t).warnings for t in TIMES[1:]][-1]

    assert (warnings(speed), warnings(1.0)) == (("not_live",), ())
