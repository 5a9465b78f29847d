"""A hip exoskeleton on the simulated walker, whose encoders read the thighs through straps that give."""

from math import ceil, tau

import numpy as np

from exogait._core.signals import HIPS, SLOTS, Floats, Sample

#: The link swings on its strap at this frequency, like a mass on a spring.
_NATURAL_HZ = 7.0
#: Soft tissue damps that swing by only this share of the critical damping, so it can ring.
_DAMPING = 0.3
_LONGEST_STEP_S = 0.002


class Straps:
    """Under torque the link turns ahead of the thigh. The wearer walks on as before."""

    def __init__(self, rad_per_nm: float) -> None:
        self._rad_per_nm = rad_per_nm
        self._time: float | None = None
        #: By side: how far the link is ahead of the thigh.
        self.give_rad = np.zeros(2)
        self._rate_rad_s = np.zeros(2)

    def step(self, sample: Sample, torque_nm: Floats) -> Sample:
        """The sample as the encoders read it, after this torque has acted since the last one."""
        dt_s, self._time = sample.time - (sample.time if self._time is None else self._time), sample.time
        steps, natural = ceil(dt_s / _LONGEST_STEP_S), tau * _NATURAL_HZ
        for _ in range(steps):
            pull = natural**2 * (self._rad_per_nm * torque_nm - self.give_rad)
            self._rate_rad_s += (pull - 2 * _DAMPING * natural * self._rate_rad_s) * dt_s / steps
            self.give_rad += self._rate_rad_s * dt_s / steps
        values = sample.values.copy()
        for hip, give, rate in zip(HIPS, self.give_rad, self._rate_rad_s, strict=True):
            values[SLOTS[hip]] += give, rate
        return Sample(sample.time, values)
