from math import nan

import numpy as np
import pytest

from exogait._edges.devices.driver import Status
from exogait._lab.inspection.survey import Received, examine

TIMES = 1000.0 + np.arange(300) / 100


def at_rest(stamps, arrivals=TIMES, gravity=9.8):
    readings = np.random.default_rng(0).normal((0, 0, gravity, 0, 0.1, 0), 0.01, (len(stamps), 6))
    return list(map(Received, stamps, arrivals, readings.tolist()))


def test_rate_and_jitter_are_those_of_the_stamps():
    stamps = TIMES + np.tile([0.0, 0.001], 150)
    finding = examine("trunk", "/imu", at_rest(stamps), TIMES[-1], None)
    assert (finding.rate_hz, finding.jitter_ms) == pytest.approx((100, 1), rel=0.01)
    assert (finding.faults, finding.warnings) == ((), ())


@pytest.mark.parametrize(
    ("heard", "status", "kind", "words"),
    [
        (at_rest(TIMES[::5], TIMES[::5]), None, "faults", "low_rate"),
        (at_rest(TIMES[:100]), None, "faults", "nothing arrives from /imu"),
        (at_rest(np.full(300, 7.0)), None, "faults", "time_stalled"),
        ([Received(time, time, [0.0] * 6) for time in TIMES], None, "faults", "all_zero"),
        (at_rest(np.zeros(300)), None, "warnings", "unstamped"),
        (at_rest(TIMES - 900), None, "warnings", "-900 s from this computer's clock"),
        (at_rest(TIMES), Status(True, "", 100.0, 300, 100, 0, 0), "warnings", "25% of its samples are lost"),
        (at_rest(TIMES, gravity=4.9), None, "faults", "0.50 g at rest, where 1 g is due; an LSM6DSO32"),
        (at_rest(TIMES, gravity=11.5), None, "faults", "acc_scale: it reads 1.17 g"),
    ],
    ids=["slow", "stopped", "one stamp", "zeros", "no stamps", "other clock", "losses", "half", "too much"],
)
def test_what_is_wrong_is_named(heard, status, kind, words):
    assert words in " ".join(getattr(examine("trunk", "/imu", heard, TIMES[-1], status), kind))


@pytest.mark.parametrize(
    ("sensor", "values", "seen"),
    [
        ("hip_left", [(0.0, nan)] * 300, "0° to 0°"),
        ("knee_left", [(angle, 0.2) for angle in np.radians(np.linspace(-5, 30, 300))], "-5° to 30°"),
        ("footswitch_left", [(i // 50 % 2,) for i in range(300)], "presses: 3, now pressed"),
    ],
)
def test_encoders_and_switches_on_the_bench_are_healthy_and_show_what_they_measure(sensor, values, seen):
    finding = examine(sensor, "/topic", list(map(Received, TIMES, TIMES, values)), TIMES[-1], None)
    assert (finding.seen, finding.faults) == (seen, ())
