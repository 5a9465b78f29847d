"""What the pipeline makes of a recording, as the columns that `exogait run` writes."""

from collections.abc import Iterable, Iterator
from itertools import islice, repeat
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exogait._chain.calibration.frames import Calibration
from exogait._chain.pipeline import Estimation, Pipeline, Step
from exogait._core.signals import MODES, SIDES, Context, Features
from exogait._edges.recordings.base.recording import Columns, Recording


class Event(NamedTuple):
    """Something that the operator or a study did."""

    #: The row of the recording at which it came.
    row: int
    #: A `start` is the first value heard of a setting, and a `setting` is a change.
    kind: Literal["mark", "start", "setting", "state", "study"]
    #: The label, the setting, the state or the study's condition.
    name: str
    #: The setting's value, or the study's state.
    value: str = ""
    trial: int = 0


def both(name: str) -> tuple[str, ...]:
    return tuple(f"{name}_{side}" for side in SIDES)


#: In the order of a `Stride`, after its time.
STRIDE_COLUMNS = ("stride_length", "speed", "stride_rise")
#: After `time`, in the order of `_row`.
COLUMNS = (
    *("mode", *both("phase"), *both("phase_ahead"), "slope", *both("torque"), "fault", "warning"),
    *(*both("phase_rate"), *both("confidence"), *(f"probability_{mode}" for mode in MODES)),
    *(f"{name}_{side}" for side in SIDES for name in STRIDE_COLUMNS),
    *both("joint_velocity"),
)
TEXT_COLUMNS = ("mode", "fault", "warning")
#: Each stage takes this many rows before the next does, which keeps it in the processor's caches.
_BATCH_ROWS = 512


class Run(NamedTuple):
    estimator: str
    origin: str
    #: Those of `exogait run`, one row for each of the recording's.
    columns: Columns

    @property
    def label(self) -> str:
        return (
            self.estimator.upper()
            if self.estimator in ("cnn", "tbe")
            else Path(self.estimator).name or "estimate"
        )


class Batch(NamedTuple):
    """What the input stage has made of some consecutive rows."""

    features: list[Features]
    calibrations: list[Calibration]

    def __reduce__(self) -> tuple[Any, ...]:
        """Columns are pickled in half the time that rows take."""
        contexts, values, *others = zip(*self.features, strict=True)
        return _batch_of, (self.calibrations, list(zip(*contexts, strict=True)), np.array(values), *others)


def _batch_of(calibrations: list[Calibration], contexts: list[Any], *others: Iterable[Any]) -> Batch:
    return Batch(list(map(Features, map(Context, *contexts), *others)), calibrations)


def run_pipeline(
    pipeline: Pipeline, recording: Recording, batches: Iterable[Batch] | None = None
) -> dict[str, NDArray[Any]]:
    """One row for each of the recording's. The pipeline keeps its state from one piece to the next.

    `batches` are the recording's `input_batches`, if another input stage than the pipeline's has made them.
    """
    pieces = [_run_batch(pipeline, one) for one in batches or input_batches(pipeline.estimation, recording)]
    columns = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
    return {"time": recording.time, **columns}


def input_batches(estimation: Estimation, recording: Recording) -> Iterator[Batch]:
    warnings = map(recording.warnings.get, recording.time.tolist(), repeat(()))
    samples = zip(recording.samples(), warnings, strict=True)
    for _ in range(0, len(recording.time), _BATCH_ROWS):
        yield Batch(*estimation.inputs(islice(samples, _BATCH_ROWS)))


def _run_batch(pipeline: Pipeline, batch: Batch) -> dict[str, NDArray[Any]]:
    """Through the estimators, the controller and the supervisor. It gives every column but `time`."""
    steps = list(map(pipeline.act, pipeline.estimation.estimators(*batch)))
    names = (*COLUMNS, *(f"{joint}_angle_ahead" for joint in steps[0].angles_ahead))
    by_name = zip(names, zip(*map(_row, steps), strict=True), strict=True)
    return {name: np.array(cells, object if name in TEXT_COLUMNS else float) for name, cells in by_name}


def _row(step: Step) -> tuple[str | float, ...]:
    mode, command, (left, right), (of_left, of_right) = step.mode, step.command, step.phase.legs, step.strides
    # fmt: off
    return (
        mode.mode, left.phase, right.phase, left.ahead, right.ahead, mode.slope_rad, *command.torque_nm,
        " ".join(command.faults), " ".join(command.warnings),
        left.rate_hz, right.rate_hz, left.confidence, right.confidence, *mode.probabilities,
        *of_left[1:4], *of_right[1:4], *step.context.velocities_of(step.desired.joint),
        *step.angles_ahead.values(),
    )
    # fmt: on
