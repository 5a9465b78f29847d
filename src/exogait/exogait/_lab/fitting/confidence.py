"""Fitting confidence: `python -m exogait._lab.fitting.confidence SYSTEM MODELS DATA...`.

MODELS is the `models` folder of a three-fold `exogait evaluate` on DATA, so each wearer is unseen. A system
that has no fold there is run as it ships.
"""

import json
import sys
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression

from exogait._chain.calibration.frames import Calibration
from exogait._chain.estimators.base.contract import Estimator
from exogait._chain.estimators.confidence import WEIGHTS_FILE, Judged
from exogait._chain.estimators.registry import load_alone
from exogait._core.signals import SIDES, Context, Features, wrap_phase
from exogait._lab.evaluation.protocols import evenly, k_fold
from exogait._lab.training.calibrations import wearer_calibration
from exogait._lab.training.labels import has_phase, to_origin, true_modes, true_phase
from exogait._lab.training.load import load_trials
from exogait._lab.training.trial import Trial, by_person

_TRIALS_PER_WEARER = 2
_MAX_TRIAL_S = 30.0
#: The estimator runs at about this rate, whatever the recording's.
_RATE_HZ = 50.0


def _rows(estimator: Estimator, trial: Trial, calibration: Calibration) -> Iterator[tuple[float, ...]]:
    """The phase's error, and its clues."""
    recording = trial.recording
    window, classifier, regressor = estimator.window(), estimator.classifier(), estimator.regressor()
    assert isinstance(regressor, Judged)
    modes = true_modes(recording)
    truths = [to_origin(true_phase(recording, side), modes, trial.origin, estimator.origin) for side in SIDES]
    every = max(1, round(recording.rate_hz / _RATE_HZ))
    for row, sample in enumerate(islice(recording.samples(), round(_MAX_TRIAL_S * recording.rate_hz))):
        features = Features(Context(sample.time), sample.values, window.step(sample, calibration))
        if row % every == 0:
            legs = regressor.step(features, classifier.step(features)).legs
            for leg, evidence, truth in zip(legs, regressor.evidence, truths, strict=True):
                if evidence:
                    yield (leg.phase - truth[row], *evidence.clues)


def fit_confidence(system: str, models: Path, trials: Sequence[Trial]) -> list[float]:
    rows: list[tuple[float, ...]] = []
    for split in k_fold(trials, 3, str):
        name = str(next(models.glob(f"{system}-{split.name}-*"), system))
        for own in by_person(split.test).values():
            estimator, calibration = load_alone(name, own[0].recording.sensors), wearer_calibration(own)
            for trial in evenly(list(filter(has_phase, own)), _TRIALS_PER_WEARER):
                rows += _rows(estimator, trial, calibration)
    table = np.array(rows)
    table = table[np.isfinite(table[:, 0])]
    right = np.abs(wrap_phase(table[:, 0])) <= 0.1
    return LogisticRegression(fit_intercept=False).fit(table[:, 1:], right).coef_[0].round(2).tolist()


if __name__ == "__main__":
    system, models, *data = sys.argv[1:]
    fitted = fit_confidence(system, Path(models), load_trials(map(Path, data)))
    weights = json.loads(WEIGHTS_FILE.read_text()) | {system: fitted}
    lines = ",\n".join(f" {json.dumps(name)}: {own}" for name, own in weights.items())
    WEIGHTS_FILE.write_text(f"{{\n{lines}\n}}\n")
