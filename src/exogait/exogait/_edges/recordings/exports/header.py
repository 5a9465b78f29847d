"""Finding the header among the rows above the data, and the IMUs in it."""

import re
from collections import defaultdict
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from exogait._core.errors import ExogaitError
from exogait._core.text import nearest, quoted, snake_case
from exogait._edges.recordings.base.units import Unit, split_unit
from exogait._edges.recordings.exports.axes import incomplete_imus, with_numbered_axes
from exogait._edges.recordings.exports.labels import (
    STATED_RATE,
    Label,
    placement_in,
    quantity_in,
    read_label,
    words_of,
)
from exogait._edges.recordings.tables.cells import COMMENT_MARKS
from exogait._edges.recordings.tables.table import Table

_MAX_HEADER_ROWS = 5
_OTHER_RATES = r"baud|filter|cut|pass|bandwidth"


class Triad(NamedTuple):
    """The x, y and z columns of an accelerometer or a gyroscope."""

    quantity: str
    columns: tuple[int, ...]
    unit: Unit | None
    sensor: str
    #: Counts the earlier triads with the same names.
    repeat: int
    rank: int


class FoundImu(NamedTuple):
    name: str
    #: By quantity. One of the two may be in another file, or nowhere.
    triads: dict[str, Triad]


class Header:
    def __init__(self, table: Table) -> None:
        self.path = table.path
        rows = [_aligned(row, table.width) for row in table.heading]
        top = _header_top(rows)
        #: The cells of each column, from the top row of the header down.
        self._cells = _stack(rows[top:], table.width)
        self.names = [" ".join(filter(None, cells)) for cells in self._cells]
        self.labels = _with_file_quantity(_labels(self._cells), table.path.stem)
        triads = _triads(self.labels)
        self.imus = _name_from_above(_pair(triads), rows[:top])
        #: What each IMU has that lacks an axis, by its name.
        self.incomplete = incomplete_imus(self.labels, (i for triad in triads for i in triad.columns))
        self._table = table
        if self.imus:  # data beyond the last name shows that the two do not line up
            named = max(len(row) for row in table.heading[top:])
            del self.names[named:], self._cells[named:]
        #: The rate that the header states for a column of its own, by column.
        self.column_rates_hz = _column_rates(rows[-_MAX_HEADER_ROWS:])
        self.rate_hz = _stated_rate(table.heading)

    def column(self, wanted: int | str) -> int:
        """The index of a column that a layout gives by its name, or by its number from 1."""
        if isinstance(wanted, int) or wanted.isdecimal():
            if not 1 <= int(wanted) <= len(self.names):
                raise ExogaitError(f"{self.path} has {len(self.names)} columns, so no column {wanted}")
            return int(wanted) - 1
        if not any(self.names):
            raise ExogaitError(f"{self.path} has no header, so give column {quoted(wanted)} by its number")
        found = [
            i
            for i, (name, cells) in enumerate(zip(self.names, self._cells, strict=True))
            if snake_case(wanted) in map(snake_case, (name, *cells, *(split_unit(cell)[0] for cell in cells)))
        ]
        if not found:
            raise ExogaitError(f"{self.path} has no column {quoted(wanted)}; {nearest(wanted, self.names)}")
        if len(found) > 1:
            numbers = ", ".join(str(i + 1) for i in found)
            raise ExogaitError(f"{self.path}: {quoted(wanted)} names columns {numbers}; give one by number")
        return found[0]

    def has_column(self, wanted: int | str) -> bool:
        with suppress(ExogaitError):
            return self.column(wanted) >= 0
        return False

    def empty_imus(self) -> list[FoundImu]:
        """Those with an accelerometer or a gyroscope whose columns hold no number."""
        empty = {triad.columns for imu in self.imus for triad in imu.triads.values()}
        try:
            for block in self._table.blocks(self.names, ragged=True):
                empty = {three for three in empty if all(np.isnan(block.numbers(i)).all() for i in three)}
                if not empty:
                    break
        except ExogaitError:  # if it is in a column that is used, reading that says so
            return []
        return [imu for imu in self.imus if any(triad.columns in empty for triad in imu.triads.values())]

    def describe(self, column: int) -> str:
        return quoted(self.names[column]) if self.names[column] else f"column {column + 1}"


#: IMUs, each with the header that it was found in.
Found = list[tuple[Header, FoundImu]]


def _aligned(row: list[str], width: int) -> list[str]:
    """Without a comment mark, and without stray empty cells if the data has none under them."""
    cells = [cell.strip() for cell in row]
    for mark in COMMENT_MARKS:
        cells[0] = cells[0].removeprefix(mark).strip()
    filled = list(filter(None, cells))
    return filled if len(filled) == width else (cells + [""] * width)[:width]


def _stack(rows: list[list[str]], width: int) -> list[list[str]]:
    """A name that spans the columns x, y and z stands over the first only; give it to all three."""
    columns = [[row[i] for row in rows] for i in range(width)]
    for before, cells in pairwise(columns):
        if axis_rows := [i for i, cell in enumerate(cells) if words_of(split_unit(cell)[0]) in ("y", "z")]:
            cells[: axis_rows[0]] = [
                cell or left for cell, left in zip(cells[: axis_rows[0]], before, strict=False)
            ]
    return columns


