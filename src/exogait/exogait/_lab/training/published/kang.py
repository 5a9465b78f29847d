"""Training `hip-cnn` and `hip-lstm`, in batches of 128 with squared error.

Departures, which make the networks carry over to new wearers: each window is shown as another wearer and
another fit of the exoskeleton might have given it, and Adam with a falling rate takes the place of SGD.
"""

from dataclasses import replace
from functools import partial

import torch
from pydantic import Field
from torch import nn

from exogait._chain.estimators.base.card import PHASE_FILE, Card
from exogait._chain.estimators.published import kang
from exogait._core.signals import GRAVITY, MIRROR
from exogait._lab.training.labels import has_phase, modes_of
from exogait._lab.training.published.examples import both_phases, draw_examples
from exogait._lab.training.published.fit import Count, LearningRate, Method, Schedule, fit
from exogait._lab.training.published.layers import export
from exogait._lab.training.recipe import Job, Recipe
from exogait._lab.training.trial import Trial

_CHANNELS = len(kang.COLUMNS)
#: The learning rate ends at this share of its first value.
_LAST_RATE_SHARE = 0.02
#: For each channel, the standard deviation of its offset from wearer to wearer, in its own unit.
_OFFSETS = torch.tensor([0.04, 0.0, 0.04, 0.0, 0.5, 0.3, 0.2, 0.02, 0.02, 0.02])
#: The same for the log of each trunk channel's gain.
_TRUNK_GAINS = torch.tensor([0.25, 0.35, 0.15, 0.35, 0.35, 0.35])


class CnnSettings(Schedule):
    window_s: float = Field(default=0.4, ge=0.1, le=2.0)
    windows: Count = 160_000
    epochs: Count = 30
    patience: Count = 10
    batch_size: Count = 128
    learning_rate: LearningRate = 0.003
    #: Scales the changes to each window; 0 leaves them as recorded.
    augmentation: float = Field(default=1.0, ge=0.0, le=3.0)


class LstmSettings(CnnSettings):
    window_s: float = Field(default=0.3, ge=0.1, le=2.0)
    windows: Count = 120_000
    epochs: Count = 8
    patience: Count = 5
    learning_rate: LearningRate = 0.01


class HipCnn(nn.Module):
    def __init__(self, rows: int) -> None:
        super().__init__()
        self.normalise = nn.BatchNorm1d(_CHANNELS, affine=False)
        self.first = nn.Conv1d(_CHANNELS, 10, 20)
        self.second = nn.Conv1d(10, 10, rows - 19)
        self.head = nn.Sequential(nn.Sigmoid(), nn.Linear(10, 4), nn.Tanh())

    def forward(self, window: torch.Tensor) -> torch.Tensor:
        """Nothing stands between the convolutions, so their kernels are merged: the same sum, and faster."""
        rows = self.normalise(window.reshape(len(window), -1, _CHANNELS).transpose(1, 2).contiguous())
        kernel = nn.functional.conv_transpose1d(self.second.weight, self.first.weight)
        assert self.first.bias is not None and self.second.bias is not None
        bias = self.second.weight.sum(dim=2) @ self.first.bias + self.second.bias
        return self.head(nn.functional.linear(rows.flatten(1), kernel.flatten(1), bias))


class HipLstm(nn.Module):
    def __init__(self, rows: int) -> None:
        super().__init__()
        self.rows = rows
        self.normalise = nn.BatchNorm1d(_CHANNELS, affine=False)
        self.lstm = nn.LSTM(_CHANNELS, 20, batch_first=True)
        self.head = nn.Sequential(nn.Linear(20, 4), nn.Tanh())

    def forward(self, window: torch.Tensor) -> torch.Tensor:
        rows = self.normalise(window.reshape(-1, _CHANNELS)).reshape(-1, self.rows, _CHANNELS)
        return self.head(self.lstm(rows)[0][:, -1])


def _as_on_another_wearer(
    strength: float, windows: torch.Tensor, labels: torch.Tensor
) -> tuple[torch.Tensor, torch.Tensor]:
    """With other zeros and gains, and every other window mirrored."""
    count = len(windows)
    rows = windows.reshape(count, -1, _CHANNELS)

    def normal(spread: float | torch.Tensor, channels: int) -> torch.Tensor:
        return strength * spread * torch.randn(count, 1, channels)

    swing = (normal(0.15, 1) + normal(0.07, 2)).exp().repeat_interleave(2, dim=2)
    hips = rows[..., :4] * swing + normal(0.1, 1) * torch.tensor([1.0, 0.0, 1.0, 0.0])
    gravity = torch.tensor([0.0, 0.0, GRAVITY, 0.0, 0.0, 0.0])
    trunk = (rows[..., 4:] - gravity) * normal(_TRUNK_GAINS, 6).exp() + gravity
    rows = torch.cat([hips, trunk], dim=2) + normal(_OFFSETS, _CHANNELS)
    if strength:
        signs = torch.tensor([1.0] * 4 + MIRROR.tolist())
        rows[::2] = rows[::2][..., [2, 3, 0, 1, *range(4, _CHANNELS)]] * signs
        labels[::2] = labels[::2].roll(2, dims=1)
    return rows.flatten(1), labels


def _with_velocities(trial: Trial) -> Trial:
    values = kang.with_velocities(trial.recording.time, trial.recording.values)
    return replace(trial, recording=replace(trial.recording, values=values))


def _train(job: Job[CnnSettings]) -> Card:
    spec = kang.feature_spec(job.settings.window_s)
    examples = draw_examples(
        replace(job, trials=[_with_velocities(trial) for trial in job.trials]),
        lambda recording, _: [(spec, both_phases(recording))],
        validate_on_a_wearer=False,
    )
    kind = HipCnn if job.system == "hip-cnn" else HipLstm
    method = Method(
        decay=_LAST_RATE_SHARE ** (1 / job.settings.epochs),
        augment=partial(_as_on_another_wearer, job.settings.augmentation),
    )
    network = fit(job, "phase", lambda: kind(len(spec.lags)), examples, method, job.settings)
    export(network, spec.size, job.output / PHASE_FILE)
    return Card(
        system=job.system,
        description="Phase from hip encoders and a trunk IMU, after Kang et al. 2021.",
        sensors=kang.SENSORS,
        rate_hz=kang.RATE_HZ,
        modes=modes_of(job.trials),
        origin=job.trials[0].origin,
        settings=kang.Settings(window_s=job.settings.window_s).model_dump(mode="json"),
    )


def _recipe(settings: type[CnnSettings]) -> Recipe[CnnSettings]:
    return Recipe(
        settings,
        _train,
        lambda trial: trial.recording.sensors.issuperset(kang.SENSORS) and has_phase(trial),
        "both hip encoders, a trunk IMU and labelled strides",
    )


CNN = _recipe(CnnSettings)
LSTM = _recipe(LstmSettings)
