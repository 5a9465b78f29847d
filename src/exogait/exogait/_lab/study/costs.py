"""A candidate's cost, from the readings of its trial."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

#: A response has this many more readings than unknowns, or its steady value is not estimated.
_SPARE_READINGS = 3


class Reading(NamedTuple):
    value: float
    #: When the bout of unbroken walking that it belongs to began, and the seconds since then.
    bout_start_s: float
    since_s: float


def cost_of(readings: Sequence[Reading], time_constant_s: float | None) -> float | None:
    """Their mean, or with a time constant the value that they are heading for. None if they are too few.

    A metabolic rate follows a change in effort as `steady + (start - steady) * exp(-t / time_constant_s)`,
    which is linear in its unknowns. Each bout of walking has a start of its own, since a halt lowers it.
    """
    if not readings:
        return None
    values, bouts, since_s = np.array(readings).T
    if time_constant_s is None:
        return float(values.mean())
    starts = np.exp(-since_s / time_constant_s)[:, None] * (bouts[:, None] == np.unique(bouts))
    design = np.column_stack([np.ones(len(values)), starts])
    if len(values) < design.shape[1] + _SPARE_READINGS:
        return None
    return float(np.linalg.lstsq(design, values, rcond=None)[0][0])
