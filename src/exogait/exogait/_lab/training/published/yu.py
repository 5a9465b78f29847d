"""Training `two-stage`: tanh layers of 20 and 40, Adam at 1e-4 in batches of 128, a patience of five.

One wearer is held out for validation. The classifier minimises cross-entropy, and each regressor the squared
error of cosine, sine and rate. The paper names no optimiser and no scaling: we use Adam, and standardise
the features.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from pydantic import Field
from torch import nn

from exogait._chain.estimators.base.card import MODE_FILE, Card
from exogait._chain.estimators.published import yu
from exogait._chain.estimators.published.window import FeatureSpec, as_seen_from
from exogait._core.errors import ExogaitError
from exogait._core.signals import MODES, PLACEMENTS, SIDES, WALKING_MODES, Floats, Placement
from exogait._edges.recordings.base.recording import Recording
from exogait._lab.training.labels import phase_rate_hz, true_phase
from exogait._lab.training.published.examples import (
    LEAST_WINDOWS,
    Examples,
    as_classes,
    draw_examples,
    mode_numbers,
    on_the_circle,
)
from exogait._lab.training.published.fit import Count, LearningRate, Method, Schedule, fit
from exogait._lab.training.published.layers import dense, export, standardise
from exogait._lab.training.recipe import Job, Recipe

#: The paper's limit on the steps of each network.
_MOST_STEPS = 40_000


class Settings(Schedule):
    window_s: float = Field(default=0.15, ge=0.01, le=2.0)
    vote_s: float = Field(default=0.4, ge=0.0, le=5.0)
    sensors: tuple[Placement, ...] = Field(default=("thigh_left", "thigh_right"), min_length=1)
    windows: Count = 150_000
    epochs: Count = 200
    patience: Count = 5
    batch_size: Count = 128
    learning_rate: LearningRate = 1e-4


def _network(examples: Examples, outputs: int) -> nn.Module:
    return nn.Sequential(
        standardise(examples.features), dense([examples.features.shape[1], 20, 40, outputs], nn.Tanh)
    )


def _fit(job: Job[Settings], name: str, examples: Examples, outputs: int, method: Method) -> nn.Module:
    epochs = max(1, min(job.settings.epochs, _MOST_STEPS * job.settings.batch_size // len(examples)))
    schedule = job.settings.model_copy(update={"epochs": epochs})
    return fit(job, name, partial(_network, examples, outputs), examples, method, schedule)


def _train(job: Job[Settings]) -> Card:
    settings = job.settings
    only_left = not any(name.endswith("right") for name in settings.sensors)
    sensors = tuple(as_seen_from("left" if only_left else "right", settings.sensors))
    for trial in job.trials:
        if not any(trial.recording.sensors.issuperset(as_seen_from(side, sensors)) for side in SIDES):
            raise ExogaitError(
                f"`{job.system}` reads {', '.join(settings.sensors)}, "
                f"which {trial.person}/{trial.name} lacks; name its IMUs in settings.{job.system}.sensors"
            )

    def views(recording: Recording, _: Floats) -> Iterator[tuple[FeatureSpec, Floats]]:
        for side in SIDES:
            phase = true_phase(recording, side)
            labels = [mode_numbers(recording), on_the_circle(phase), phase_rate_hz(recording.time, phase)]
            yield yu.feature_spec(side, sensors, settings.window_s), np.column_stack(labels)

    examples = draw_examples(job, views)
    size = examples.features.shape[1]
    modes, classes = as_classes(examples, 0)
    classifier = _fit(job, "mode", classes, len(modes), Method(nn.functional.cross_entropy))
    export(nn.Sequential(classifier, nn.Softmax(dim=1)), size, job.output / MODE_FILE)
    phase_modes = []
    for mode in WALKING_MODES:
        own = examples.labelled(slice(1, 4), examples.labels[:, 0] == MODES.index(mode))
        if len(own) >= LEAST_WINDOWS:
            export(_fit(job, mode, own, 3, Method()), size, job.output / yu.phase_file(mode))
            phase_modes.append(mode)
    if not phase_modes:
        raise ExogaitError(f"too few labelled strides have a walking `true_mode` to train `{job.system}`")
    run = {
        "window_s": settings.window_s,
        "vote_s": settings.vote_s,
        "sensors": sensors,
        "phase_modes": phase_modes,
    }
    return Card(
        system=job.system,
        description="Mode, then phase and its rate, from 150 ms of thigh IMUs, after Yu et al. 2023.",
        sensors=tuple(sorted({name for side in SIDES for name in as_seen_from(side, sensors)})),
        rate_hz=yu.RATE_HZ,
        modes=modes,
        origin=job.trials[0].origin,
        settings=yu.Settings.model_validate(run).model_dump(mode="json"),
    )


RECIPE = Recipe(
    Settings,
    _train,
    lambda trial: not trial.recording.sensors.isdisjoint(PLACEMENTS),
    "IMUs and labelled strides",
    while_running=("vote_s",),
)
