"""What the input stage asks of an estimator."""

from typing import Protocol

from exogait._chain.calibration.frames import Calibration
from exogait._core.signals import Floats32, Sample, Sensors


class Window(Protocol):
    def step(self, sample: Sample, calibration: Calibration) -> Floats32:
        """Take a sample in the sensors' own frames; return a flat window, empty while there is none.

        Time rises strictly. Any channel may be NaN at any time, and a sample never changes.
        The calibration holds no segment at first, and changes as walking refines it.
        """


class Reader(Protocol):
    @property
    def inputs(self) -> Sensors:
        """The rig's sensors that it reads."""

    def suffices(self, usable: Sensors) -> bool:
        """Whether it can estimate from these sensors alone."""

    def window(self) -> Window: ...
