"""A recording held in memory."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exogait._signals import Floats, Sample, Sensors


@dataclass(frozen=True)
class Recording:
    sensors: Sensors
    time: Floats
    #: One row a sample, laid out as `channel_names(sensors)`; NaN where the rig has no such channel.
    values: Floats
    #: The `true_*` columns by name. `true_mode` holds strings, "" where unknown; the rest hold floats.
    truth: dict[str, NDArray[Any]] = field(default_factory=dict)

    @property
    def rate_hz(self) -> float:
        return float(1.0 / np.median(np.diff(self.time)))

    def samples(self) -> Iterator[Sample]:
        return map(Sample, self.time.tolist(), self.values)
