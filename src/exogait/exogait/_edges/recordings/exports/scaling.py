"""Bringing an export's readings into SI units, or refusing those whose unit is in doubt."""

from math import tau

import numpy as np

from exogait._core.errors import ExogaitError
from exogait._core.signals import GRAVITY, LEG_IMUS, Floats
from exogait._edges.recordings.base.units import Unit
from exogait._edges.recordings.exports import evidence
from exogait._edges.recordings.exports.assign import Assignment, Source, Sources, imu_quantity
from exogait._edges.recordings.exports.columns import Series


def in_si_units(
    assignment: Assignment,
    series: dict[str, Series],
    values: dict[str, Floats],
    rate_hz: float,
    notes: list[str],
) -> dict[str, Floats]:
    """`values` are the `series` on one clock. What was assumed is added to `notes`."""
    sources = assignment.sources
    units = _units(sources, values, rate_hz, notes)
    in_si = {name: rows * unit.to_si if (unit := units[name]) else rows for name, rows in values.items()}
    _check_gravity(sources, values, in_si, rate_hz, notes)
    _check_time_unit(sources, series, in_si, rate_hz)
    _check_gyro_unit(sources, in_si, rate_hz, set(LEG_IMUS) - assignment.stand_ins.keys())
    return in_si


def _units(
    sources: Sources, values: dict[str, Floats], rate_hz: float, notes: list[str]
) -> dict[str, Unit | None]:
    units = {name: source.unit for name, source in sources.items()}
    shown = {
        name: _shown_unit(name, values, rate_hz) for name in sources if imu_quantity(name) and not units[name]
    }
    for name, source in sources.items():
        how = f" in {source.unit.name}" if source.unit else ""
        if name in shown:
            # A file's sensors share their units, so those that show theirs speak for the rest.
            found = {
                unit: other
                for other, unit in shown.items()
                if unit
                and sources[other].header is source.header
                and imu_quantity(other) == imu_quantity(name)
            }
            if not found:
                raise ExogaitError(_question(name, sources, values, rate_hz))
            if len(found) > 1:
                raise ExogaitError(_disagreement(found, sources))
            (units[name],) = (unit,) = found
            how = f" taken as {unit.name} from the readings, as no unit is stated"
        elif name.endswith("_angle") and not source.unit and np.nanmax(abs(values[name]), initial=0) > tau:
            raise ExogaitError(
                f"{source.header.path}: `{name}` states no unit, and is too large for rad; if it is in deg, "
                f"name it `{name} (deg)`, or give `units` in a --layout file"
            )
        notes.append(f"{name}: {', '.join(map(source.header.describe, source.columns))}{how}")
    return units


def _shown_unit(name: str, values: dict[str, Floats], rate_hz: float) -> Unit | None:
    if evidence.is_raw(values[name]):
        return None
    if imu_quantity(name) == "acc":
        return evidence.acc_unit(values[name], rate_hz)
    return evidence.gyro_unit(values[name], values[name.replace("_gyro", "_acc")], rate_hz)


def _question(name: str, sources: Sources, values: dict[str, Floats], rate_hz: float) -> str:
    quantity, source, rows = imu_quantity(name), sources[name], values[name]
    acc = name.replace("_gyro", "_acc")
    for key in (acc, name):
        for column, readings in zip(sources[key].columns, values[key].T, strict=True):
            if np.isnan(readings).all():
                return f"{sources[key].header.path}: {sources[key].header.describe(column)} holds no number"
    if evidence.lacks_gravity(values[acc], rate_hz):
        return _without_gravity(sources[acc])
    start = f"{source.header.path}: no unit is stated for {source.header.describe(source.columns[0])}"
    if evidence.is_raw(rows):
        example = "2/32768 g" if quantity == "acc" else "2000/32768 deg/s"
        return f'{start}, which holds raw counts; give the size of one, such as --{quantity}-unit "{example}"'
    options = "m/s2, g or mg" if quantity == "acc" else "rad/s or deg/s, or else rpm or rev/s"
    return f"{start}, and the readings leave it open; give it with --{quantity}-unit {options}"


def _disagreement(found: dict[Unit, str], sources: Sources) -> str:
    first = next(iter(found.values()))
    readings = " and ".join(
        f"{sources[name].header.describe(sources[name].columns[0])} reads like {unit.name}"
        for unit, name in found.items()
    )
    return (
        f"{sources[first].header.path}: no unit is stated, and {readings}; give the one unit with "
        f"--{imu_quantity(first)}-unit, or each IMU's own in a --layout file"
    )


def _check_time_unit(
    sources: Sources, series: dict[str, Series], in_si: dict[str, Floats], rate_hz: float
) -> None:
    """Steps that pass for ms or us may be the ticks of any other clock."""
    guessed = [name for name, one in series.items() if one.guess and imu_quantity(name) == "gyro"]
    if guessed and not any(evidence.moves_like_a_body(in_si[name], rate_hz) for name in guessed):
        raise ExogaitError(
            f"{sources[guessed[0]].header.path}: with {series[guessed[0]].guess}, the rate is {rate_hz:.4g} "
            "Hz, at which nobody moves so; it may count a clock's ticks instead. Give the rate with --rate HZ"
        )


def _check_gyro_unit(sources: Sources, in_si: dict[str, Floats], rate_hz: float, legs: set[str]) -> None:
    """Rates that pass for rad/s or deg/s may be in rpm or rev/s. A file's IMUs are judged together."""
    guessed = [name for name, source in sources.items() if imu_quantity(name) == "gyro" and not source.unit]
    for header in dict.fromkeys(sources[name].header for name in guessed):
        own = [name for name in guessed if sources[name].header is header]
        imus = [(in_si[name], in_si[name.replace("_gyro", "_acc")]) for name in own]
        on_a_leg = any(name.removesuffix("_gyro") in legs for name in own)
        if not evidence.fits_a_body(imus, rate_hz, on_a_leg):
            raise ExogaitError(_question(own[0], sources, in_si, rate_hz))


def _check_gravity(
    sources: Sources, values: dict[str, Floats], in_si: dict[str, Floats], rate_hz: float, notes: list[str]
) -> None:
    """One accelerometer among several may be broken, which is for the health checks to say."""
    shown_g = {
        name: evidence.gravity(in_si[name], rate_hz) / GRAVITY
        for name in sources
        if imu_quantity(name) == "acc"
    }
    low, high = evidence.WORN_G
    for name, size_g in shown_g.items():
        source, unit = sources[name], evidence.acc_unit(values[name], rate_hz)
        if unit and source.unit and not any(low < one < high for one in shown_g.values()):
            raise ExogaitError(
                f"{source.header.path}: {source.header.describe(source.columns[0])} shows a gravity of "
                f"{size_g:.2g} g in its stated {source.unit.name}, and reads like {unit.name}; if that is "
                f"right, give --acc-unit {unit.name}"
            )
        if max(shown_g.values()) < low:
            raise ExogaitError(f"{_without_gravity(sources[name])}, or correct their unit with --acc-unit")
        if not low < size_g < high:
            notes.append(f"warning: {name} shows a gravity of {size_g:.2g} g; check the sensor and its unit")


def _without_gravity(source: Source) -> str:
    return (
        f"{source.header.path}: {source.header.describe(source.columns[0])} shows no gravity, so it is free "
        "(linear) acceleration; export the accelerometer's own readings"
    )
