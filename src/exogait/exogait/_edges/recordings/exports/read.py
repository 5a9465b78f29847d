"""From one or more exports to a recording, with a note of everything that was assumed."""

from collections.abc import Sequence
from math import tau
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exogait._core.errors import ExogaitError
from exogait._core.signals import GRAVITY, IMU_AXES, LEG_IMUS, PLACEMENTS, Floats
from exogait._edges.recordings.base.recording import SPARE, Imported, Recording, typical_step
from exogait._edges.recordings.base.resample import resample
from exogait._edges.recordings.base.units import Unit
from exogait._edges.recordings.exports import evidence
from exogait._edges.recordings.exports.assign import Assignment, Source, Sources
from exogait._edges.recordings.exports.columns import ExportReader, Series
from exogait._edges.recordings.exports.header import Header
from exogait._edges.recordings.exports.layout import Layout
from exogait._edges.recordings.tables.table import Table


def read_exports(
    tables: Sequence[Table],
    layout: Layout,
    placements: Sequence[str],
    rate_hz: float | None,
    anywhere: bool,
    from_zero: bool = True,
) -> Imported:
    headers = [Header(table) for table in tables]
    assignment = Assignment(headers, layout)
    assignment.assign(placements, anywhere)
    sources = assignment.sources
    series: dict[str, Series] = {}
    notes = []
    for table, header in zip(tables, headers, strict=True):
        if own := {name: source for name, source in sources.items() if source.header is header}:
            reader = ExportReader(table, header, layout, layout.rate_hz or rate_hz)
            series |= reader.read(own)
            notes += reader.notes
        elif not any(source.header.path == table.path for source in sources.values()):
            notes.append(f"left out: {table.path.name}")
    time = _common_time(series, sources, notes)
    values = {
        name: resample(one.time, one.values, time, hold=name.startswith(("true_", "footswitch_")))
        for name, one in series.items()
    }
    rate_hz = 1 / typical_step(time)
    if not rate_hz > 0:
        raise ExogaitError(f"{tables[0].path} has readings of only one instant")
    units = _units(sources, values, rate_hz, notes)
    in_si = {name: rows * unit.to_si if (unit := units[name]) else rows for name, rows in values.items()}
    _check_gravity(sources, values, in_si, rate_hz, notes)
    _check_time_unit(sources, series, in_si, rate_hz)
    _check_gyro_unit(sources, in_si, rate_hz, set(LEG_IMUS) - assignment.stand_ins.keys())
    origin = time[np.isfinite(time)][0] if from_zero else 0.0
    columns: dict[str, NDArray[Any]] = {"time": np.round(time - origin, 6 if origin > 1e8 else 9)}
    for name, rows in in_si.items():
        columns.update(
            zip([f"{name}_{axis}" for axis in "xyz"] if _half(name) else [name], rows.T, strict=True)
        )
    spares = tuple((name, _spare(key, columns)) for key, name in assignment.spares.items())
    notes = list(dict.fromkeys(assignment.notes + notes))
    return Imported(Recording.from_columns(columns), notes, assignment.stand_ins, spares)


def _spare(key: str, columns: dict[str, Floats]) -> Recording:
    own = {f"{SPARE}_{axis}": columns[f"{key}_{axis}"] for axis in IMU_AXES}
    return Recording.from_columns({"time": columns["time"], **own})


def _common_time(series: dict[str, Series], sources: Sources, notes: list[str]) -> Floats:
    """The stamps of the first gyroscope, for as long as every source has readings."""
    lead = min(series, key=lambda name: (not name.endswith("_gyro"), name.startswith("true_")))
    time = series[lead].time
    others = [name for name, one in series.items() if not np.array_equal(one.time, time, equal_nan=True)]
    if not others:
        return time
    slack = typical_step(time) / 2
    last_start = max(series, key=lambda name: float(np.nanmin(series[name].time)))
    first_end = min(series, key=lambda name: float(np.nanmax(series[name].time)))
    shared = time[
        (time >= np.nanmin(series[last_start].time) - slack)
        & (time <= np.nanmax(series[first_end].time) + slack)
    ]
    if len(shared) < 2:
        raise ExogaitError(
            f"{sources[first_end].header.path} ends before {sources[last_start].header.path} begins, by "
            "their own clocks. If their first rows were taken together, set `time: none` and `rate_hz` in a "
            "--layout file"
        )
    notes.append(
        f"interpolated to the stamps of {lead}: {', '.join(others)}; "
        f"{len(time) - len(shared)} rows outside their common span were dropped"
    )
    return shared


