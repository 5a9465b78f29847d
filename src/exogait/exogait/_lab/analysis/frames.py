"""`exogait.read`, `exogait.run` and `exogait.strides`. Only a call to one of them imports pandas."""

import os
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from exogait._chain.estimators.registry import load_estimator
from exogait._core.errors import ExogaitError
from exogait._core.rig import Rig
from exogait._edges.recordings.base.kinds import kind_of
from exogait._edges.recordings.base.recording import Columns
from exogait._edges.recordings.exports.header import Header
from exogait._edges.recordings.gait_lab.opensim import opensim_tables
from exogait._edges.recordings.gait_lab.read import is_of_use
from exogait._edges.recordings.read import read_recording
from exogait._edges.recordings.tables.arrays import ArrayTable
from exogait._edges.recordings.tables.table import open_table
from exogait._edges.recordings.tables.whole import all_columns
from exogait._lab.analysis.loading import read_outputs
from exogait._lab.analysis.pieces import Source, chunks_of
from exogait._lab.analysis.stride_table import flat
from exogait._lab.analysis.visits import find_visits, stride_tables, with_same_columns
from exogait._lab.running.options import PipelineOptions
from exogait._lab.running.results import COLUMNS, run_pipeline

if TYPE_CHECKING:
    from pandas import DataFrame

    Recording: TypeAlias = str | os.PathLike[str] | DataFrame

#: The settings that `exogait run` has a shorter flag for, which is taken here too.
_SHORT_NAMES = {"mode": "mode_override", "look_ahead": "look_ahead_s", "body_mass": "body_mass_kg"}


def read(path: "str | os.PathLike[str]", rig: "str | os.PathLike[str] | None" = None) -> "DataFrame":
    """What a table, a bag, or a C3D or OpenSim file holds, with the sensors in SI units.

    Args:
        path: The file, or a bag's folder.
        rig: A rig file, which picks the sensors and gives a foreign bag's topics.

    Returns:
        One row for each sample. A bag from `record:=` also has the columns of `exogait run` as they were
        recorded, and `measured_torque_<side>` if the drives reported it.

    Raises:
        ExogaitError: The file cannot be read, or pandas is not installed.
    """
    _pandas()
    kind = kind_of(file := Path(path))
    if rig is None and kind not in ("bag", "c3d"):
        table = open_table(file)
        if kind != "opensim" or not any(map(is_of_use, opensim_tables(file)[0])):
            return _frame([all_columns(table, Header(table).names)])
    columns = read_recording(file, None if rig is None else Rig.load(Path(rig))).columns()
    if (recorded := read_outputs(file, everything=True)) and recorded.has_run:
        outputs = dict(recorded.take_run(columns["time"]).columns)
        unknown = np.full(len(columns["time"]), np.nan)
        columns |= {name: outputs.get(name, unknown) for name in (*COLUMNS, *outputs) if name not in columns}
    return _frame([columns])


def run(recording: "Recording", **options: Any) -> "DataFrame":
    """What the armed robot would have made of each sample, as `exogait run` computes it.

    Args:
        recording: A table's or a bag's path, or a frame with a recording's columns.
        **options: `estimator`, `calibration`, `rig`, `profile`, and any setting by its parameter's name,
            such as `scale=0.5` or `body_mass_kg=62`.

    Returns:
        The columns of `exogait run`, with one row for each of the recording's.

    Raises:
        ExogaitError: The recording or an option is wrong, or pandas is not installed.
    """
    source, chosen = _source(recording, "the frame"), _options(**options)
    chunks = chunks_of(source, chosen.rig)
    first = next(chunks)
    pipeline = chosen.armed_pipeline(load_estimator(chosen.estimator, first.sensors), first.sensors)
    return _frame([run_pipeline(pipeline, chunk) for chunk in chain([first], chunks)])


def strides(
    *recordings: "Recording | Iterable[Recording]",
    curves: bool = False,
    participant: str | None = None,
    jobs: int = 1,
    **options: Any,
) -> "DataFrame":
    """One row for each leg's stride, as `exogait strides` writes it.

    Args:
        *recordings: Bags, tables, folders of them or frames, singly or in lists.
        curves: Add torque, angle and velocity at 101 points of each stride.
        participant: The code for recordings that hold none.
        jobs: How many recordings to work on at once. With more than one, a script needs the guard
            `if __name__ == "__main__":`.
        **options: Those of `run`. Any but `rig` computes a recorded bag afresh.

    Returns:
        The strides of each recording in turn, in the order of their starts.

    Raises:
        ExogaitError: A recording or an option is wrong, or pandas is not installed.
    """
    single = (str, os.PathLike, _pandas().DataFrame)
    given = [
        one
        for item in recordings
        for one in ([item] if isinstance(item, single) or not isinstance(item, Iterable) else item)
    ]
    if not given:
        raise ExogaitError("`strides` needs at least one recording")
    visits = find_visits([_source(one, f"frame {i}") for i, one in enumerate(given, 1)], participant)
    return _frame(
        list(map(flat, with_same_columns(stride_tables(visits, _options(**options), curves, jobs))))
    )


def _pandas() -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ExogaitError(
            "this call returns a frame, so it needs pandas: pip install 'exogait[pandas]'"
        ) from error
    return pandas


def _options(
    estimator: Any = None, calibration: Any = None, rig: Any = None, **settings: Any
) -> PipelineOptions:
    given = {_SHORT_NAMES.get(name, name): value for name, value in settings.items() if value is not None}
    return PipelineOptions(
        estimator and str(estimator), calibration and Path(calibration), rig and Path(rig), given
    )


def _source(recording: Any, name: str) -> Source:
    pandas = _pandas()
    if isinstance(recording, (str, os.PathLike)):
        return Path(recording)
    if not isinstance(recording, pandas.DataFrame):
        raise ExogaitError(f"a recording is a path or a pandas frame, and not a {type(recording).__name__}")
    if recording.empty:
        raise ExogaitError(f"{name} is empty")
    frame = recording.reset_index(drop=recording.index.name != "time" or "time" in recording)
    columns = [
        column.to_numpy(float, na_value=np.nan)
        if pandas.api.types.is_numeric_dtype(column)
        else column.astype(object).where(column.notna(), "").astype(str).to_numpy(object)
        for _, column in frame.items()
    ]
    return ArrayTable(Path(name), [list(map(str, frame.columns))], columns)


def _frame(pieces: list[Columns]) -> "DataFrame":
    """An empty text is a missing value, as it is when pandas reads the command's own output."""
    columns = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
    texts = {name: np.where(one == "", None, one) for name, one in columns.items() if one.dtype.kind in "OU"}  # type: ignore[call-overload]
    return _pandas().DataFrame(columns | texts)
