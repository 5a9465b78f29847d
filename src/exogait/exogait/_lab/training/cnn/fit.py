"""The loss and the training loop."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from scipy.ndimage import maximum_filter1d
from torch import Tensor
from torch.nn import functional

from exogait._core.files import whole_output
from exogait._core.signals import HIPS, MODES, Floats32
from exogait._lab.training.cnn.batches import Batches
from exogait._lab.training.cnn.crops import Crops
from exogait._lab.training.cnn.model import SLOPE_UNIT_RAD, GaitNet, Outputs
from exogait._lab.training.cnn.muon import Muon
from exogait._lab.training.cnn.tracks import LABELS
from exogait._lab.training.recipe import Progress

_CHECKPOINT_EVERY = 500
_WARM_UP_STEPS = 50
_OFFSET_COST = 2.0
#: Down stairs, the label of a hip is either of two troughs. A square loss keeps the estimate between them.
_TWO_TROUGHS_WEIGHT = 1.0
#: That holds from half a stride before the flight to half a stride after it.
_STRIDE_OUTPUTS = 15
#: By label and mode.
_ALLOWED = torch.tensor([[mode in label for mode in MODES] for label in LABELS])


class Schedule(NamedTuple):
    steps: int
    learning_rate: float
    weight_decay: float
    seed: int
    #: For each leg of each track, whether its labels get an offset of their own; empty for none.
    offset_legs: tuple[bool, ...] = ()
    #: Of the phase's loss, beside 1 for the mode's.
    phase_weight: float = 1.0


def fit(
    net: GaitNet,
    batches: Batches,
    schedule: Schedule,
    checkpoint: Path,
    progress: Progress,
    more_loss: Callable[[np.random.Generator], Tensor] | None = None,
) -> None:
    """Each step's batch follows from the seed and the step alone, so a resumed run ends the same."""
    matrices = [layer.weight for layer in (*net.layers, net.hidden) if isinstance(layer, torch.nn.Linear)]
    others = [weight for weight in net.parameters() if all(weight is not matrix for matrix in matrices)]
    # Some footswitches close late. An offset for each leg of each track takes that up, and keeps the network
    # from learning it as a trait of the wearer.
    offsets = torch.nn.Embedding.from_pretrained(torch.zeros(len(schedule.offset_legs), 1), freeze=False)
    offset_units = 0.1 * torch.tensor(schedule.offset_legs)[:, None]
    others.append(offsets.weight)
    optimisers = (
        Muon(matrices, schedule.weight_decay),
        torch.optim.AdamW(others, weight_decay=schedule.weight_decay, fused=True),
    )
    parts: tuple[torch.nn.Module | torch.optim.Optimizer, ...] = (net, offsets, *optimisers)
    first = 0
    if checkpoint.exists():
        first, states = torch.load(checkpoint, weights_only=True)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)
    fast_bfloat16 = torch.cpu._is_avx512_bf16_supported()
    for step in range(first, schedule.steps):
        random = np.random.default_rng([schedule.seed, step])
        window, crops = batches(random)
        with torch.autocast("cpu", torch.bfloat16, enabled=fast_bfloat16):
            outputs, loss = net(torch.from_numpy(window)), more_loss(random) if more_loss else 0.0
        net.zero_grad()
        offsets.zero_grad()
        offset = torch.zeros(1, 2, 1)
        if any(schedule.offset_legs):  # most switches are sound, so the typical one has none
            typical = offsets.weight[offset_units > 0].detach().median()
            offset = ((offsets.weight - typical) * offset_units)[crops.leg]
        loss += schedule.phase_weight * _phase_loss(outputs, crops, offset, HIPS[0] in net.inputs)
        loss += _OFFSET_COST * offset.abs().mean()
        (_mode_loss(outputs, crops) + loss).backward()
        torch.nn.utils.clip_grad_norm_(net.parameters(), 1.0)
        share = min((step + 1) / _WARM_UP_STEPS, 1.0, 1.5 * (1 - step / schedule.steps))
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = schedule.learning_rate * share
            optimiser.step()
        progress("training", step + 1, schedule.steps)
        if (step + 1) % _CHECKPOINT_EVERY == 0:
            with whole_output(checkpoint) as draft:
                torch.save((step + 1, [part.state_dict() for part in parts]), draft)


def _phase_loss(outputs: Outputs, crops: Crops, offset: Tensor, of_hips: bool) -> Tensor:
    phase, has_phase = _known(crops.phase)
    phase = phase + offset[:, None]
    rate, has_rate = _known(crops.rate_hz)

    sound = torch.from_numpy(crops.phase_weight * (crops.kind != "spoilt"))[:, None, None]

    angle = 2 * math.pi * phase
    vectors = outputs.legs[..., :4].unflatten(-1, (2, 2))
    squared = (vectors - torch.stack([angle.cos(), angle.sin()], -1)).square().sum(-1)
    # Square near zero and linear beyond 3 % of a stride, since some labels are simply wrong.
    errors = (squared + 0.04).sqrt()
    if of_hips:
        descends = maximum_filter1d(crops.mode == MODES.index("stair_descent"), _STRIDE_OUTPUTS, axis=1)
        errors = torch.where(
            torch.from_numpy(descends)[..., None, None], _TWO_TROUGHS_WEIGHT * squared, errors
        )
    phase_loss = _mean(errors, has_phase * sound[..., None])
    rate_loss = _mean((outputs.legs[..., 4] + 1 - rate).abs(), has_rate * sound)

    now = vectors[..., 0, :].detach()
    error = (
        (torch.atan2(now[..., 1], now[..., 0]) / (2 * math.pi) - phase[..., 0].detach() + 0.5) % 1 - 0.5
    ).abs()
    log_expected = outputs.legs[..., 5].clamp(-3, 4)  # of the error in per cent, as a Laplace scale
    error_loss = _mean(100 * error * torch.exp(-log_expected) + log_expected, has_phase[..., 0])
    return 3 * phase_loss + 0.5 * rate_loss + 0.04 * error_loss


def _mode_loss(outputs: Outputs, crops: Crops) -> Tensor:
    slope, has_slope = _known(crops.slope_rad)
    chances = outputs.mode_logits.log_softmax(-1)
    surprise = -chances.masked_fill(~_ALLOWED[crops.mode], -1e4).logsumexp(-1)
    sound = torch.from_numpy(crops.kind != "spoilt")[:, None]
    mode_loss = _mean(surprise.clamp(max=30), torch.from_numpy(crops.mode_weight) * sound)
    slope_loss = _mean(
        functional.smooth_l1_loss(outputs.slope, slope / SLOPE_UNIT_RAD, reduction="none", beta=0.2),
        has_slope * sound,
    )
    return mode_loss + 0.7 * slope_loss


def _known(labels: Floats32) -> tuple[Tensor, Tensor]:
    tensor = torch.from_numpy(labels)
    return tensor.nan_to_num(), tensor.isfinite().float()


def _mean(values: Tensor, weight: Tensor) -> Tensor:
    return (values * weight).sum() / weight.sum().clamp(min=1)
