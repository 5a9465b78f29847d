"""One leg's part of the controller: whether it is assisted, its shape, and the blends between changes."""

from math import isnan, nan

from exogait._chain.control.shaping import Shape, StrideCurve, WorkForecast
from exogait._chain.control.stride_memory import StrideMemory

#: The time over which the torque passes to new settings, to a new curve, or to zero.
BLEND_S = 0.15


class Leg:
    def __init__(self) -> None:
        self.assisted = False
        self._since_toe_off = nan
        self._torque_nm = self._blend_from_nm = self._blend_left = 0.0
        self._shape = Shape()
        #: Whether the shape moves or stretches the torque.
        self.retimed = False
        #: The scale and the shift, while nothing else shapes the torque. This is the fast path.
        self.plain: tuple[float, float] | None = self._shape.plain
        #: The shapes that are fading out, the latest first, each with the share of its fade that is left.
        self._fading: list[tuple[Shape, float]] = []
        #: What the shape does to each curve. Clear it when anything else changes that.
        self.forecasts: dict[StrideCurve, WorkForecast] = {}
        self._memory = StrideMemory()
        #: Of a law that reads the sensors, once it has been followed for a whole stride.
        self.last_stride: StrideCurve | None = None

    def follow(self, since_toe_off: float) -> None:
        """Start the torque at toe-off only, but end it at once when there is no phase."""
        at_toe_off = self._since_toe_off > 0.75 and since_toe_off < 0.25
        self._since_toe_off = since_toe_off
        if isnan(since_toe_off) if self.assisted else at_toe_off:
            self.assisted = not self.assisted
            self.start_blend()

    def reshape(self, shape: Shape) -> None:
        """The old shape runs on while it fades, so that a stream of changes does not delay the torque."""
        if shape != self._shape:
            before, self._shape, self.retimed = self._shape, shape, shape != shape.untimed
            self._fade([(before, 1.0), *self._fading] if self.assisted else [])
            self.forecasts.clear()

    def _fade(self, shapes: list[tuple[Shape, float]]) -> None:
        self._fading, self.plain = shapes, None if shapes else self._shape.plain

    def start_blend(self) -> None:
        """From the last torque, for a change after which the old torque cannot be worked out."""
        self._blend_from_nm, self._blend_left = self._torque_nm, 1.0
        self._fade([])

    def blend(self, torque_nm: float, dt_s: float) -> float:
        """Call it once for each sample."""
        if self._fading:
            step = dt_s / BLEND_S
            self._fade([(shape, left - step) for shape, left in self._fading if left > step])
        if self._blend_left:
            self._blend_left = max(0.0, self._blend_left - dt_s / BLEND_S)
            torque_nm += self._blend_left * (self._blend_from_nm - torque_nm)
        self._torque_nm = torque_nm
        return torque_nm

    def shaped_nm(self, curve: StrideCurve | None, phase: float, live_nm: float = nan) -> float:
        """A law's present torque is `live_nm`. Its curve serves only the shapes that move or stretch it."""
        torque_nm = newer_nm = _shaped_nm(self._shape, curve, phase, live_nm)
        for shape, left in self._fading:
            older_nm = _shaped_nm(shape, curve, phase, live_nm)
            torque_nm, newer_nm = torque_nm + left * (older_nm - newer_nm), older_nm
        return torque_nm

    def forecast(self, curve: StrideCurve, ahead_s: float) -> WorkForecast:
        if (forecast := self.forecasts.get(curve)) is None:
            forecast = self.forecasts[curve] = curve.forecast(self._shape, ahead_s)
        return forecast

    def remember(self, phase: float, torque_nm: float, joint: str, origin: str, mode: str) -> None:
        """Note a law's torque. After each whole stride, `last_stride` is a new curve."""
        memory = self._memory
        before = int(memory.strides)
        memory.note(phase, torque_nm)
        if int(memory.strides) != before:
            self.last_stride = StrideCurve(memory.torque_nm, joint, origin, mode) if memory.strides else None
            self.forecasts.clear()

    def forget_stride(self) -> None:
        self._memory, self.last_stride = StrideMemory(), None


def _shaped_nm(shape: Shape, curve: StrideCurve | None, phase: float, live_nm: float) -> float:
    if curve and (isnan(live_nm) or shape != shape.untimed):
        return curve.shaped_nm(shape, phase)
    return shape.sized(live_nm)
