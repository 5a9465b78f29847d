"""Fitting `sides.json`: `python -m exogait._lab.fitting.sides FOLDER... --mirrored FOLDER...`.

Each folder is a data set, `<wearer>/<trial>.parquet`, and each set weighs the same. The shipped weights
are from `overground parkinson stroke slopes --mirrored stairs exo-thighs`.
"""

import json
from argparse import ArgumentParser
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression

from exogait._chain.calibration.leg_frame import SEGMENTS
from exogait._chain.calibration.sides import WEIGHTS_FILE, side_features
from exogait._chain.calibration.strides import RecentStrides
from exogait._core.errors import ExogaitError
from exogait._core.signals import LEG_IMUS, Floats
from exogait._edges.recordings.base.recording import Recording
from exogait._edges.recordings.read import read_recording
from exogait._lab.calibrating.walking import calibrate_walking

#: By segment, a row of features for each IMU and each span of strides.
SideFeatures = dict[str, Floats]


def features_of(recordings: Iterable[Recording], mirrored: bool) -> SideFeatures:
    rows = defaultdict(list)
    for recording in recordings:
        with suppress(ExogaitError):  # it holds too little walking
            calibration, recent = calibrate_walking(recording), RecentStrides(recording.sensors)
            for sample in recording.samples():
                if recent.step(sample) and (strides := recent.latest(calibration)):
                    for imu in recording.sensors.intersection(LEG_IMUS):
                        if (features := side_features(strides, imu)) is not None:
                            rows[imu.partition("_")[0]].append(-features if mirrored else features)
    return {segment: np.array(found) for segment, found in rows.items()}


def fit_sides(sets: list[SideFeatures]) -> dict[str, Floats]:
    fitted = {}
    for segment in SEGMENTS:
        parts = [features[segment] for features in sets if segment in features]
        rows, weights = np.concatenate(parts), [100 / len(part) for part in parts for _ in part]
        model = LogisticRegression(fit_intercept=False, C=0.1)
        model.fit(np.vstack([rows, -rows]), np.repeat([1, 0], len(rows)), weights * 2)
        fitted[segment] = model.coef_[0]
    return fitted


if __name__ == "__main__":
    parser = ArgumentParser()
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--mirrored", nargs="*", type=Path, default=[])
    given = parser.parse_args()
    sets = [
        features_of(map(read_recording, sorted(folder.glob("*/*.parquet"))), folder in given.mirrored)
        for folder in given.folders + given.mirrored
    ]
    rounded = {segment: weights.round(2).tolist() for segment, weights in fit_sides(sets).items()}
    WEIGHTS_FILE.write_text(json.dumps(rounded) + "\n")
