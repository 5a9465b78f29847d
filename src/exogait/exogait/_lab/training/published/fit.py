"""Gradient descent with early stopping, which resumes exactly where it was interrupted."""

import copy
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import ceil, inf, isfinite
from typing import Annotated, Any

import numpy as np
import torch
from pydantic import Field
from torch import nn

from exogait._core.config import Config
from exogait._core.errors import ExogaitError
from exogait._core.files import whole_output
from exogait._lab.training.published.examples import Examples
from exogait._lab.training.recipe import Job

Count = Annotated[int, Field(ge=1, le=10**9)]
LearningRate = Annotated[float, Field(gt=0.0, le=1.0)]
Loss = Callable[[torch.Tensor, torch.Tensor], torch.Tensor]

_MOST_VALIDATION_WINDOWS = 4096


class Schedule(Config):
    """The settings that every published network has. Each recipe gives them its paper's values."""

    #: How many windows are drawn from the recordings.
    windows: Count
    epochs: Count
    #: Checks of the validation loss without a gain, after which training stops.
    patience: Count
    batch_size: Annotated[int, Field(ge=2, le=2**16)]
    learning_rate: LearningRate


def adam(parameters: Iterable[nn.Parameter], learning_rate: float) -> torch.optim.Optimizer:
    return torch.optim.Adam(parameters, learning_rate, fused=True)


def squared_error(output: torch.Tensor, labels: torch.Tensor) -> torch.Tensor:
    """The mean over the labels that are known."""
    known = labels.isfinite()
    return ((output - labels.nan_to_num()) * known).square().sum() / known.sum().clamp(min=1)


@dataclass(frozen=True)
class Method:
    loss: Loss = squared_error
    optimiser: Callable[[Iterable[nn.Parameter], float], torch.optim.Optimizer] = adam
    #: The factor on the learning rate after each epoch.
    decay: float = 1.0
    #: The most steps between two checks; there is also one after each epoch.
    check_every: int = 10**9
    #: Whether to compute in bfloat16 on a processor that has it.
    low_precision: bool = False
    #: Changes a training batch's features and labels, which are its own copies.
    augment: Callable[[torch.Tensor, torch.Tensor], tuple[torch.Tensor, torch.Tensor]] | None = None


def fit(
    job: Job[Any],
    name: str,
    build: Callable[[], nn.Module],
    examples: Examples,
    method: Method,
    schedule: Schedule,
) -> nn.Module:
    """The network as it was at its lowest validation loss, or training loss if nothing is held out."""
    torch.manual_seed(job.seed)
    network = build()
    optimiser = method.optimiser(network.parameters(), schedule.learning_rate)
    training, validation = _split(examples)
    batch_size = min(schedule.batch_size, len(training))
    steps = len(training) // batch_size
    checks = ceil(steps / method.check_every)
    checkpoint = job.checkpoints / f"{name}.pt"
    state: dict[str, Any] = {"check": 0, "stale": 0, "lowest": inf}
    if checkpoint.exists():
        state = torch.load(checkpoint, weights_only=True)
        network.load_state_dict(state["network"])
        optimiser.load_state_dict(state["optimiser"])
    low_precision = method.low_precision and bool(torch.cpu._is_avx512_bf16_supported())

    def loss_on(rows: torch.Tensor) -> torch.Tensor:
        features, labels = examples.features[rows], examples.labels[rows]
        if method.augment and network.training:
            features, labels = method.augment(features, labels)
        with torch.autocast("cpu", torch.bfloat16, enabled=low_precision):
            output = network(features)
        return method.loss(output.float(), labels)

    while state["check"] < schedule.epochs * checks and state["stale"] < schedule.patience:
        epoch, part = divmod(state["check"], checks)
        order = training[np.random.default_rng([job.seed, epoch]).permutation(len(training))]
        optimiser.param_groups[0]["lr"] = schedule.learning_rate * method.decay**epoch
        torch.manual_seed(job.seed + state["check"])
        network.train()
        for step in range(steps * part // checks, steps * (part + 1) // checks):
            optimiser.zero_grad()
            loss_on(order[step * batch_size : (step + 1) * batch_size]).backward()
            optimiser.step()
            job.progress(name, epoch * steps + step + 1, schedule.epochs * steps)
        network.eval()
        with torch.no_grad():
            loss = sum(float(loss_on(rows)) * len(rows) for rows in validation.split(256))
        if not isfinite(loss):
            raise ExogaitError(f"training `{job.system}` diverged; lower settings.{job.system}.learning_rate")
        state.update(check=state["check"] + 1, stale=state["stale"] + 1)
        if loss < state["lowest"]:
            state.update(lowest=loss, stale=0, best=copy.deepcopy(network.state_dict()))
        state.update(network=network.state_dict(), optimiser=optimiser.state_dict())
        with whole_output(checkpoint) as draft:
            torch.save(state, draft)
    network.load_state_dict(state["best"])
    job.progress(name, 1, 1)
    return network.eval()


def _split(examples: Examples) -> tuple[torch.Tensor, torch.Tensor]:
    rows = torch.arange(len(examples))
    training, validation = rows[~examples.held_out], rows[examples.held_out]
    if len(training) < len(validation) or not len(validation):
        training = validation = rows
    return training, validation[:: ceil(len(validation) / _MOST_VALIDATION_WINDOWS)]
