"""From one or more exports to a recording, with a note of everything that was assumed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exogait._core.errors import ExogaitError
from exogait._core.signals import IMU_AXES, Floats
from exogait._edges.recordings.base.recording import SPARE, Imported, Recording, typical_step
from exogait._edges.recordings.base.resample import is_held, resample
from exogait._edges.recordings.exports.assign import Assignment, Sources, imu_quantity
from exogait._edges.recordings.exports.columns import ExportReader, Series
from exogait._edges.recordings.exports.header import Header
from exogait._edges.recordings.exports.layout import Layout
from exogait._edges.recordings.exports.scaling import in_si_units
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
    values = {name: resample(one.time, one.values, time, hold=is_held(name)) for name, one in series.items()}
    rate_hz = 1 / typical_step(time)
    if not rate_hz > 0:
        raise ExogaitError(f"{tables[0].path} has readings of only one instant")
    in_si = in_si_units(assignment, series, values, rate_hz, notes)
    origin = time[np.isfinite(time)][0] if from_zero else 0.0
    columns: dict[str, NDArray[Any]] = {"time": np.round(time - origin, 6 if origin > 1e8 else 9)}
    for name, rows in in_si.items():
        columns.update(
            zip([f"{name}_{axis}" for axis in "xyz"] if imu_quantity(name) else [name], rows.T, strict=True)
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
