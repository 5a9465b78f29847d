"""The calibrations that training and scoring use."""

import hashlib
from collections.abc import Iterator, Sequence

import numpy as np

from exogait._chain.calibration.frames import Calibration
from exogait._core.errors import ExogaitError
from exogait._core.signals import HIPS, PLACEMENTS, WALKING_MODES
from exogait._edges.recordings.base.recording import Recording
from exogait._lab.calibrating.walking import WALK_S, calibrate_walking
from exogait._lab.training.labels import true_modes
from exogait._lab.training.trial import Trial, by_person

_LEVEL_ENOUGH = 0.95
#: Calibrations on one mounting differ by less than this, whatever the ground.
_MOVED_RAD = np.radians(45.0)

#: An evaluation meets each recording once for every fold of every system.
_known: dict[bytes, Calibration | str] = {}


def _calibration_or_refusal(recording: Recording) -> Calibration | str:
    if recording.sensors.isdisjoint(PLACEMENTS) and not recording.sensors.issuperset(HIPS):
        return Calibration(segments={})
    key = hashlib.sha256(recording.time.tobytes() + recording.values.tobytes()).digest()
    if key not in _known:
        try:
            _known[key] = calibrate_walking(recording)
        except ExogaitError as error:
            _known[key] = str(error)
    return _known[key]


def _level_share(trial: Trial) -> float:
    """Of the walking that it would be calibrated on."""
    modes = true_modes(trial.recording)
    first = modes[np.isin(modes, WALKING_MODES)][: round(WALK_S * trial.recording.rate_hz)]
    return float(np.mean(first == "level_walk")) if len(first) else 0.0


def wearer_calibration(trials: Sequence[Trial]) -> Calibration:
    """From the first of one wearer's trials whose walking begins on level ground, or most nearly so."""
    for trial in sorted(trials, key=lambda trial: -min(_level_share(trial), _LEVEL_ENOUGH)):
        found = _calibration_or_refusal(trial.recording)
        if isinstance(found, Calibration):
            return found
    raise ExogaitError(f"no trial of {trials[0].person} can be calibrated on: {found}")


def with_calibrations(trials: Sequence[Trial]) -> Iterator[tuple[Trial, Calibration]]:
    """Each trial with its wearer's calibration, as in scoring; with its own if an IMU sits otherwise.

    A trial without modes counts as level, so its own is as good, and a model does not learn one calibration's
    errors by heart.
    """
    for own in by_person(trials).values():
        wearers = wearer_calibration(own)
        for trial in own:
            found = _calibration_or_refusal(trial.recording)
            level = "true_mode" not in trial.recording.truth
            if isinstance(found, str) or not (level or _has_moved(wearers, found)):
                found = wearers
            yield trial, found


def _has_moved(before: Calibration, after: Calibration) -> bool:
    for segment, mounting in after.segments.items():
        known = before.segments.get(segment)
        if known is None or known.source != mounting.source:
            return True
        if np.vdot(known.rotation, mounting.rotation) < 1 + 2 * np.cos(_MOVED_RAD):
            return True
    return False
