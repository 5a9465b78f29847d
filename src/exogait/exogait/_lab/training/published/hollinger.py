"""Training the joint-angle predictors, on standardised inputs.

The networks: an LSTM of 159 units (ReLU, or tanh in both directions), two dense ReLU layers of 100 with
dropout at 0.5, and one output; Adam on the absolute error, until five epochs bring the training loss no
lower. The forest: scikit-learn's, with 100 trees.

Departures: they train on all the trials given, not on one; the output is standardised as well; the batch
size, which is not given, is 64; a tree has at most 256 leaves, so that three forests fit in 2 MB.
"""

import shutil
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import torch
from pydantic import Field
from sklearn.ensemble import RandomForestRegressor
from torch import nn

from exogait._chain.estimators.base.card import Card
from exogait._chain.estimators.published import hollinger
from exogait._chain.estimators.published.window import FeatureSpec
from exogait._core.config import Config
from exogait._core.errors import ExogaitError
from exogait._core.files import whole_output
from exogait._core.signals import JOINT_KINDS, JOINTS, Floats, Placement
from exogait._edges.recordings.base.recording import Recording
from exogait._lab.training.labels import angle_ahead, modes_of
from exogait._lab.training.published.examples import Examples, draw_examples
from exogait._lab.training.published.fit import Count, LearningRate, Method, Schedule, fit
from exogait._lab.training.published.forest import export_forest
from exogait._lab.training.published.layers import Affine, dense, export, standardise
from exogait._lab.training.recipe import Job, Recipe
from exogait._lab.training.trial import Trial

_UNITS = 159


class _Inputs(Config):
    window_s: float = Field(default=0.2, ge=0.02, le=2.0)
    #: For a joint of the right leg; the left leg's are their mirror image.
    sensors: tuple[Placement, ...] = ("thigh_right", "shank_right")
    #: Such as `emg_right_vastus_lateralis`.
    emg: tuple[str, ...] = ()


class ForestSettings(_Inputs):
    windows: Count = 3000
    trees: Count = 100
    leaves: int = Field(default=256, ge=2)


class NetworkSettings(_Inputs, Schedule):
    windows: Count = 20_000
    epochs: Count = 8
    patience: Count = 5
    batch_size: Count = 64
    learning_rate: LearningRate = 1e-3


class _ReluLstm(nn.Module):
    """Keras's LSTM with ReLU in the place of tanh, which torch's cannot do."""

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.given = nn.Linear(channels, 4 * _UNITS)
        self.remembered = nn.Linear(_UNITS, 4 * _UNITS, bias=False)

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        hidden = cell = rows.new_zeros(len(rows), _UNITS)
        for given in self.given(rows).unbind(dim=1):
            gates, new = (given + self.remembered(hidden)).split([3 * _UNITS, _UNITS], dim=1)
            input_gate, forget_gate, output_gate = gates.sigmoid().split(_UNITS, dim=1)
            cell = forget_gate * cell + input_gate * new.relu()
            hidden = output_gate * cell.relu()
        return hidden


class _BiLstm(nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        self.lstm = nn.LSTM(channels, _UNITS, batch_first=True, bidirectional=True)

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        return torch.cat(self.lstm(rows)[1][0].unbind(), dim=1)


class _Rows(nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        self.channels = channels

    def forward(self, window: torch.Tensor) -> torch.Tensor:
        return window.reshape(len(window), -1, self.channels)


def _network(system: str, rows: torch.Tensor) -> nn.Module:
    channels = rows.shape[1]
    memory, size = (
        (_BiLstm(channels), 2 * _UNITS) if system == "angle-bilstm" else (_ReluLstm(channels), _UNITS)
    )
    return nn.Sequential(_Rows(channels), standardise(rows), memory, dense([size, 100, 100, 1], nn.ReLU, 0.5))


def _fit_network(job: Job[NetworkSettings], examples: Examples, path: Path) -> None:
    rows = examples.features.reshape(-1, 6 * len(job.settings.sensors) + 1 + len(job.settings.emg))
    scale = standardise(examples.labels)
    scaled = Examples(examples.features, scale(examples.labels), torch.zeros_like(examples.held_out))
    build = partial(_network, job.system, rows)
    network = fit(
        job, path.stem, build, scaled, Method(nn.functional.l1_loss, low_precision=True), job.settings
    )
    in_radians = Affine(1 / scale.factor, -scale.offset / scale.factor)
    export(nn.Sequential(network, in_radians), examples.features.shape[1], path, half=True)


def _fit_forest(job: Job[ForestSettings], examples: Examples, path: Path) -> None:
    grown = job.checkpoints / path.name
    if not grown.exists():
        job.progress(path.stem, 0, 1)
        forest = RandomForestRegressor(
            job.settings.trees, max_leaf_nodes=job.settings.leaves, random_state=job.seed
        )
        forest.fit(examples.features.numpy(), examples.labels[:, 0].numpy())
        with whole_output(grown) as draft:
            export_forest(forest, draft)
    shutil.copyfile(grown, path)
    job.progress(path.stem, 1, 1)


def _views(
    settings: hollinger.Settings, kind: str, recording: Recording, _: Floats
) -> Iterator[tuple[FeatureSpec, Floats]]:
    for joint in settings.joints_of(recording.sensors):
        if joint.startswith(kind):
            labels = angle_ahead(recording, joint, hollinger.AHEAD_S)
            yield hollinger.feature_spec(joint, settings, recording.sensors), labels[:, None]


def _kinds_in(trial: Trial, settings: hollinger.Settings) -> set[str]:
    return {joint.split("_")[0] for joint in settings.joints_of(trial.recording.sensors)}


def _train(fit_joint: Callable[[Job[Any], Examples, Path], None], job: Job[Any]) -> Card:
    inputs = job.settings.model_dump(include=set(_Inputs.model_fields))
    wanted = hollinger.Settings.model_validate({**inputs, "joints": JOINT_KINDS})
    found = {kind for trial in job.trials for kind in _kinds_in(trial, wanted)}
    if not found:
        raise ExogaitError(
            f"`{job.system}` reads {', '.join((*wanted.sensors, *wanted.emg))} beside a joint's angle, "
            f"or the same on the left, and no leg has them all; "
            f"name its sensors in settings.{job.system}.sensors"
        )
    settings = wanted.model_copy(update={"joints": tuple(kind for kind in JOINT_KINDS if kind in found)})
    for kind in settings.joints:
        own = replace(job, trials=[trial for trial in job.trials if kind in _kinds_in(trial, settings)])
        fit_joint(job, draw_examples(own, partial(_views, settings, kind)), job.output / f"{kind}.onnx")
    joints = [joint for joint in JOINTS if joint.startswith(settings.joints)]
    return Card(
        system=job.system,
        description="Joint angles 100 ms ahead, after Hollinger et al. 2023.",
        sensors=tuple(sorted({name for joint in joints for name in settings.needs(joint)})),
        rate_hz=hollinger.RATE_HZ,
        modes=modes_of(job.trials),
        origin=job.trials[0].origin,
        settings=settings.model_dump(mode="json"),
    )


def _recipe(settings: type[_Inputs], fit_joint: Callable[[Job[Any], Examples, Path], None]) -> Recipe[Any]:
    return Recipe(
        settings,
        partial(_train, fit_joint),
        lambda trial: not trial.recording.sensors.isdisjoint(JOINTS),
        "a joint's angle",
        takes_any_origin=lambda settings: True,
    )


FOREST = _recipe(ForestSettings, _fit_forest)
NETWORK = _recipe(NetworkSettings, _fit_network)
