"""Sums from which a measure can be pooled over any set of trials.

A measure's name gives its unit, and says `rmse` if it is a root mean square; any other is a mean. A name
with slashes, `measure/by/part`, is the measure over a part of the samples.
"""

from collections.abc import Iterable, Iterator
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exogait._core.signals import WALKING_MODES

#: A measure's name, and its value in each sample or event.
Samples = Iterator[tuple[str, NDArray[Any]]]
#: By measure: the count, and the sum of the values or of their squares.
Tallies = dict[str, tuple[int, float]]

#: Yu's accuracy is the mean of these.
_RECALLS = [f"confusion_pct/{mode}/{mode}" for mode in ("stand", *WALKING_MODES)]


def _is_rms(name: str) -> bool:
    return "rmse" in name.partition("/")[0]


def tally(samples: Samples) -> Tallies:
    """Values that are NaN are left out."""
    known = ((name, values[~np.isnan(values)]) for name, values in samples)
    return pooled(
        {name: (len(values), float(np.sum(np.square(values) if _is_rms(name) else values)))}
        for name, values in known
        if len(values)
    )


def pooled(parts: Iterable[Tallies]) -> Tallies:
    total: Tallies = {}
    for part in parts:
        for name, (count, amount) in part.items():
            before = total.get(name, (0, 0.0))
            total[name] = (before[0] + count, before[1] + amount)
    return total


def values_of(tallies: Tallies) -> dict[str, float]:
    values = {
        name: sqrt(amount / count) if _is_rms(name) else amount / count
        for name, (count, amount) in tallies.items()
    }
    if recalls := [values[name] for name in _RECALLS if name in values]:
        values["mode_mean_recall_pct"] = sum(recalls) / len(recalls)
    if power_w := values.get("assisting_power_w", 0.0) + values.get("resisting_power_w", 0.0):
        values["resisting_work_pct"] = 100 * values["resisting_power_w"] / power_w
    return values
