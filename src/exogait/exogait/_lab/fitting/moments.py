"""Reading joint moment curves from a table."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from exogait._core.errors import ExogaitError
from exogait._core.signals import JOINT_KINDS, Floats
from exogait._core.text import nearest, quoted, snake_case
from exogait._edges.recordings.exports.labels import words_of
from exogait._edges.recordings.tables.cells import to_number
from exogait._edges.recordings.tables.table import open_table, unit_rows
from exogait._lab.fitting.moment_signs import stated_direction

_LABELS = ("joint", "mode", "origin")
_PHASE_NAME = re.compile("phase|cycle|percent|stride")
_MOMENT_NAME = re.compile("moment|torque")
_MIN_POINTS = 10
_MAX_ROWS = 200_000
#: In strides. A longer stretch without a point would leave the torque there to chance.
_LONGEST_GAP = 0.12
_BINS = 200


class MomentCurve(NamedTuple):
    #: From the table's columns of these names, or the joint from the moment's name; "" where it has none.
    joint: str
    mode: str
    origin: str
    phase: Floats
    moment: Floats
    #: The direction that the table says it counts as positive, if it does.
    positive: str = ""


def read_moments(path: Path, column: str = "") -> list[MomentCurve]:
    """One curve for each joint, mode and origin in the table. `column` names the moment."""
    table = open_table(path)
    # A row of units, such as `%`, may stand under the names.
    headers = [row for row in reversed(table.heading) if _find(row, _PHASE_NAME)]
    header = max(
        headers,
        key=lambda row: any(map(_MOMENT_NAME.search, map(str.lower, row))) and len(row) >= table.width,
        default=None,
    )
    header = header or (table.heading[-1] if table.heading else [])
    below = unit_rows(table, table.heading.index(header)) if header else []
    phase_at, moment_at = _columns(path, header if header else [""] * table.width, column)
    keys = [snake_case(name) for name in header]
    points: dict[tuple[str, ...], list[tuple[float, float]]] = {}
    for block in table.blocks(header or ["phase", "moment"]):
        phase, moment = (
            block.numbers(phase_at, lambda cell: to_number(cell.strip().removesuffix("%"))).tolist(),
            block.numbers(moment_at).tolist(),
        )
        labels = [block.texts(keys.index(key)) if key in keys else [""] * len(phase) for key in _LABELS]
        for at, value, *label in zip(phase, moment, *labels, strict=True):
            points.setdefault(tuple(map(snake_case, label)), []).append((at, value))
        if sum(map(len, points.values())) > _MAX_ROWS:
            raise ExogaitError(f"{path} has over {_MAX_ROWS} rows; give the mean curve of a stride")
    if not points:
        raise ExogaitError(f"{path} has no rows of data")
    name = " ".join(row[moment_at] for row in (header, *below) if moment_at < len(row))
    positive = stated_direction(name, [" ".join(row) for row in table.heading if row is not header])
    named = [joint for joint in JOINT_KINDS if joint in words_of(name).split()]
    its_joint = named[0] if len(named) == 1 and "joint" not in keys else ""
    return [
        MomentCurve(joint or its_joint, mode, origin, rows[:, 0], rows[:, 1], positive)
        for (joint, mode, origin), rows in zip(points, map(np.array, points.values()), strict=True)
    ]


def over_one_stride(curve: MomentCurve, where: str) -> tuple[Floats, Floats]:
    """Phase from 0 to 1 and the moment there, checked. The points of many strides are averaged."""
    known = ~np.isnan(curve.phase) & ~np.isnan(curve.moment)
    phase, moment = curve.phase[known], curve.moment[known]
    if len(np.unique(phase)) < _MIN_POINTS:
        raise ExogaitError(f"{where} has too few points: {len(np.unique(phase))}, of {_MIN_POINTS} needed")
    if phase.min() < 0.0 or phase.max() > 101.0:
        raise ExogaitError(
            f"{where}: the phase runs from {phase.min():g} to {phase.max():g}, not 0-1 or 0-100"
        )
    if not 0.0 < np.abs(moment).max() < 1e9:
        raise ExogaitError(f"{where}: the moment is {'too large' if moment.any() else 'zero throughout'}")
    phase = phase / (100.0 if phase.max() > 1.01 else 1.0) % 1.0
    _, bins, counts = np.unique(np.round(phase * _BINS), return_inverse=True, return_counts=True)
    phase, moment = np.bincount(bins, phase) / counts, np.bincount(bins, moment) / counts
    gaps = np.diff(phase, append=phase[0] + 1.0)
    if gaps.max() > _LONGEST_GAP:
        raise ExogaitError(
            f"{where} has no point for {gaps.max():.0%} of the stride after {phase[gaps.argmax()]:.0%}; "
            "give the whole stride, from 0 to 1 or from 0 to 100"
        )
    return phase, moment


def _find(header: list[str], pattern: re.Pattern[str]) -> list[int]:
    return [i for i, name in enumerate(header) if pattern.search(snake_case(name.replace("%", " percent")))]


def _columns(path: Path, header: list[str], wanted: str) -> tuple[int, int]:
    """Where the phase and the moment are. Two columns with other names, or none, are taken in that order."""
    keys = [snake_case(name) for name in header]
    if wanted and snake_case(wanted) not in keys:
        raise ExogaitError(f"{path} has no column {quoted(wanted)}; {nearest(wanted, header)}")
    moments = [keys.index(snake_case(wanted))] if wanted else _find(header, _MOMENT_NAME)
    phases = [i for i in _find(header, _PHASE_NAME) if i not in moments]
    if len(header) == 2:
        return (1, 0) if phases == [1] or moments == [0] else (0, 1)
    if len(phases) != 1:
        raise ExogaitError(f"{path} needs one column named `phase`, or just two columns: phase, then moment")
    if len(moments) != 1:
        raise ExogaitError(
            f"{path}: say with --column which of {', '.join(map(quoted, header[:24]))} is the moment"
        )
    return phases[0], moments[0]
