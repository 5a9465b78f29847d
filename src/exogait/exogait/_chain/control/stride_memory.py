"""One leg's torque over its latest stride, as a curve that can be moved and stretched.

A law that reads the sensors has no curve to look up. Behind the present phase this one holds the present
stride, so a later timing is a plain delay. Ahead of it, it still holds the stride before.
"""

from math import floor, isnan, nan

from exogait._chain.control.profile import table_value

_STEPS = 200


class StrideMemory:
    def __init__(self) -> None:
        self._table_nm = [0.0] * (_STEPS + 1)
        self._place, self._torque_nm = nan, 0.0
        #: How many strides it has followed without a break.
        self.strides = 0.0

    def note(self, phase: float, torque_nm: float) -> None:
        """A phase of NaN is a break. A phase that steps back is passed over."""
        place, table = phase * _STEPS, self._table_nm
        advance = (place - self._place) % _STEPS
        if isnan(advance):
            self.strides = 0.0
        elif advance > _STEPS / 2:
            return
        else:
            last = floor(self._place + advance)
            for step in range(floor(self._place) + 1, last + 1):
                share = (step - self._place) / advance
                table[step % _STEPS] = self._torque_nm + share * (torque_nm - self._torque_nm)
            # One step further, so that the present phase reads nothing of the last stride.
            table[(last + 1) % _STEPS] = torque_nm
            table[_STEPS] = table[0]
            self.strides += advance / _STEPS
        self._place, self._torque_nm = place, torque_nm

    def torque_nm(self, phase: float) -> float:
        return table_value(self._table_nm, phase)
