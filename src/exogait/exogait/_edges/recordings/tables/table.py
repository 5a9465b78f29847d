"""What every kind of table offers."""

from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from exogait._core.errors import ExogaitError
from exogait._core.signals import Floats
from exogait._core.text import quoted
from exogait._edges.recordings.base.kinds import kind_of
from exogait._edges.recordings.base.limits import check_size
from exogait._edges.recordings.tables.cells import Parser, count_values


class Block(Protocol):
    """Consecutive rows of data."""

    def numbers(self, column: int, parse: Parser | None = None) -> Floats:
        """NaN for an empty cell. A cell that is no number is refused, with its place."""

    def texts(self, column: int) -> list[str]: ...


class Table(Protocol):
    path: Path
    #: The rows above the data that are not empty: titles, comments, column names and units.
    heading: list[list[str]]
    #: The cells in the first row of data.
    width: int
    #: Exact for Parquet, and otherwise a low estimate.
    rows: int

    def blocks(self, names: list[str], ragged: bool = False) -> Iterator[Block]:
        """The data, in rows that must have a cell for each name unless they may be `ragged`."""


def unit_rows(table: Table, header: int) -> list[list[str]]:
    """The rows of the heading below the one with the columns' names. One that holds numbers is refused."""
    below = table.heading[header + 1 :]
    if stray := next(filter(count_values, below), None):
        raise ExogaitError(f"{table.path}: the row {quoted(' '.join(stray))} is neither units nor data")
    return below


def open_table(path: Path) -> Table:
    """Each reader is imported when it is needed: they are large, and the replay node must stay small."""
    kind = kind_of(path)
    check_size(path, path.stat().st_size)
    if kind == "parquet":
        from exogait._edges.recordings.tables.parquet import ParquetTable

        return ParquetTable(path)
    if kind == "opensim":
        from exogait._edges.recordings.tables.storage import Storage

        return Storage(path)
    if kind == "c3d":
        raise ExogaitError(f"{path} is a C3D file, and a table is needed here")
    from exogait._edges.recordings.tables.sheet import Sheet

    if kind == "xlsx":
        from exogait._edges.recordings.tables.xlsx import xlsx_rows

        return Sheet(path, "row", xlsx_rows)
    from exogait._edges.recordings.tables.text import text_rows

    return Sheet(path, "line", text_rows)
