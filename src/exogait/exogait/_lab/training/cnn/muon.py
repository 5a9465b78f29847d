"""The Muon optimiser (Jordan et al. 2024), in single precision.

PyTorch's own works in bfloat16. On a processor without that, it takes twice as long as the rest of a step.
"""

from collections.abc import Iterable

import torch
from torch import Tensor

_MOMENTUM = 0.95
#: The coefficients of the quintic that takes each singular value towards 1, and how often it is applied.
_QUINTIC = 3.4445, -4.775, 2.0315
_ITERATIONS = 4
#: The RMS of an update, which is about AdamW's, so that both take one learning rate.
_UPDATE_RMS = 0.2


class Muon(torch.optim.Optimizer):
    """For weight matrices: Nesterov's momentum, orthogonalised, with decoupled weight decay."""

    def __init__(self, matrices: Iterable[Tensor], weight_decay: float) -> None:
        super().__init__(matrices, {"lr": 0.0, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self) -> None:  # type: ignore[override]
        (group,) = self.param_groups
        for weight in group["params"]:
            mean = self.state[weight].setdefault("mean", torch.zeros_like(weight))
            mean.lerp_(weight.grad, 1 - _MOMENTUM)
            update = _orthogonalised(weight.grad.lerp(mean, _MOMENTUM))
            weight.mul_(1 - group["lr"] * group["weight_decay"])
            weight.sub_(update, alpha=group["lr"] * _UPDATE_RMS * max(weight.shape) ** 0.5)


def _orthogonalised(matrix: Tensor) -> Tensor:
    if len(matrix) > matrix.shape[1]:
        return _orthogonalised(matrix.T).T
    linear, cubic, quintic = _QUINTIC
    matrix = matrix / (matrix.norm() + 1e-7)
    for _ in range(_ITERATIONS):
        square = matrix @ matrix.T
        matrix = linear * matrix + (cubic * square + quintic * square @ square) @ matrix
    return matrix
