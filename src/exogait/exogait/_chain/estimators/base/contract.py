"""What an estimator provides. Each stage is causal, takes its time from the samples and holds no clock."""

from typing import Protocol

from exogait._chain.features.contract import Reader
from exogait._core.signals import Features, ModeEstimate, Origin, PhaseEstimate


class ModeClassifier(Protocol):
    def step(self, features: Features) -> ModeEstimate: ...


class PhaseRegressor(Protocol):
    def step(self, features: Features, mode: ModeEstimate) -> PhaseEstimate: ...


class Estimator(Reader, Protocol):
    """Makes the three stages for one rig. They are made anew after each break in time.

    Each node makes only its own, so construction loads no network.
    """

    @property
    def origin(self) -> Origin: ...

    def classifier(self) -> ModeClassifier: ...

    def regressor(self) -> PhaseRegressor: ...
