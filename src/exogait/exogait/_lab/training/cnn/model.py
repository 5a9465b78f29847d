"""The network: a causal convolution stack, a mode head, and a phase head for each mode.

Every layer halves the length of a window, so a window of 128 intervals ends as one vector. For training,
the later layers are dilated instead, which gives the same function at many moments of a crop in one pass.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import torch
from torch import Tensor, nn

from exogait._chain.features.cnn_window import channel_count
from exogait._core.signals import HIPS, MODES


class Shape(NamedTuple):
    """Of each layer, and of the dense one that follows."""

    widths: tuple[int, ...] = (80, 96, 96, 96, 96, 96)
    hidden: int = 192


def taps(layer: int) -> int:
    return 3 if layer else 4


#: The layers whose latest vector the heads see.
TAPPED = (1, 3, 5)
#: Inputs beyond this are impacts, whose size says more about the sensor than about the gait.
INPUT_LIMIT = 5.0
SLOPE_UNIT_RAD = 0.1
#: For each leg: cosine and sine now, the same ahead, the rate less 1 Hz, the log of the expected error.
LEG_OUTPUTS = 6

_STRIDED_LAYERS = 2
OUTPUT_EVERY = 2**_STRIDED_LAYERS
_ANGLE_STEP_GAIN = 8.0


class Outputs(NamedTuple):
    mode_logits: Tensor
    slope: Tensor
    #: Crop, moment, side, LEG_OUTPUTS.
    legs: Tensor


class GaitNet(nn.Module):
    tap_basis: Tensor
    mode_bias: Tensor

    def __init__(self, inputs: Sequence[str], modes: Collection[str], shape: Shape) -> None:
        super().__init__()
        self.inputs = inputs
        widths = [channel_count(inputs), *shape.widths]
        self.layers = nn.ModuleList(
            nn.Linear(taps(i) * widths[i], width) for i, width in enumerate(shape.widths)
        )
        self.hidden = nn.Linear(sum(shape.widths[i] for i in TAPPED), shape.hidden)
        self.mode_head = nn.Linear(shape.hidden, len(MODES) + 1)
        #: The heads are one that all modes share, plus each mode's own difference from it.
        self.shared_head = nn.Linear(shape.hidden, 2 * LEG_OUTPUTS)
        self.phase_heads = nn.Linear(shape.hidden, len(MODES) * 2 * LEG_OUTPUTS)
        self.register_buffer("tap_basis", _tap_basis(inputs))
        self.register_buffer("mode_bias", torch.tensor([0.0 if mode in modes else -50.0 for mode in MODES]))
        for layer in (*self.layers, self.hidden):
            assert isinstance(layer, nn.Linear)
            nn.init.kaiming_normal_(layer.weight)
        nn.init.zeros_(self.phase_heads.weight)
        nn.init.zeros_(self.phase_heads.bias)

    def forward(self, crops: Tensor, given_logits: Tensor | None = None) -> Outputs:
        """From crop, interval, channel. Logits that are given take the place of the mode head's."""
        signal = crops.clamp(-INPUT_LIMIT, INPUT_LIMIT)
        tapped = []
        for i, layer in enumerate(self.layers):
            stride, dilation = (2, 1) if i < _STRIDED_LAYERS else (1, 2 ** (i - _STRIDED_LAYERS))
            reach = signal.shape[1] - (taps(i) - 1) * dilation
            signal = torch.cat(
                [signal[:, k * dilation : k * dilation + reach : stride] for k in range(taps(i))], 2
            )
            if i == 0 and self.tap_basis.numel():
                with torch.autocast("cpu", enabled=False):  # small differences need full precision
                    signal = signal @ self.tap_basis.T
            signal = layer(signal).relu()
            if i in TAPPED:
                tapped.append(signal)
        hidden = self.hidden(torch.cat([each[:, -signal.shape[1] :] for each in tapped], 2)).relu()
        with torch.autocast("cpu", enabled=False):
            hidden = hidden.float()
            mode = self.mode_head(hidden)
            logits = mode[..., :-1] + self.mode_bias if given_logits is None else given_logits
            heads = self.phase_heads(hidden).unflatten(2, (len(MODES), -1))
            legs = self.shared_head(hidden) + (logits.detach().softmax(-1)[..., None] * heads).sum(2)
        return Outputs(logits, mode[..., -1], legs.unflatten(2, (2, LEG_OUTPUTS)))


def _tap_basis(inputs: Sequence[str]) -> Tensor:
    """Shows the first layer a hip's latest angle and its steps, not four angles that are nearly equal."""
    angles = [channel_count(inputs[:i]) for i, name in enumerate(inputs) if name in HIPS]
    if not angles:
        return torch.empty(0)
    channels = channel_count(inputs)
    basis = torch.eye(taps(0) * channels)
    for angle in angles:
        for at in range(angle, (taps(0) - 1) * channels, channels):
            basis[at, at], basis[at, at + channels] = -_ANGLE_STEP_GAIN, _ANGLE_STEP_GAIN
    return basis
