"""Training Tang's networks: Adam from 0.0012, cut to a fifth each epoch.

The loss on one held-out wearer is checked every 800 steps, and two checks without a gain end the training.
Departure: a batch is 64 windows, not 128, so that the short epochs hold more steps.

The layers are given partly in figures, which we could not see. From the text: a head is a 3 x 1
convolution and residual blocks of dilation 1, 2, 4 and 8, over a map of time by feature; a 1 x 20
convolution collapses the features before the dense output. Our choice: Dual Head-4 has one 3 x 1
convolution before that one, which makes the two that the text counts (a caption counts four), and
Dual Head-1 has neither.
"""

import torch
from pydantic import Field
from torch import nn

from exogait._chain.estimators.base.card import PHASE_FILE, Card
from exogait._chain.estimators.published import tang
from exogait._lab.training.labels import has_phase, modes_of
from exogait._lab.training.published.examples import both_phases, draw_examples
from exogait._lab.training.published.fit import Count, LearningRate, Method, Schedule, fit
from exogait._lab.training.published.layers import export, standardise
from exogait._lab.training.recipe import Job, Recipe

#: The channels within a residual block.
_KERNELS = 16
#: The channels from one block to the next.
_BETWEEN_BLOCKS = 4


class Settings(Schedule):
    window_s: float = Field(default=2.0, ge=0.2, le=5.0)
    windows: Count = 45_000
    epochs: Count = 2
    patience: Count = 2
    batch_size: Count = 64
    learning_rate: LearningRate = 0.0012


class _HalfDropout(nn.Module):
    """Dropout at 0.5. One random byte a value is several times faster than torch's own on a CPU."""

    def forward(self, values: torch.Tensor) -> torch.Tensor:
        if not self.training:
            return values
        batch, channels, rows, features = values.shape
        words = torch.randint(2**63 - 1, (values.numel() // 8,))
        kept = (words.view(torch.uint8) & 2).view(batch, rows, features, channels).permute(0, 3, 1, 2)
        return values * kept.to(values.dtype)


def _along_time(inputs: int, outputs: int, dilation: int = 1) -> nn.Conv2d:
    return nn.Conv2d(inputs, outputs, (3, 1), padding=(dilation, 0), dilation=(dilation, 1))


class _Residual(nn.Module):
    def __init__(self, inputs: int, dilation: int) -> None:
        super().__init__()
        self.path = nn.Sequential(
            _along_time(inputs, _KERNELS, dilation),
            nn.BatchNorm2d(_KERNELS),
            nn.LeakyReLU(0.01),
            _HalfDropout(),
            _along_time(_KERNELS, _KERNELS, dilation),
            nn.BatchNorm2d(_KERNELS),
        )
        self.skip = nn.Conv2d(inputs, _KERNELS, 1)
        self.narrow = nn.Conv2d(_KERNELS, _BETWEEN_BLOCKS, 1)

    def forward(self, maps: torch.Tensor) -> torch.Tensor:
        return self.narrow(self.path(maps) + self.skip(maps))


def _head(blocks: int) -> nn.Sequential:
    return nn.Sequential(
        _along_time(1, _BETWEEN_BLOCKS), *(_Residual(_BETWEEN_BLOCKS, 2**i) for i in range(blocks))
    )


class MultiRateCnn(nn.Module):
    """`system` is `single-head-4`, `dual-head-1` or `dual-head-4`. It takes a batch of flat windows."""

    def __init__(self, system: str, window_s: float = 2.0) -> None:
        super().__init__()
        self.rows = [tang.long_rows(window_s), *([tang.SHORT_ROWS] if system.startswith("dual") else [])]
        self.heads = nn.ModuleList(_head(int(system[-1])) for _ in self.rows)
        channels = _BETWEEN_BLOCKS
        joint: list[nn.Module] = []
        if system == "dual-head-4":
            joint, channels = [_along_time(channels, _KERNELS), nn.LeakyReLU(0.01)], _KERNELS
        if system == "dual-head-1":
            size = channels * sum(self.rows) * tang.FEATURES
        else:
            joint += [nn.Conv2d(channels, _KERNELS, (1, tang.FEATURES)), nn.LeakyReLU(0.01)]
            size = _KERNELS * sum(self.rows)
        self.output = nn.Sequential(*joint, nn.Flatten(), nn.Linear(size, 4))
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def forward(self, window: torch.Tensor) -> torch.Tensor:
        maps = window.reshape(-1, 1, sum(self.rows), tang.FEATURES).split(self.rows, dim=2)
        return self.output(
            torch.cat([head(part) for head, part in zip(self.heads, maps, strict=True)], dim=2)
        )


def _train(job: Job[Settings]) -> Card:
    window_s = job.settings.window_s
    spec = tang.feature_spec(job.system, window_s)
    examples = draw_examples(job, lambda recording, _: [(spec, both_phases(recording))])
    network = fit(
        job,
        "phase",
        lambda: nn.Sequential(standardise(examples.features), MultiRateCnn(job.system, window_s)),
        examples,
        Method(decay=0.2, check_every=800, low_precision=True),
        job.settings,
    )
    export(network, spec.size, job.output / PHASE_FILE)
    return Card(
        system=job.system,
        description="Phase from thigh and shank IMUs, after Tang et al. 2024.",
        sensors=tang.SENSORS,
        rate_hz=tang.RATE_HZ,
        modes=modes_of(job.trials),
        origin=job.trials[0].origin,
        settings=tang.Settings(window_s=window_s).model_dump(mode="json"),
    )


RECIPE = Recipe(
    Settings,
    _train,
    lambda trial: trial.recording.sensors.issuperset(tang.SENSORS) and has_phase(trial),
    "IMUs on both thighs and both shanks, and labelled strides",
)
