"""The verdict on walking in a stream's first step, when the estimator has seen little."""

import numpy as np
import pytest

from exogait._chain.control.walking import Walking, WalkingDetector
from exogait._core.signals import MODES, LegPhase, PhaseEstimate

PHASE = PhaseEstimate("heel_strike", "level_walk", (LegPhase(0.1, 1.0, 0.3, 1.0),) * 2)


def verdicts(doubt_from_s, doubt_until_s):
    """One for each 10 ms of a walk in which `other` has a probability of 0.4 for a while."""
    detector, found = WalkingDetector(), []
    for time in np.arange(300) / 100:
        other = 0.4 * (doubt_from_s <= time < doubt_until_s)
        probabilities = tuple({"level_walk": 1 - other, "other": other}.get(mode, 0.0) for mode in MODES)
        found.append(detector.step(False, "level_walk", probabilities, PHASE, 0.01))
    return found


def test_doubt_in_the_first_step_gets_no_torque_and_does_not_delay_the_walk_that_follows():
    found = verdicts(0.0, 0.6)
    assert set(found[:60]) == {Walking.NO_MODE} and set(found[60:]) == {Walking.WALKING}


@pytest.mark.parametrize(("from_s", "until_s"), [(0.0, 1.3), (1.0, 1.6)])
def test_doubt_after_the_first_step_holds_the_torque_off_beyond_its_end(from_s, until_s):
    found = verdicts(from_s, until_s)
    assert found[round(100 * until_s) + 20] is Walking.HOLD_OFF and found[-1] is Walking.WALKING
