"""Accuracy, confusion and latency of the mode; error of the slope; torque on a wearer at rest."""

from itertools import pairwise
from math import inf, isnan, nan

import numpy as np
from numpy.typing import NDArray

from exogait._core.signals import MODES, SIDES, WALKING_MODES, Floats
from exogait._edges.recordings.base.recording import Columns
from exogait._lab.evaluation.tally import Samples
from exogait._lab.evaluation.truth import CONFIDENCE_EDGES, Mask, Truth
from exogait._lab.training.labels import near_a_change, runs

AT_REST = ("stand", "other")
PUSHING_NM = 0.3
#: A wearer is assisted if either leg was pushed within this time.
ASSISTED_S = 0.5
#: A change of mode counts as found when the new mode holds for this long.
HELD_S = 0.3
#: It may begin this early, since labels can be a second late.
EARLIEST_S = -1.0
#: Later than this, the change counts as missed.
LATEST_S = 3.0
WEIGAND_TRANSITION_S = 1.29

_THREE_CLASSES = (("level_walk", "ramp_ascent", "ramp_descent"), ("stair_ascent",), ("stair_descent",))


def slope_samples(truth: Truth, output: Columns) -> Samples:
    if "true_slope" in truth.recording.truth:
        yield (
            "slope_mae_deg",
            np.degrees(np.abs(output["slope"] - truth.recording.truth["true_slope"]))[truth.scored],
        )


def mode_samples(truth: Truth, output: Columns) -> Samples:
    modes = output["mode"].astype(str)
    known = ~np.isin(truth.modes, ("", "other"))
    right = modes == truth.modes
    yield "mode_accuracy_pct", 100.0 * right[truth.scored & known]
    yield "mode_steady_accuracy_pct", 100.0 * right[truth.steady & known]
    goes_wrong = np.concatenate([[False], modes[1:] != modes[:-1]]) & ~right & (modes != "")
    yield "false_mode_changes_per_min", 60 * truth.rate_hz * goes_wrong[truth.steady & known]
    pushing = np.any([np.abs(output[f"torque_{side}"]) > PUSHING_NM for side in SIDES], axis=0)
    yield "torque_at_rest_pct", 100.0 * pushing[truth.steady & np.isin(truth.modes, AT_REST)]
    yield "torque_in_other_pct", 100.0 * pushing[truth.steady & (truth.modes == "other")]
    rows = max(round(ASSISTED_S * truth.rate_hz), 1)
    assisted = np.convolve(pushing, np.ones(rows))[: len(pushing)] > 0
    yield (
        "assisted_pct",
        100.0 * assisted[truth.steady & truth.faded_in & np.isin(truth.modes, WALKING_MODES)],
    )
    for mode in WALKING_MODES:
        yield f"recall_{mode}_pct", 100.0 * right[truth.steady & (truth.modes == mode)]
    yield "mode_three_class_pct", 100.0 * _three_classes(truth, output)
    yield from _honesty(output, modes, right, truth.steady & known)
    for true in MODES:
        called = modes[truth.scored & (truth.modes == true)]
        for mode in MODES:
            yield f"confusion_pct/{true}/{mode}", 100.0 * (called == mode)
    yield from _latencies(truth, modes, output["phase_rate_left"])


def _three_classes(truth: Truth, output: Columns) -> Mask:
    """Weigand's: whether the most probable of the three is the true one, in steady walking."""
    chances = np.array([sum(output[f"probability_{mode}"] for mode in modes) for modes in _THREE_CLASSES])
    true = np.select([np.isin(truth.modes, modes) for modes in _THREE_CLASSES], [0, 1, 2], -1)
    steady = truth.scored & ~near_a_change(truth.time, truth.modes, WEIGAND_TRANSITION_S)
    return ((chances.argmax(axis=0) == true) & chances.any(axis=0))[steady & (true >= 0)]


def _honesty(output: Columns, modes: NDArray[np.str_], right: Mask, scored: Mask) -> Samples:
    """The probability that was given to the mode that was called, against how often that was right."""
    given = np.select(
        [modes == mode for mode in MODES], [output[f"probability_{mode}"] for mode in MODES], nan
    )
    yield "mode_overconfidence_pct", 100.0 * (given - right)[scored]
    for low, high in pairwise(CONFIDENCE_EDGES):
        band = scored & (given > low) & (given <= high + 1e-9)
        yield f"mode_right_pct/probability/{low:.2f}-{high:.2f}", 100.0 * right[band]


def _latencies(truth: Truth, modes: NDArray[np.str_], stride_rate_hz: Floats) -> Samples:
    ends = [time for time, _, _ in truth.changes[1:]] + [inf]
    for (time, before, after), end in zip(truth.changes, ends, strict=False):
        if time >= truth.time[truth.scored].min(initial=inf):
            latency_s = _latency_s(truth, modes == after, time, min(time + LATEST_S, end))
            if "stand" in (before, after) and "other" not in (before, after):
                yield "mode_start_stop_latency_ms", np.array([1000 * latency_s])
            rates_hz = stride_rate_hz[(np.abs(truth.time - time) < LATEST_S) & np.isfinite(stride_rate_hz)]
            steps = 2 * latency_s * np.median(rates_hz) if len(rates_hz) else nan
            for part in ("", f"/change/{before}>{after}"):
                yield f"mode_latency_steps{part}", np.array([steps])
                yield f"mode_latency_ms{part}", np.array([1000 * latency_s])
                yield f"mode_changes_missed_pct{part}", np.array([100.0 * isnan(latency_s)])


def _latency_s(truth: Truth, called: NDArray[np.bool_], change: float, latest: float) -> float:
    """Negative where the estimate came first."""
    for first, stop in runs(called):
        start, end = max(truth.time[first], change + EARLIEST_S), truth.time[stop - 1]
        if start <= latest and end >= change and end - start >= HELD_S:
            return float(start - change)
    return nan
