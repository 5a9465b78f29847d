"""What an estimator provides. Each stage is causal, takes its time from the samples and holds no clock."""

from typing import Protocol

from exogait._calibration.frames import Calibration
from exogait._signals import Features, Floats32, ModeEstimate, Origin, PhaseEstimate, Sample, Sensors


class Window(Protocol):
    def step(self, sample: Sample, calibration: Calibration) -> Floats32:
        """Take a sample in the sensors' own frames; return a flat window, empty while there is none.

        Time rises strictly between resets. Any channel may be NaN at any time. The calibration holds no
        segment at first, and changes as walking refines it.
        """

    def reset(self) -> None: ...


class ModeClassifier(Protocol):
    def step(self, features: Features) -> ModeEstimate: ...

    def reset(self) -> None: ...


class PhaseRegressor(Protocol):
    def step(self, features: Features, mode: ModeEstimate) -> PhaseEstimate: ...

    def reset(self) -> None: ...


class Estimator(Protocol):
    """Makes the three stages for one rig. Each node makes only its own, so construction loads no network."""

    @property
    def origin(self) -> Origin: ...

    @property
    def inputs(self) -> Sensors:
        """The rig's sensors that it reads."""

    def suffices(self, usable: Sensors) -> bool:
        """Whether it can estimate from these sensors alone."""

    def window(self) -> Window: ...

    def classifier(self) -> ModeClassifier: ...

    def regressor(self) -> PhaseRegressor: ...
