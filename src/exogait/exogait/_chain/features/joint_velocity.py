"""Joint velocities, for the guard against opposing the wearer."""

from collections.abc import Mapping
from math import nan
from operator import mul

from exogait._chain.calibration.frames import Calibration
from exogait._core.signals import LEG_IMUS, SIDES, SLOTS, Sensors


class JointVelocities:
    """Without an encoder, a hip is its thigh, and a knee its thigh less its shank."""

    def __init__(self, calibration: Calibration) -> None:
        self.calibration = calibration
        #: For each segment: where its gyro is, and what turns that into the forward swing.
        self._swings = [
            (SLOTS[one.source].start + 3, *one.rotation[1], sum(map(mul, one.rotation[1], one.gyro_bias)))
            if one
            else (0, nan, nan, nan, nan)
            for one in map(calibration.mountings.get, LEG_IMUS)
        ]

    def __call__(self, encoders: Mapping[int, float], row: list[float]) -> tuple[float, ...]:
        """In the order of JOINTS."""
        thigh_left, thigh_right, shank_left, shank_right = [
            bias - x * row[i] - y * row[i + 1] - z * row[i + 2] for i, x, y, z, bias in self._swings
        ]
        imus = (thigh_left, thigh_right, thigh_left - shank_left, thigh_right - shank_right, nan, nan)
        return tuple([encoders.get(i, imu) for i, imu in enumerate(imus)]) if encoders else imus


def velocities_to_come(sensors: Sensors) -> tuple[float, ...]:
    """Zero for each joint whose velocity the IMUs will give once calibrated, and NaN for the rest."""
    hips = [{f"thigh_{side}"} for side in SIDES]
    knees = [{f"thigh_{side}", f"shank_{side}"} for side in SIDES]
    return (*(0.0 if needed <= sensors else nan for needed in hips + knees), nan, nan)
