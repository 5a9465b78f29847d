"""A table of text cells, with whatever its writer put above the data."""

import re
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from exogait._core.errors import ExogaitError
from exogait._core.signals import Floats
from exogait._core.text import has_decimal_comma, quoted
from exogait._edges.recordings.base.limits import CHUNK_ROWS, MAX_COLUMNS, MAX_HEADING_ROWS
from exogait._edges.recordings.tables.cells import (
    Parser,
    Row,
    count_values,
    count_words,
    is_comment,
    to_number,
)

_BOOLEANS = {"true": "1", "false": "0"}


class Sheet:
    def __init__(self, path: Path, row_word: str, read_rows: Callable[[Path], Iterator[Row]]) -> None:
        self.path = path
        self._row_word = row_word
        self._read_rows = read_rows
        start = []
        for number, cells in islice(self._filled_rows(), MAX_HEADING_ROWS + 1):
            if len(cells) > MAX_COLUMNS:
                raise ExogaitError(f"{self.place(number)}: over the limit of {MAX_COLUMNS} columns")
            start.append(cells)
        if not start:
            raise ExogaitError(f"{path} is empty")
        first = _first_data_row(start)
        if first is None:
            extent = f" in its first {MAX_HEADING_ROWS} {row_word}s" if len(start) > MAX_HEADING_ROWS else ""
            raise ExogaitError(
                f"{path} has no rows of numbers{extent}; it begins {quoted(' '.join(start[0]))}"
            )
        data = start[first:]
        self.heading = start[:first]
        self.width = len(data[0])
        self.rows = path.stat().st_size // (4 * max(len(",".join(cells)) + 1 for cells in data))
        self.decimal_comma = _uses_decimal_commas([cell.strip() for cells in data[:50] for cell in cells])

    def place(self, number: int) -> str:
        return f"{self.path}, {self._row_word} {number}"

    def blocks(self, names: list[str], ragged: bool = False) -> Iterator["_Cells"]:
        rows = islice(self._filled_rows(), len(self.heading), None)
        data = (row for row in rows if not is_comment(row[1]))
        while block := list(islice(data, CHUNK_ROWS)):
            for number, cells in block:
                if len(cells) != len(names):
                    self._fit(number, cells, len(names), ragged)
            yield _Cells(self, names, block)

    def _filled_rows(self) -> Iterator[Row]:
        return (row for row in self._read_rows(self.path) if any(map(str.strip, row[1])))

    def _fit(self, number: int, cells: list[str], width: int, ragged: bool) -> None:
        count = f"{self.place(number)}: {len(cells)} cells where the table has {width} columns"
        if len(cells) < width and not ragged:
            raise ExogaitError(f"{count}; the file is cut off or damaged there")
        if any(map(str.strip, cells[max([width, *map(len, self.heading[-1:])]) :])):
            raise ExogaitError(f"{count}; two rows have run together, or a cell holds the separator")
        cells[:] = cells[:width] + [""] * (width - len(cells))


class _Cells:
    def __init__(self, sheet: Sheet, names: list[str], rows: list[Row]) -> None:
        self._sheet = sheet
        self._names = names
        self._numbers = [number for number, _ in rows]
        self._columns = list(zip(*(cells for _, cells in rows), strict=True))

    def texts(self, column: int) -> list[str]:
        return [cell.strip() for cell in self._columns[column]]

    def numbers(self, column: int, parse: Parser | None = None) -> Floats:
        cells = self._columns[column]
        try:
            return np.fromiter(map(parse or float, cells), float, len(cells))
        except ValueError:
            return np.array([self._number(row, column, parse or self._parse) for row in range(len(cells))])

    def _parse(self, cell: str) -> float:
        return to_number(_BOOLEANS.get(cell.strip().lower(), cell), self._sheet.decimal_comma)

    def _number(self, row: int, column: int, parse: Parser) -> float:
        cell = self._columns[column][row]
        try:
            return parse(cell)
        except ValueError:
            name = quoted(self._names[column]) if self._names[column].strip() else column + 1
            place = self._sheet.place(self._numbers[row])
            raise ExogaitError(f"{place}, column {name}: {quoted(cell)} is not a number") from None


def _first_data_row(rows: list[list[str]]) -> int | None:
    """The first that is about as rich in numbers as most, or a sparser one that leads straight up to it."""
    values = [0 if is_comment(cells) else count_values(cells) for cells in rows]
    counts = sorted(count for count in values if count >= 2)
    if not counts:  # every sensor may be silent at first, which leaves only the time
        timed = (i for i, cells in enumerate(rows) if values[i] and len(cells) == len(rows[-1]) > 1)
        return next(timed, None) if values[-1] else None
    usual = counts[len(counts) * 4 // 5]
    first = next(i for i, count in enumerate(values) if 3 * count > 2 * usual)
    while first and _is_data_too(rows[first - 1], rows[first]):
        first -= 1
    return first


def _is_data_too(row: list[str], data: list[str]) -> bool:
    if is_comment(row) or len(row) <= len(data) // 2:
        return False
    if values := count_values(row):
        return count_words(row) <= max(count_words(data), values)
    return {cell.strip().casefold() for cell in row} - {"", "-"} in ({"na"}, {"n/a"}, {"null"})


def _uses_decimal_commas(cells: list[str]) -> bool:
    """Beside decimal points, `1,234` may be a thousand, and is then left to be refused."""
    if not any(re.fullmatch(r"-?\d+\.\d+", cell) for cell in cells):
        return True
    return any(map(has_decimal_comma, cells))