def _labels(columns: list[list[str]]) -> list[Label]:
    return with_numbered_axes([read_label(cells) for cells in columns])


def _header_top(rows: list[list[str]]) -> int:
    """The fewest rows above the data that say the most about the columns."""

    def score(top: int) -> tuple[int, int, int]:
        triads = len(_triads(_labels(_stack(rows[top:], len(rows[top])))))
        return triads, 0 if triads else sum(map(bool, rows[top])), top

    return max(range(max(0, len(rows) - _MAX_HEADER_ROWS), len(rows)), key=score, default=0)


def _with_file_quantity(labels: list[Label], file_name: str) -> list[Label]:
    """`Gyroscope.csv` may call its columns just x, y and z."""
    quantity = quantity_in(words_of(file_name))
    if not quantity or _triads(labels):
        return labels
    return [
        label._replace(meaning=quantity) if label.axis and not label.meaning else label for label in labels
    ]


def _triads(labels: list[Label]) -> list[Triad]:
    groups: dict[tuple[str, str, int], dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for i, label in enumerate(labels):
        if label.meaning in ("acc", "gyro") and label.axis:
            groups[label.meaning, label.sensor, label.rank][label.axis].append(i)
    triads = [
        Triad(
            quantity,
            columns,
            next(filter(None, (labels[i].unit for i in columns)), None),
            sensor,
            repeat,
            rank,
        )
        for (quantity, sensor, rank), axes in groups.items()
        for repeat, columns in enumerate(zip(axes["x"], axes["y"], axes["z"], strict=False))
    ]
    return sorted(triads, key=lambda triad: triad.columns)


def _pair(triads: list[Triad]) -> list[FoundImu]:
    """Join accelerometers and gyroscopes by their names, else by their placement, else as the only ones."""
    imus: dict[object, FoundImu] = {}

    def add(key: object, triad: Triad) -> None:
        held = imus.setdefault(key, FoundImu(triad.sensor, {})).triads
        if triad.quantity not in held or triad.rank < held[triad.quantity].rank:
            held[triad.quantity] = triad

    for triad in triads:
        add((triad.sensor, triad.repeat), triad)
    for key, imu in list(imus.items()):
        if len(imu.triads) == 1 and (placement := placement_in(imu.name)):
            add(placement, *imus.pop(key).triads.values())
    found = list(imus.values())
    whole = [imu for imu in found if len(imu.triads) == 2]
    if (
        not whole
        and sum("gyro" in imu.triads for imu in found) == 1
        and not any(map(placement_in, map(str, imus)))
    ):
        imus.clear()
        for triad in triads:
            add("", triad)
        return list(imus.values())
    return sorted(found, key=lambda imu: min(triad.columns for triad in imu.triads.values()))


def _name_from_above(imus: list[FoundImu], rows: list[list[str]]) -> list[FoundImu]:
    """Sensors whose columns are named alike are told apart by a row above, or else by their order."""
    if len({imu.name for imu in imus}) == len(imus):
        return imus
    ends = [max(max(triad.columns) for triad in imu.triads.values()) + 1 for imu in imus]
    spans = list(map(slice, [0, *ends], ends))
    naming = [row for row in rows[-_MAX_HEADER_ROWS:] if all(any(row[span]) for span in spans)]
    names = [
        " ".join(cell for row in naming for cell in row[span] if cell and "=" not in cell) for span in spans
    ]
    return [
        imu._replace(name=f"{imu.name} {name or number}".strip())
        for number, (imu, name) in enumerate(zip(imus, names, strict=True), 1)
    ]


def _column_rates(rows: list[list[str]]) -> dict[int, float]:
    """From a row in which several cells hold a rate, alone or in a column's name."""
    rates: dict[int, float] = {}
    for row in rows:
        found = {i: match for i, cell in enumerate(row) if (match := STATED_RATE.search(cell))}
        if len(found) >= 3 and not re.search(_OTHER_RATES, " ".join(row).lower()):
            rates |= {
                i: float(one[1].replace(",", ".")) * (1000 if one[2] else 1) for i, one in found.items()
            }
    return {column: rate for column, rate in rates.items() if rate > 0}


def _stated_rate(rows: list[list[str]]) -> float | None:
    """The rate, if the rows above the data state one and no other."""
    number = r"(\d+(?:[.,]\d+)?)"
    rates = set()
    for line in (",".join(row).lower() for row in rows):
        if not re.search(rf"{_OTHER_RATES}|bit|mag|baro|emg|heart|cadence", line):
            named = re.findall(
                rf"(?:rate|frequency|freq|\bfs|\bodr)[\W_]*(?:hz)?\W*{number}(?![\d.]*\W*khz)", line
            )
            found = named or re.findall(rf"(?<![\d.]){number}\W?hz", line)
            rates |= {float(rate.replace(",", ".")) for rate in found}
    return rates.pop() if len(rates) == 1 else None
