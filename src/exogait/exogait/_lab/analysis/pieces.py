"""A recording piece by piece, with the input stage already run on each.

Reading and the input stage are half of the work, so a second process can do them while the first does the
rest. The results are the same.
"""

from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from exogait._chain.estimators.base.contract import Estimator
from exogait._core.rig import Rig
from exogait._core.signals import Sensors
from exogait._edges.recordings.base.recording import Recording
from exogait._edges.recordings.read import read_chunks, table_chunks
from exogait._edges.recordings.tables.table import Table
from exogait._lab.analysis.background import in_background
from exogait._lab.running.options import PipelineOptions
from exogait._lab.running.results import Batch, input_batches

#: A file, or a table in memory.
Source = Path | Table
#: It is sent to the second process, so it must be a module's function or a `partial` of one.
EstimatorChoice = Callable[[Sensors], Estimator | None]

#: From this size, the second process saves more time than it takes to start.
_LARGE_BYTES = 10**6


class Piece(NamedTuple):
    recording: Recording
    #: Empty without an estimator.
    batches: list[Batch]
    #: Whether the calibration was ready by the end of the piece.
    calibrated: bool
    #: The input stage's words for each fault and warning that it has raised so far.
    explanations: dict[str, str]


def read_pieces(
    source: Source, options: PipelineOptions, choose: EstimatorChoice, second_core: bool
) -> Iterator[Piece]:
    """At least one. `choose` gives the estimator for the recording's sensors."""
    if second_core and isinstance(source, Path) and _size_bytes(source) > _LARGE_BYTES:
        return in_background(_pieces, source, options, choose)
    return _pieces(source, options, choose)


def chunks_of(source: Source, rig: Rig | None) -> Iterator[Recording]:
    yield from read_chunks(source, rig) if isinstance(source, Path) else table_chunks(source, rig)


def _pieces(source: Source, options: PipelineOptions, choose: EstimatorChoice) -> Iterator[Piece]:
    chunks = chunks_of(source, options.rig)
    first = next(chunks)
    if (estimator := choose(first.sensors)) is None:
        yield from (Piece(chunk, [], False, {}) for chunk in chain([first], chunks))
        return
    estimation = options.estimation(estimator, first.sensors)
    stage, raised = estimation.input, set[str]()
    for chunk in chain([first], chunks):
        batches = list(input_batches(estimation, chunk))
        contexts = (features.context for batch in batches for features in batch.features)
        raised.update(*{context.faults + context.warnings for context in contexts})
        yield Piece(chunk, batches, stage.calibrator.ready, {text: stage.explain(text) for text in raised})


def _size_bytes(path: Path) -> int:
    return sum(file.stat().st_size for file in (path.iterdir() if path.is_dir() else [path]) if file.exists())
