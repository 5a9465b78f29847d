"""Windows and their labels, drawn from trials."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from exogait._chain.calibration.frames import to_segment_frames
from exogait._chain.estimators.published.window import FeatureSpec, recording_features
from exogait._core.errors import ExogaitError
from exogait._core.signals import MODES, SIDES, Floats
from exogait._edges.recordings.base.recording import Recording
from exogait._lab.training.calibrations import with_calibrations
from exogait._lab.training.labels import true_modes, true_phase
from exogait._lab.training.recipe import Job
from exogait._lab.training.trial import Trial

LEAST_WINDOWS = 50

#: With fewer wearers than this, validation takes every fifth stretch of time instead of a wearer.
_WEARERS_TO_HOLD_ONE_OUT = 4
_STRETCH_S = 3.0

#: From a recording and its calibrated values: features to compute, each with a row of labels a sample.
Views = Callable[[Recording, Floats], Iterable[tuple[FeatureSpec, Floats]]]


@dataclass(frozen=True)
class Examples:
    features: torch.Tensor
    #: NaN where a label is unknown.
    labels: torch.Tensor
    #: Which of them are kept for validation.
    held_out: torch.Tensor

    def __len__(self) -> int:
        return len(self.labels)

    def labelled(self, columns: slice, among: torch.Tensor | None = None) -> "Examples":
        """Those that have one of these labels, with these labels alone."""
        rows = self.labels[:, columns].isfinite().any(dim=1)
        rows = rows if among is None else rows & among
        return Examples(self.features[rows], self.labels[rows][:, columns], self.held_out[rows])


def draw_examples(job: Job[Any], views: Views, *, validate_on_a_wearer: bool = True) -> Examples:
    """About `job.settings.windows` examples, at random."""
    generator = np.random.default_rng(job.seed)
    wearers = _validation_wearers(job.trials, generator) if validate_on_a_wearer else set()
    share = job.settings.windows / sum(len(trial.recording.time) for trial in job.trials)
    parts: list[tuple[NDArray[Any], ...]] = []
    stretches = 0
    for done, (trial, calibration) in enumerate(with_calibrations(job.trials)):
        job.progress("features", done + 1, len(job.trials))
        time = trial.recording.time
        calibrated = to_segment_frames(calibration, trial.recording.values)
        stretch = stretches + (time - time[0]) // _STRETCH_S
        stretches = stretch[-1] + 1
        held_out = np.full(len(time), trial.person in wearers) if wearers else stretch % 5 == 2
        seen = list(views(trial.recording, calibrated))
        for spec, labels in seen:
            drawn = np.isfinite(labels).any(axis=1) & (generator.random(len(time)) < share / len(seen))
            rows, features = recording_features(spec, time, calibrated, np.flatnonzero(drawn))
            parts.append((features, labels[rows].astype(np.float32), held_out[rows]))
    found = sum(len(part[0]) for part in parts)
    if found < LEAST_WINDOWS:
        raise ExogaitError(
            f"too little labelled data to train `{job.system}`: {found} windows, of {LEAST_WINDOWS}"
        )
    return Examples(*(torch.from_numpy(np.concatenate(arrays)) for arrays in zip(*parts, strict=True)))


def _validation_wearers(trials: Sequence[Trial], generator: np.random.Generator) -> set[str]:
    wearers = set()
    for dataset in sorted({trial.dataset for trial in trials}):
        people = sorted({trial.person for trial in trials if trial.dataset == dataset})
        if len(people) >= _WEARERS_TO_HOLD_ONE_OUT:
            wearers.add(people[generator.integers(len(people))])
    return wearers


def on_the_circle(phase: Floats) -> Floats:
    return np.column_stack([np.cos(2 * np.pi * phase), np.sin(2 * np.pi * phase)])


def both_phases(recording: Recording) -> Floats:
    return np.hstack([on_the_circle(true_phase(recording, side)) for side in SIDES])


def mode_numbers(recording: Recording) -> Floats:
    """Each row's place in MODES. Without `true_mode`, strides are level walking and the rest is standing."""
    if "true_mode" not in recording.truth:
        walking = np.isfinite(both_phases(recording)).any(axis=1)
        return np.where(walking, MODES.index("level_walk"), MODES.index("stand")).astype(float)
    modes = true_modes(recording)
    return np.select([modes == mode for mode in MODES], np.arange(len(MODES), dtype=float), np.nan)


def modes_among(numbers: torch.Tensor) -> tuple[str, ...]:
    """The modes that have enough examples to learn from."""
    return tuple(mode for i, mode in enumerate(MODES) if (numbers == i).sum() >= LEAST_WINDOWS)


def as_classes(examples: Examples, column: int) -> tuple[tuple[str, ...], Examples]:
    """The modes in a column of labels, and the examples labelled with a place among those."""
    numbers = examples.labels[:, column]
    modes = modes_among(numbers)
    if not modes:
        raise ExogaitError("too few rows have a `true_mode` to learn the modes from")
    matches = numbers[:, None] == torch.tensor([MODES.index(mode) for mode in modes])
    rows = matches.any(dim=1)
    return modes, Examples(
        examples.features[rows], matches[rows].int().argmax(dim=1), examples.held_out[rows]
    )
