"""What readings show of their own unit, when the header states none. None stands for "cannot tell"."""

from collections.abc import Iterable

import numpy as np

from exogait._core.signals import GRAVITY, Floats
from exogait._edges.recordings.base.units import UNITS, Unit

#: The gravity that a worn accelerometer shows, in g, with room for large offsets.
WORN_G = (0.6, 2.2)
_GRAVITY_WINDOW_S = 1.5
_TILT_WINDOW_S = 0.15
#: Limits on how far the accelerometer's direction turns, over how far the gyroscope says it does. The body's
#: own acceleration adds to it, most where the turn is small, so the upper limit falls as the turn grows.
_LEAST_TILT_RATIO = 0.45
_MOST_TILT_RATIO = {0.25: 12.0, 0.35: 6.0}
#: An IMU that tilts less than this in a window is at rest, and shows only its noise.
_AT_REST_RAD = 0.01
#: No gyroscope's noise is as small as this in deg/s.
_QUIET_RAD_S = 0.025
#: A body segment that keeps up this rate is moving, and then turns back within these times.
_MOVING_RAD_S = 0.5
_SWING_S = (0.04, 2.5)
#: An IMU's changes of speed, over its angular speed, are a length of the body's own size. A rate in rpm or
#: rev/s that is taken for rad/s or deg/s makes that length at least 6 times too long or too short.
_LEAST_RADIUS_M = 0.075
#: A trunk has no such limit, since it may travel with hardly a turn.
_MOST_LEG_RADIUS_M = 0.6
_RADIUS_WINDOW_S = 1.0
#: Smaller changes of speed are sway or noise.
_MOVING_M_S = 0.05


def _complete(rows: Floats) -> Floats:
    return rows[np.isfinite(rows).all(axis=1)]


def is_raw(triad: Floats) -> bool:
    """Whole numbers are a converter's counts, whose scale only the user knows."""
    rows = _complete(triad)
    return bool(np.any(np.abs(rows) > 20) and np.all(rows == np.round(rows)))


def gravity(acc: Floats, rate_hz: float) -> float:
    """The steady part of the acceleration. Over a stride, motion averages out and gravity does not."""
    rows = _complete(acc)
    if not len(rows):
        return 0.0
    size = max(1, min(round(_GRAVITY_WINDOW_S * rate_hz), len(rows)))
    windows = rows[: len(rows) // size * size].reshape(-1, size, 3)
    return float(np.median(np.linalg.norm(windows.mean(axis=1), axis=1)))


def lacks_gravity(acc: Floats, rate_hz: float) -> bool:
    """In any unit. Even a running thigh keeps a third of its magnitude steady."""
    sizes = np.linalg.norm(_complete(acc), axis=1)
    return len(sizes) > 0 and gravity(acc, rate_hz) < 0.3 * float(sizes.mean())


def acc_unit(acc: Floats, rate_hz: float) -> Unit | None:
    steady_g = 0.0 if lacks_gravity(acc, rate_hz) else gravity(acc, rate_hz) / GRAVITY
    units = (UNITS["m/s2"], UNITS["g"])
    return next((unit for unit in units if WORN_G[0] < steady_g * unit.to_si < WORN_G[1]), None)


def gyro_unit(gyro: Floats, acc: Floats, rate_hz: float) -> Unit | None:
    """Gravity turns in the sensor's frame as the sensor turns, so the accelerometer gives the scale."""
    rows = _complete(np.hstack([gyro, acc]))
    rows = rows[rows[:, 3:].any(axis=1)]
    if len(rows) < 3 or not np.ptp(rows[:, :3], axis=0).any():
        return None
    size = max(1, min(round(_TILT_WINDOW_S * rate_hz), len(rows) // 3))
    rates = rows[:, :3] - rows[:, :3].mean(axis=0)  # without the bias
    angle, up = _averaged(np.cumsum(rates, axis=0) / rate_hz, size), _direction(_averaged(rows[:, 3:], size))
    seen = _rms(up[size:] - up[:-size])
    read = _rms(np.cross(angle[size:] - angle[:-size], _direction(up[size:] + up[:-size])))
    if seen < _AT_REST_RAD and _rms(rates) < _QUIET_RAD_S:
        return UNITS["rad/s"]
    most = np.interp(seen, list(_MOST_TILT_RATIO), list(_MOST_TILT_RATIO.values()))
    units = [UNITS["deg/s"], *([UNITS["rad/s"]] if seen >= _AT_REST_RAD else [])]
    return next((one for one in units if _LEAST_TILT_RATIO * read < seen / one.to_si < most * read), None)


def fits_a_body(imus: Iterable[tuple[Floats, Floats]], rate_hz: float, on_a_leg: bool) -> bool:
    """Whether the typical moving IMU, a gyro in rad/s and an acc in m/s², swings on a radius like a limb's.

    This finds rpm and rev/s, for which the limits of `gyro_unit` are too wide.
    """
    radii_m = []
    for gyro, acc in imus:
        rows = _complete(np.hstack([gyro, acc]))
        if (size := min(round(_RADIUS_WINDOW_S * rate_hz), len(rows))) < 3:
            continue
        windows = rows[: len(rows) // size * size, 3:].reshape(-1, size, 3)
        velocity = np.cumsum(windows - windows.mean(axis=1, keepdims=True), axis=1) / rate_hz
        speed_m_s = _rms((velocity - velocity.mean(axis=1, keepdims=True)).reshape(-1, 3))
        if speed_m_s > _MOVING_M_S and np.ptp(rows[:, :3], axis=0).any():
            radii_m.append(speed_m_s / _rms(rows[:, :3] - rows[:, :3].mean(axis=0)))
    most_m = _MOST_LEG_RADIUS_M if on_a_leg else np.inf
    return not radii_m or bool(_LEAST_RADIUS_M < np.median(radii_m) < most_m)


def moves_like_a_body(gyro_rad_s: Floats, rate_hz: float) -> bool:
    """False where a segment swings far too fast or too slowly at this rate. Nothing shows that at rest."""
    rows = _complete(gyro_rad_s)
    if len(rows) < 100 or _rms(rows := rows - rows.mean(axis=0)) < _MOVING_RAD_S:
        return True
    main = rows[:, rows.std(axis=0).argmax()]
    swings = np.flatnonzero(np.abs(main) > main.std())
    turns = swings[1:][np.diff(np.sign(main[swings])) != 0]
    return len(turns) < 5 or bool(_SWING_S[0] < np.median(np.diff(turns)) / rate_hz < _SWING_S[1])


def _averaged(rows: Floats, size: int) -> Floats:
    sums = np.cumsum(np.vstack([np.zeros(3), rows]), axis=0)
    return (sums[size:] - sums[:-size]) / size


def _direction(rows: Floats) -> Floats:
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)


def _rms(rows: Floats) -> float:
    return float(np.sqrt(np.mean(np.sum(rows**2, axis=1))))
