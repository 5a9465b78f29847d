"""The network as `mode.onnx` and `phase.onnx`, and back again for adapting.

The graphs are written node by node, as gathers and matrix products over one window, which ONNX Runtime
runs several times faster than an exported convolution stack. Each file holds the whole stack, so that the
classifier and the regressor can run in separate processes.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import torch
from onnx import helper, numpy_helper
from torch import Tensor, nn

from exogait._chain.estimators.base.card import MODE_FILE, PHASE_FILE
from exogait._chain.features.cnn_window import ROWS, channel_count
from exogait._core.errors import ExogaitError
from exogait._core.signals import MIRROR, MODES, PLACEMENTS, Floats32
from exogait._lab.training.cnn.model import (
    INPUT_LIMIT,
    LEG_OUTPUTS,
    SLOPE_UNIT_RAD,
    TAPPED,
    GaitNet,
    Shape,
    taps,
)
from exogait._lab.training.cnn.tracks import opposite

_OPSET, _IR_VERSION = 17, 8


class _Graph:
    def __init__(self) -> None:
        self._nodes: list[onnx.NodeProto] = []
        self._constants: list[onnx.TensorProto] = []

    def constant(self, value: Any, name: str = "") -> str:
        name = name or f"constant_{len(self._constants)}"
        self._constants.append(numpy_helper.from_array(np.asarray(value), name))
        return name

    def node(self, operation: str, *inputs: str, name: str = "", **attributes: Any) -> str:
        name = name or f"{operation.lower()}_{len(self._nodes)}"
        self._nodes.append(helper.make_node(operation, inputs, [name], **attributes))
        return name

    def linear(self, signal: str, name: str, weight: Tensor, bias: Tensor) -> str:
        weights = self.constant(weight.numpy(), f"{name}.weight"), self.constant(bias.numpy(), f"{name}.bias")
        return self.node("Gemm", signal, *weights, transB=1, name=name)

    def save(self, path: Path, inputs: dict[str, list[int]], output: str, size: int) -> None:
        def describe(name: str, shape: list[int]) -> onnx.ValueInfoProto:
            return helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, shape)

        arguments = [describe(name, shape) for name, shape in inputs.items()]
        graph = helper.make_graph(
            self._nodes, path.stem, arguments, [describe(output, [1, size])], self._constants
        )
        model = helper.make_model(
            graph, opset_imports=[helper.make_opsetid("", _OPSET)], ir_version=_IR_VERSION
        )
        onnx.checker.check_model(model, full_check=True)
        onnx.save(model, path)


@torch.no_grad()
def write_mode_network(net: GaitNet, folder: Path) -> None:
    """It gives the logits of MODES, then the slope in rad."""
    graph, hidden = _stack(net, mirrored=False)
    unit = torch.tensor([1.0] * len(MODES) + [SLOPE_UNIT_RAD])
    bias = net.mode_head.bias * unit + torch.cat([net.mode_bias, torch.zeros(1)])
    graph.linear(hidden, "mode_head", net.mode_head.weight * unit[:, None], bias)
    graph.save(
        folder / MODE_FILE, {"window": [ROWS * channel_count(net.inputs)]}, "mode_head", len(MODES) + 1
    )


@torch.no_grad()
def write_phase_network(net: GaitNet, folder: Path) -> None:
    """It gives LEG_OUTPUTS for each leg, from the heads blended by the modes' probabilities.

    That is the mean of two opinions, whose errors partly cancel: on the window, and on its mirror image.
    """
    graph, hidden = _stack(net, mirrored=True)
    weight = net.phase_heads.weight + net.shared_head.weight.repeat(len(MODES), 1)
    bias = net.phase_heads.bias + net.shared_head.bias.repeat(len(MODES))
    heads = graph.linear(hidden, "phase_heads", weight, bias)
    opinions = graph.node(
        "MatMul", "modes", graph.node("Reshape", heads, graph.constant([2, len(MODES), -1]))
    )
    half = np.eye(2 * LEG_OUTPUTS, dtype=np.float32) / 2
    mean = graph.constant(np.vstack([half, np.roll(half, LEG_OUTPUTS, axis=0)]))
    graph.node("MatMul", graph.node("Reshape", opinions, graph.constant([1, -1])), mean, name="legs")
    inputs = {"window": [ROWS * channel_count(net.inputs)], "modes": [1, len(MODES)]}
    graph.save(folder / PHASE_FILE, inputs, "legs", 2 * LEG_OUTPUTS)


@torch.no_grad()
def read_network(path: Path, inputs: Sequence[str]) -> GaitNet:
    """A network with the file's mode logits, or with its phase heads; the heads that it lacks are zero."""
    try:
        stored = {
            each.name: torch.tensor(numpy_helper.to_array(each)) for each in onnx.load(path).graph.initializer
        }
        widths = tuple(len(stored[f"layers.{i}.bias"]) for i in range(len(Shape().widths)))
        net = GaitNet(inputs, MODES, Shape(widths, len(stored["hidden.bias"])))
        if net.tap_basis.numel():
            stored["layers.0.weight"] @= torch.linalg.inv(net.tap_basis)
        for name, weight in net.named_parameters():
            weight.copy_(stored.get(name, torch.zeros(1)) if "head" in name else stored[name])
        net.mode_head.weight[-1] /= SLOPE_UNIT_RAD
        net.mode_head.bias[-1] /= SLOPE_UNIT_RAD
    except Exception as error:  # protobuf's, onnx's and torch's exceptions share no narrower base
        raise ExogaitError(f"{path} is not a network of a `cnn` model: {error}") from error
    return net


