"""Writing columns as CSV, Parquet or an OpenSim motion, piece by piece."""

import csv
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exogait._edges.recordings.base.recording import Columns
from exogait._edges.recordings.tables.motion import write_motion

#: The last is only for rows in time.
TABLE_SUFFIXES = (".csv", ".parquet", ".mot")


def write_table(path: Path, pieces: Iterable[Columns]) -> None:
    """NaN and "" become empty cells. There must be at least one piece."""
    if path.suffix.lower() == ".mot":
        write_motion(path, pieces)
        return
    pieces = iter(pieces)
    first = next(pieces)
    write = _write_csv if path.suffix.lower() == ".csv" else _write_parquet
    write(path, first, chain([first], pieces))


def _write_csv(path: Path, first: Columns, pieces: Iterable[Columns]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(first)
        for piece in pieces:
            writer.writerows(zip(*map(_as_cells, piece.values()), strict=True))


def _as_cells(column: NDArray[Any]) -> list[Any]:
    if column.dtype.kind != "f":
        return column.tolist()
    if not len(column):
        return []
    bits = column.view(f"i{column.itemsize}")
    new = np.append(True, bits[1:] != bits[:-1])  # many values are held for some rows, and are printed once
    values = column[new]
    # Python prints doubles faster than numpy does, but would give singles eight needless digits.
    texts = list(map(repr, values.tolist())) if column.dtype == np.float64 else values.astype(str)
    cells = np.array(texts, object)
    cells[np.isnan(values)] = ""
    return cells[np.cumsum(new) - 1].tolist()


def _write_parquet(path: Path, first: Columns, pieces: Iterable[Columns]) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    from exogait._edges.recordings.tables.parquet import arrow_array

    schema = pa.schema(
        (name, pa.from_numpy_dtype(column.dtype) if column.dtype.kind in "fib" else pa.string())
        for name, column in first.items()
    )
    # A reader holds a page and the dictionary of every column, so both are kept small.
    texts = [field.name for field in schema if field.type == pa.string()]
    options = {"compression": "zstd", "use_dictionary": texts, "data_page_size": 1 << 16}
    with path.open("wb") as file, pq.ParquetWriter(file, schema, **options) as writer:
        for piece in pieces:
            writer.write_batch(pa.record_batch(list(map(arrow_array, piece.values())), schema=schema))
