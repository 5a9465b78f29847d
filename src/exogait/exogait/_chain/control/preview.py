"""What a profile and its settings would do to each leg over a typical stride, before anyone wears it."""

from functools import partial
from typing import NamedTuple

import numpy as np

from exogait._chain.control.settings import ControllerSettings
from exogait._chain.control.shaping import Shape, StrideCurve
from exogait._chain.control.source import TorqueSource
from exogait._chain.control.work import TypicalStride, Work
from exogait._core.signals import SIDES, Floats


class Preview(NamedTuple):
    """The curves are at each of STRIDE_PHASES, counted from heel strike."""

    torque_nm: Floats
    #: None where no recording shows the joint in this mode.
    stride: TypicalStride | None
    brakes: bool

    @property
    def power_w(self) -> Floats:
        return self.torque_nm * (np.array(self.stride.velocity_rad_s) if self.stride else np.nan)

    @property
    def work(self) -> Work | None:
        return self.stride.work(self.torque_nm) if self.stride else None


def preview(source: TorqueSource, settings: ControllerSettings, mode: str) -> dict[str, Preview]:
    """By side, with an actuator that has no delay and with no limit on the torque."""
    curve = StrideCurve(partial(source.torque_nm, mode), source.joint, source.origin, mode)
    shapes = {side: Shape.of(settings, side, source.body_mass_kg) for side in SIDES}
    ahead_s = settings.look_ahead_s
    return {
        side: Preview(curve.over_stride(shape, ahead_s), curve.typical, curve.forecast(shape, ahead_s).brakes)
        for side, shape in shapes.items()
    }