def _layers(net: GaitNet) -> list[nn.Linear]:
    return [layer for layer in net.layers if isinstance(layer, nn.Linear)]


def mirror_matrix(inputs: Sequence[str]) -> Floats32:
    """A row of the window times this is the same moment seen in a mirror."""
    matrix = np.zeros((channel_count(inputs),) * 2, np.float32)
    for i, name in enumerate(inputs):
        signs = [*MIRROR, 1.0] if name in PLACEMENTS else [1.0] * channel_count([name])
        own, other = (
            channel_count(inputs[:j]) + np.arange(len(signs)) for j in (i, inputs.index(opposite(name)))
        )
        matrix[own, other] = signs
    return matrix


def _stack(net: GaitNet, mirrored: bool) -> tuple[_Graph, str]:
    """If `mirrored`, each row is followed by its mirror image's, down to the last layer's two."""
    graph, copies = _Graph(), 1 + mirrored
    limits = (graph.constant(np.float32(limit)) for limit in (-INPUT_LIMIT, INPUT_LIMIT))
    signal = graph.node("Reshape", graph.node("Clip", "window", *limits), graph.constant([ROWS, -1]))
    if mirrored:
        mirror = mirror_matrix(net.inputs)
        signal = graph.node(
            "MatMul", signal, graph.constant(np.hstack([np.eye(len(mirror), dtype=np.float32), mirror]))
        )
        signal = graph.node("Reshape", signal, graph.constant([2 * ROWS, -1]))
    length, tapped, copy = ROWS, [], np.arange(copies)
    for i, layer in enumerate(_layers(net)):
        rows = np.arange(0, length - taps(i) + 1, 2)[:, None, None] + np.arange(taps(i))
        length = len(rows)
        signal = graph.node("Gather", signal, graph.constant(copies * rows + copy[:, None]))
        signal = graph.node("Reshape", signal, graph.constant([copies * length, -1]))
        weight = layer.weight @ net.tap_basis if i == 0 and net.tap_basis.numel() else layer.weight
        signal = graph.node("Relu", graph.linear(signal, f"layers.{i}", weight.detach(), layer.bias.detach()))
        if i in TAPPED:
            tapped.append(graph.node("Gather", signal, graph.constant(copies * (length - 1) + copy)))
    joined = graph.node("Concat", *tapped, axis=1)
    return graph, graph.node(
        "Relu", graph.linear(joined, "hidden", net.hidden.weight.detach(), net.hidden.bias.detach())
    )
