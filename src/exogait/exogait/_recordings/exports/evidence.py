"""What readings show of their own unit, when the header states none. None stands for "cannot tell"."""

import numpy as np

from exogait._recordings.units import UNITS, Unit
from exogait._signals import GRAVITY, Floats

#: The median magnitude of a worn accelerometer, in g, with room for large offsets.
_WORN_G = (0.6, 2.2)
_GRAVITY_WINDOW_S = 1.5
_TILT_WINDOW_S = 0.25
#: No leg keeps up more rad/s, and no gyroscope reads more deg/s.
_MAX_RAD_S = 20.0
_MAX_DEG_S = 4000.0


def _complete(rows: Floats) -> Floats:
    return rows[np.isfinite(rows).all(axis=1)]


def magnitude(triad: Floats) -> float:
    rows = _complete(triad)
    return float(np.median(np.linalg.norm(rows, axis=1))) if len(rows) else 0.0


def is_raw(triad: Floats) -> bool:
    """Whole numbers are a converter's counts, whose scale only the user knows."""
    rows = _complete(triad)
    return bool(np.any(np.abs(rows) > 20) and np.all(rows == np.round(rows)))


def lacks_gravity(acc: Floats, rate_hz: float) -> bool:
    """Over a stride, motion averages out and gravity does not, whatever the unit."""
    rows = _complete(acc)
    size = max(1, round(_GRAVITY_WINDOW_S * rate_hz))
    if len(rows) < size:
        return False
    windows = rows[: len(rows) // size * size].reshape(-1, size, 3)
    steady = np.linalg.norm(windows.mean(axis=1), axis=1)
    return bool(np.median(steady - 0.4 * np.linalg.norm(windows, axis=2).mean(axis=1)) < 0)


def is_about_one_g(acc_m_s2: float) -> bool:
    return _WORN_G[0] < acc_m_s2 / GRAVITY < _WORN_G[1]


def acc_unit(acc: Floats) -> Unit | None:
    units = (UNITS["m/s2"], UNITS["g"])
    return next((unit for unit in units if is_about_one_g(magnitude(acc) * unit.to_si)), None)


def gyro_unit(gyro: Floats, acc: Floats, rate_hz: float) -> Unit | None:
    """Gravity turns in the sensor's frame as the sensor turns, so the accelerometer gives the scale."""
    rows = _complete(np.hstack([gyro, acc]))
    rows = rows[rows[:, 3:].any(axis=1)]
    if len(rows) < 2:
        return None
    fastest = np.quantile(np.linalg.norm(rows[:, :3], axis=1), 0.99)
    if fastest > _MAX_RAD_S:
        return UNITS["deg/s"] if fastest < _MAX_DEG_S else None
    up = rows[:, 3:] / np.linalg.norm(rows[:, 3:], axis=1, keepdims=True)
    lag = max(1, min(round(_TILT_WINDOW_S * rate_hz), len(rows) // 2))
    seen = np.linalg.norm(up[lag:] - up[:-lag], axis=1).mean()
    if_radians = np.linalg.norm(np.cross(rows[:, :3], up), axis=1).mean() * lag / rate_hz
    if seen > 0.4 * if_radians > 0:
        return UNITS["rad/s"]
    return UNITS["deg/s"] if 0 < seen < 0.15 * if_radians else None