def _units(
    sources: Sources, values: dict[str, Floats], rate_hz: float, notes: list[str]
) -> dict[str, Unit | None]:
    units = {name: source.unit for name, source in sources.items()}
    shown = {name: _shown_unit(name, values, rate_hz) for name in sources if _half(name) and not units[name]}
    for name, source in sources.items():
        how = f" in {source.unit.name}" if source.unit else ""
        if name in shown:
            # A file's sensors share their units, so those that show theirs speak for the rest.
            found = {
                unit: other
                for other, unit in shown.items()
                if unit and sources[other].header is source.header and _half(other) == _half(name)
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


def _half(name: str) -> str:
    return name.rpartition("_")[2] if name.startswith(PLACEMENTS) else ""


def _shown_unit(name: str, values: dict[str, Floats], rate_hz: float) -> Unit | None:
    if evidence.is_raw(values[name]):
        return None
    if _half(name) == "acc":
        return evidence.acc_unit(values[name], rate_hz)
    return evidence.gyro_unit(values[name], values[name.replace("_gyro", "_acc")], rate_hz)


def _question(name: str, sources: Sources, values: dict[str, Floats], rate_hz: float) -> str:
    half, source, rows = _half(name), sources[name], values[name]
    if evidence.lacks_gravity(values[acc := name.replace("_gyro", "_acc")], rate_hz):
        return _without_gravity(sources[acc])
    start = f"{source.header.path}: no unit is stated for {source.header.describe(source.columns[0])}"
    if evidence.is_raw(rows):
        example = "2/32768 g" if half == "acc" else "2000/32768 deg/s"
        return f'{start}, which holds raw counts; give the size of one, such as --{half}-unit "{example}"'
    options = "m/s2, g or mg" if half == "acc" else "rad/s or deg/s, or else rpm or rev/s"
    return f"{start}, and the readings leave it open; give it with --{half}-unit {options}"


def _disagreement(found: dict[Unit, str], sources: Sources) -> str:
    first = next(iter(found.values()))
    readings = " and ".join(
        f"{sources[name].header.describe(sources[name].columns[0])} reads like {unit.name}"
        for unit, name in found.items()
    )
    return (
        f"{sources[first].header.path}: no unit is stated, and {readings}; give the one unit with "
        f"--{_half(first)}-unit, or each IMU's own in a --layout file"
    )


def _check_time_unit(
    sources: Sources, series: dict[str, Series], in_si: dict[str, Floats], rate_hz: float
) -> None:
    """Steps that pass for ms or us may be the ticks of any other clock."""
    guessed = [name for name, one in series.items() if one.guess and _half(name) == "gyro"]
    if guessed and not any(evidence.moves_like_a_body(in_si[name], rate_hz) for name in guessed):
        raise ExogaitError(
            f"{sources[guessed[0]].header.path}: with {series[guessed[0]].guess}, the rate is {rate_hz:.4g} "
            "Hz, at which nobody moves so; it may count a clock's ticks instead. Give the rate with --rate HZ"
        )


def _check_gyro_unit(sources: Sources, in_si: dict[str, Floats], rate_hz: float, legs: set[str]) -> None:
    """Rates that pass for rad/s or deg/s may be in rpm or rev/s. A file's IMUs are judged together."""
    guessed = [name for name, source in sources.items() if _half(name) == "gyro" and not source.unit]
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
        name: evidence.gravity(in_si[name], rate_hz) / GRAVITY for name in sources if _half(name) == "acc"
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
