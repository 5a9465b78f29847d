"""Many recordings as one table of strides."""

import logging
import pickle
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from exogait._core.errors import ExogaitError
from exogait._edges.recordings.base.kinds import BAG_SUFFIXES, is_bag_folder, kind_of
from exogait._edges.recordings.tables.native import find_header
from exogait._edges.recordings.tables.table import open_table
from exogait._lab.analysis.background import in_order
from exogait._lab.analysis.loading import load_walk
from exogait._lab.analysis.pieces import Source
from exogait._lab.analysis.stride_table import StrideTable, stride_table
from exogait._lab.analysis.walk import Walk
from exogait._lab.running.options import PipelineOptions

_TABLE_SUFFIXES = (".csv", ".parquet", ".xlsx")


class Visit(NamedTuple):
    source: Source
    name: str
    #: Its participant's code, unless the recording holds one.
    participant: str

    def strides(self, walk: Walk, curves: bool) -> StrideTable:
        return stride_table(
            walk, str(walk.provenance.get("participant") or self.participant), self.name, curves
        )


def find_visits(sources: Iterable[Source], participant: str | None = None) -> list[Visit]:
    """Each recording once, with those in folders. Its participant is by default its name or subfolder."""
    visits: dict[object, Visit] = {}
    for source in sources:
        if not isinstance(source, Path):
            visits[id(source)] = Visit(source, source.path.name, participant or source.path.name)
            continue
        kind_of(source)  # refuses what is missing or foreign before any work is done
        is_folder = source.is_dir() and not is_bag_folder(source)
        if not (paths := list(_recordings_in(source)) if is_folder else [source]):
            raise ExogaitError(f"{source} is a folder but no bag, and holds no bag or table of sensors")
        for path in paths:
            top = source / path.relative_to(source).parts[0] if is_folder else path
            name = top.resolve().name if top.is_dir() else top.stem
            visits.setdefault(path.resolve(), Visit(path, str(path), participant or name))
    return list(visits.values())


def _recordings_in(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir(), key=lambda one: re.sub(r"\d+", lambda n: n[0].zfill(12), one.name)):
        if path.name.startswith((".", "~")):
            continue
        if path.is_dir() and not is_bag_folder(path):
            yield from () if path.is_symlink() else _recordings_in(path)
        elif path.is_dir() or path.suffix.lower() in BAG_SUFFIXES:
            yield path
        elif path.suffix.lower() in _TABLE_SUFFIXES:
            try:
                reason = "" if find_header(open_table(path)) is not None else f"{path} has no sensor column"
            except ExogaitError as error:
                reason = str(error)
            if reason:
                logging.getLogger("exogait").warning("Left out: %s", reason)
            else:
                yield path


def stride_tables(
    visits: Sequence[Visit], options: PipelineOptions, curves: bool, jobs: int
) -> Iterator[StrideTable]:
    """One for each visit, in their order."""
    return in_order(partial(_strides_of, options, curves), visits, jobs)


def _strides_of(options: PipelineOptions, curves: bool, visit: Visit) -> StrideTable:
    try:
        walk = load_walk(visit.source, options)
        if not walk.runs:
            raise ExogaitError(walk.left_out[0])
    except ExogaitError as error:
        raise (error if visit.name in str(error) else ExogaitError(f"{visit.name}: {error}")) from None
    return visit.strides(walk, curves)


def with_same_columns(tables: Iterable[StrideTable], scratch: Path | None = None) -> Iterator[StrideTable]:
    """Each with the columns of all. Until those are known, the tables wait on disk, in `scratch`."""
    #: An empty column of each name. A setting that is a text anywhere is one everywhere.
    kinds: dict[str, Any] = {}
    count = 0
    with tempfile.TemporaryFile(dir=scratch) as file:
        for table in tables:
            kinds |= {
                name: one[:0].copy()
                for name, one in table.items()
                if name not in kinds or one.dtype == object
            }
            pickle.dump(table, file)
            count += 1
        names = sorted(kinds, key=lambda name: kinds[name].ndim)
        file.seek(0)
        for _ in range(count):
            table = pickle.load(file)
            yield {name: _as_kind(table.get(name), kinds[name], len(table["side"])) for name in names}


def _as_kind(column: Any, kind: Any, rows: int) -> Any:
    if column is None:
        return np.full((rows, *kind.shape[1:]), "" if kind.dtype == object else np.nan, kind.dtype)
    if column.dtype != kind.dtype:
        return np.array(["" if np.isnan(number) else f"{number:.10g}" for number in column], object)
    return column
