"""`two-stage`.

Yu, Yang, Huang, Zhu, Visco, Hameed, Stein, Zhou and Su, "Artificial Neural Network-Based Activities
Classification, Gait Phase Estimation, and Prediction", Annals of Biomedical Engineering 2023.

Seven statistics of each channel of two thigh IMUs, over 150 ms at 200 Hz, make 84 features. A classifier
picks a mode, whose own regressor gives the cosine, the sine and the rate of the phase. The mode that is
reported is a majority vote.

Departures: the paper's networks give one phase, and here they also see each walk in a mirror to give the
other leg's; the vote, whose length is not given, covers 0.4 s; the classes are the modes of the training
data, so `other` is among them; standing has no phase rather than a phase of zero; where the classifier
picks a mode without a regressor, the vote's serves.
"""

from collections import Counter, deque
from math import hypot
from pathlib import Path

import numpy as np
from pydantic import Field

from exogait._chain.calibration.frames import Calibration
from exogait._chain.estimators.base.card import MODE_FILE, Card, card_settings
from exogait._chain.estimators.base.network import Network, Networks
from exogait._chain.estimators.confidence import Judged
from exogait._chain.estimators.published.readout import LegReadouts, angle_of, card_modes, in_mode_order
from exogait._chain.estimators.published.window import (
    FeatureSpec,
    SpecWindow,
    as_seen_from,
    imu_channels,
    lags_of,
    split,
)
from exogait._core.config import Config
from exogait._core.signals import (
    SIDES,
    TIME_SLACK_S,
    Features,
    Floats,
    Floats32,
    LegPhase,
    ModeEstimate,
    Origin,
    PhaseEstimate,
    Placement,
    Sample,
    Sensors,
)

RATE_HZ = 200.0
_STATISTICS = 7


class Settings(Config):
    window_s: float = Field(ge=0.01, le=2.0)
    vote_s: float = Field(ge=0.0, le=5.0)
    #: The IMUs from which the right leg's phase is found.
    sensors: tuple[Placement, ...] = Field(min_length=1)
    #: The modes that have a regressor.
    phase_modes: tuple[str, ...]


def phase_file(mode: str) -> str:
    return f"phase_{mode}.onnx"


def _statistics(windows: Floats) -> Floats:
    rows = windows.shape[-2]
    mean = windows.sum(axis=-2) / rows
    deviation = np.sqrt(np.square(windows - mean[..., None, :]).sum(axis=-2) / rows)
    first, middle, last = (windows[..., row, :] for row in (0, rows // 2, -1))
    return np.concatenate(
        [windows.max(axis=-2), windows.min(axis=-2), mean, deviation, first, middle, last], axis=-1
    )


def feature_spec(side: str, sensors: tuple[str, ...], window_s: float) -> FeatureSpec:
    columns, signs = imu_channels(side, sensors)
    lags = lags_of(window_s, RATE_HZ)
    return FeatureSpec(RATE_HZ, columns, signs, lags, _STATISTICS * len(columns), summarise=_statistics)


class _Window:
    """Both legs' features, then the class that the classifier picks, since both later stages need it."""

    def __init__(self, features: SpecWindow, classifier: Network) -> None:
        self._features, self._classifier = features, classifier

    def step(self, sample: Sample, calibration: Calibration) -> Floats32:
        window = self._features.step(sample, calibration)
        left, right = split(window, 2)
        if (seen := left if right is None else right) is None:
            return window[:0]
        return np.concatenate([window, [self._classifier(seen)[0].argmax()]], dtype=np.float32)


def _raw_mode(features: Features, modes: tuple[str, ...]) -> str:
    return modes[int(features.window[-1])] if len(features.window) else ""


class _Classifier:
    def __init__(self, modes: tuple[str, ...], vote_s: float) -> None:
        self._modes, self._vote_s = modes, vote_s
        self._votes: deque[tuple[float, str]] = deque()
        self._counts: Counter[str] = Counter()

    def step(self, features: Features) -> ModeEstimate:
        raw = _raw_mode(features, self._modes)
        if not raw:
            self._votes, self._counts = deque(), Counter()
            return ModeEstimate()
        time, votes, counts = features.context.time, self._votes, self._counts
        if not votes or time > votes[-1][0]:
            votes.append((time, raw))
            counts[raw] += 1
        while time - votes[0][0] > self._vote_s + TIME_SLACK_S:
            counts[votes.popleft()[1]] -= 1
        shares = [counts[mode] / len(votes) for mode in self._modes]
        return ModeEstimate(max(self._modes, key=counts.__getitem__), in_mode_order(self._modes, shares))


class _Regressor(LegReadouts):
    """It follows the classifier's own choice, and not the vote, which comes later."""

    def __init__(
        self, networks: Networks, modes: tuple[str, ...], settings: Settings, origin: Origin
    ) -> None:
        super().__init__()
        self._modes = modes
        self._networks = {mode: networks[phase_file(mode)] for mode in settings.phase_modes}
        self._origin = origin

    def step(self, features: Features, mode: ModeEstimate) -> PhaseEstimate:
        windows = split(features.window[:-1], 2)
        legs: list[LegPhase] = []
        network = self._networks.get(_raw_mode(features, self._modes)) or self._networks.get(mode.mode)
        for leg, window in zip(self.legs, windows, strict=True):
            if network is None or window is None:
                legs.append(leg.none())
            else:
                cosine, sine, rate_hz = network(window)[0][0].tolist()
                legs.append(
                    leg.step(features.context.time, angle_of(cosine, sine), hypot(cosine, sine), rate_hz)
                )
        return PhaseEstimate(self._origin, mode.mode, (legs[0], legs[1]))


class Yu:
    def __init__(self, folder: Path, card: Card, sensors: Sensors) -> None:
        self._networks = Networks(folder)
        self._modes = card_modes(folder, card)
        self._settings = card_settings(folder, card, Settings)
        self._needed = [as_seen_from(side, self._settings.sensors) for side in SIDES]
        self.origin = card.origin
        self.inputs = sensors.intersection([*self._needed[0], *self._needed[1]])

    def suffices(self, usable: Sensors) -> bool:
        return any(map(usable.issuperset, self._needed))

    def features(self) -> SpecWindow:
        return SpecWindow(
            [feature_spec(side, self._settings.sensors, self._settings.window_s) for side in SIDES]
        )

    def window(self) -> _Window:
        return _Window(self.features(), self._networks[MODE_FILE])

    def classifier(self) -> _Classifier:
        return _Classifier(self._modes, self._settings.vote_s)

    def regressor(self) -> Judged:
        return Judged(_Regressor(self._networks, self._modes, self._settings, self.origin), "two-stage")
