"""Finding out before the walk that a folder's networks do not fit its card."""

from pathlib import Path

import numpy as np

from exogait._chain.calibration.frames import aligned
from exogait._chain.estimators.base.contract import Estimator
from exogait._chain.estimators.with_cnn import angle_predictor
from exogait._core.errors import ExogaitError
from exogait._core.signals import (
    MODES,
    Context,
    Features,
    ModeEstimate,
    Sample,
    Sensors,
    channel_names,
)

#: Long enough to fill any window, and the last late enough for any to be due.
_TIMES_S = np.append(np.arange(0.0, 4.0, 0.02), 4.08)


def try_out(estimator: Estimator, sensors: Sensors, folder: Path) -> None:
    """Run every network once, in each mode, on made-up readings."""
    calibration = aligned(sensors)
    window, classifier, regressor = estimator.window(), estimator.classifier(), estimator.regressor()
    predictor = angle_predictor(estimator)
    for time in _TIMES_S.tolist():
        values = np.sin(6.0 * time + np.arange(len(channel_names(sensors))))
        features = Features(Context(time), values, window.step(Sample(time, values), calibration))
    try:
        classifier.step(features)
        for mode in MODES:
            regressor.step(features, ModeEstimate.certain(mode))
        if predictor:
            predictor().step(features)
    except (ExogaitError, ValueError, IndexError) as error:
        raise ExogaitError(
            f"the networks in {folder} do not fit its card; are they of another model? {error}"
        ) from error
