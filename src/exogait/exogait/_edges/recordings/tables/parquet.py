"""A Parquet table, read a few thousand rows at a time, and the way between its columns and numpy's."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from exogait._core.errors import ExogaitError
from exogait._core.signals import Floats
from exogait._core.text import quoted
from exogait._edges.recordings.base.limits import CHUNK_ROWS, MAX_COLUMNS
from exogait._edges.recordings.tables.cells import Parser, to_number


class ParquetTable:
    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            with path.open("rb") as stream:
                file = pq.ParquetFile(stream)
                self.heading = [list(file.schema_arrow.names)]
                self.rows = file.metadata.num_rows
        except (pa.ArrowException, OSError, ValueError) as error:
            raise ExogaitError(f"{path} is cut off or damaged: its Parquet footer is unreadable") from error
        self.width = len(self.heading[0])
        if self.width > MAX_COLUMNS:
            raise ExogaitError(f"{path} is over the limit of {MAX_COLUMNS} columns")
        if not self.rows:
            raise ExogaitError(f"{path} has no rows")

    def blocks(self, names: list[str], ragged: bool = False) -> Iterator["_Batch"]:
        first_row = 1
        try:
            with self.path.open("rb") as stream:
                file = pq.ParquetFile(stream, buffer_size=1 << 16, pre_buffer=False)
                for batch in file.iter_batches(CHUNK_ROWS, use_threads=False):
                    yield _Batch(self.path, first_row, batch)
                    first_row += len(batch)
        except (pa.ArrowException, OSError, ValueError) as error:
            cause = quoted(error)
            raise ExogaitError(f"{self.path} is damaged at or after row {first_row}: {cause}") from error


class _Batch:
    def __init__(self, path: Path, first_row: int, batch: pa.RecordBatch) -> None:
        self._path = path
        self._first_row = first_row
        self._batch = batch

    def texts(self, column: int) -> list[str]:
        return ["" if cell is None else str(cell).strip() for cell in self._batch[column].to_pylist()]

    def numbers(self, column: int, parse: Parser | None = None) -> Floats:
        cells = self._batch[column]
        if pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type):
            return _floats(cells)
        if pa.types.is_boolean(cells.type):
            return np.array(cells.to_pylist(), float)
        values = np.empty(len(cells))
        for row, cell in enumerate(self.texts(column)):
            try:
                values[row] = (parse or to_number)(cell)
            except ValueError:
                name = quoted(self._batch.schema.names[column])
                place = f"{self._path}, row {self._first_row + row}, column {name}"
                raise ExogaitError(f"{place}: {quoted(cell)} is not a number") from None
        return values


def arrow_array(column: NDArray[Any]) -> pa.Array:
    """Of numbers, booleans or texts; NaN and "" are null. From buffers, as in `_floats`."""
    if column.dtype.kind in "fib":
        cells = np.packbits(column, bitorder="little") if column.dtype == bool else column
        kind, valid, data = pa.from_numpy_dtype(column.dtype), ~np.isnan(column), [cells.tobytes()]
    else:
        texts = list(map(str.encode, column.tolist()))
        ends = np.cumsum([0, *map(len, texts)], dtype=np.int32)
        kind, valid, data = pa.string(), ends[1:] > ends[:-1], [ends.tobytes(), b"".join(texts)]
    buffers = [np.packbits(valid, bitorder="little").tobytes(), *data]
    return pa.Array.from_buffers(kind, len(column), list(map(pa.py_buffer, buffers)))


def _floats(cells: pa.Array) -> Floats:
    """From the buffers, because `to_numpy` imports pandas where it is installed, which costs 60 MB."""
    valid, data = cells.buffers()
    kind = "f" if pa.types.is_floating(cells.type) else "i" if pa.types.is_signed_integer(cells.type) else "u"
    rows = slice(cells.offset, cells.offset + len(cells))
    with np.errstate(invalid="ignore"):
        values = np.frombuffer(data, f"<{kind}{cells.type.bit_width // 8}", rows.stop)[rows].astype(float)
    if cells.null_count:
        values[np.unpackbits(np.frombuffer(valid, np.uint8), bitorder="little")[rows] == 0] = np.nan
    return values
