"""From a recording to a `Walk`, piece by piece, so that its readings are never all in memory."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from exogait._chain.estimators.base.contract import Estimator
from exogait._chain.estimators.registry import load_estimator
from exogait._chain.features.input_stage import InputStage
from exogait._chain.pipeline import Stage
from exogait._core.errors import ExogaitError
from exogait._core.signals import SIDES, SLOTS, Features, ModeEstimate, PhaseEstimate, Sensors
from exogait._edges.recordings.base.kinds import LAB_KINDS, kind_of
from exogait._edges.recordings.base.limits import check_rows
from exogait._edges.recordings.base.recording import Recording
from exogait._edges.recordings.tables.native import find_header
from exogait._edges.recordings.tables.table import open_table
from exogait._edges.recordings.tables.whole import column_blocks
from exogait._lab.analysis.pieces import Source, read_pieces
from exogait._lab.analysis.walk import Walk
from exogait._lab.inspection.health import HealthChecks, reading_sizes
from exogait._lab.running.column_store import ColumnStore
from exogait._lab.running.options import PipelineOptions
from exogait._lab.running.results import STRIDE_COLUMNS, TEXT_COLUMNS, Event, Run, both, run_pipeline

if TYPE_CHECKING:
    from exogait._lab.running.bag_outputs import Recorded

#: A table with these columns is the output of `exogait run`.
_RESULTS = ("time", "mode", *both("phase"), *both("torque"), "fault")
_KEPT = (
    *(*_RESULTS[1:], "warning", *both("joint_velocity"), *both("measured_torque")),
    *(f"{name}_{side}" for side in SIDES for name in STRIDE_COLUMNS),
)


def load_walk(source: Source, options: PipelineOptions, with_sensors: bool = False) -> Walk:
    """What was recorded, unless the options ask for another pipeline or nothing was.

    `with_sensors` adds what the report of one walk shows: readings, labels and the time-based estimator.
    """
    recorded = read_outputs(source)
    if not (recorded or options.recomputes) and (walk := _from_results(source, with_sensors)):
        return walk
    as_recorded = bool(recorded and recorded.has_run and not options.recomputes)
    if recorded and as_recorded and not with_sensors:
        walk = Walk(recorded.time, [])
    else:
        walk = _from_sensors(source, options, with_sensors, compute=not as_recorded)
    if recorded is None:
        return walk
    if as_recorded:
        run = recorded.take_run(walk.stamps)
        others = [other for other in walk.runs if other.estimator != run.estimator]
        walk = replace(walk, runs=[run, *others], joint=recorded.joint, as_recorded=True)
    events = [one for one in recorded.events(walk.stamps) if as_recorded or one.kind in ("mark", "study")]
    return replace(walk, events=walk.events + events, provenance=recorded.provenance)


def read_outputs(source: Source, everything: bool = False) -> "Recorded | None":
    """None for anything but a bag."""
    if not (isinstance(source, Path) and kind_of(source) == "bag"):
        return None
    from exogait._lab.running.bag_outputs import Recorded  # rosbags is slow to import

    return Recorded(source, everything)


def _from_results(source: Source, with_sensors: bool) -> Walk | None:
    """None unless it is the output of `exogait run`. Sensors beside that are preferred if they are wanted."""
    if isinstance(source, Path) and kind_of(source) in LAB_KINDS:
        return None
    table = open_table(source) if isinstance(source, Path) else source
    if not (table.heading and set(_RESULTS) <= set(table.heading[-1])):
        return None
    if with_sensors and find_header(table) is not None:
        return None
    store = ColumnStore()
    for block in column_blocks(table, ("time", *_KEPT), TEXT_COLUMNS):
        store.add({"warning": np.full(len(block["time"]), "")} | block)
    columns = store.take()
    return Walk(columns.pop("time"), [Run("", "", columns)], as_recorded=True)


def _from_sensors(source: Source, options: PipelineOptions, with_sensors: bool, compute: bool) -> Walk:
    """Without `compute`, the time-based estimator is the only one that runs."""
    choose = partial(_main_estimator, options, compute)
    pieces = read_pieces(source, options, choose, second_core=compute and with_sensors)
    first = next(pieces)
    sensors, path = first.recording.sensors, source if isinstance(source, Path) else source.path
    estimators, left_out = _estimators(options, sensors, compute, with_sensors)
    pipeline = None
    if compute and estimators:
        pipeline = options.armed_pipeline(next(iter(estimators.values())), sensors)
    follower = _PhaseOnly(estimators["tbe"]) if len(estimators) > bool(pipeline) else None
    joint = pipeline.controller.source.joint if pipeline else ""
    angles = {f"{name}_angle": SLOTS[name].start for name in both(joint) if name in sensors}
    own, truth, results, rows = ColumnStore(), ColumnStore(), ColumnStore(), 0
    checks = HealthChecks(sensors) if compute and with_sensors and not pipeline else None
    for chunk, batches, *_ in chain([first], pieces):
        check_rows(path, rows := rows + len(chunk.time))
        own.add({"time": chunk.time, **(reading_sizes(chunk) if with_sensors else {})})
        truth.add(chunk.truth if with_sensors else {})
        if pipeline:
            columns = run_pipeline(pipeline, chunk, batches)
            results.add({name: columns[name] for name in _KEPT if name in columns})
            results.add({name: chunk.values[:, channel] for name, channel in angles.items()})
            if follower:
                follower.follow(features for batch in batches for features in batch.features)
        elif follower:
            follower.run(chunk)
        elif checks:
            results.add(checks.run(chunk))
    readings = own.take()
    stores = [results] * bool(pipeline) + ([follower.store] if follower else [])
    runs = [
        Run(name, estimators[name].origin, store.take())
        for name, store in zip(estimators, stores, strict=True)
    ]
    settings = pipeline.tuning.record if pipeline else {}
    events = [Event(0, "start", name, str(value)) for name, value in settings.items()]
    walk = Walk(readings.pop("time"), runs, truth.take(), readings, events, joint, left_out=left_out)
    return replace(walk, findings=results.take()) if checks else walk


def _main_estimator(options: PipelineOptions, compute: bool, sensors: Sensors) -> Estimator | None:
    """The one whose pipeline is run."""
    return next(iter(_estimators(options, sensors, True, False)[0].values()), None) if compute else None


def _estimators(
    options: PipelineOptions, sensors: Sensors, compute: bool, with_tbe: bool
) -> tuple[dict[str, Estimator], list[str]]:
    """The chosen one and the time-based one, as far as the sensors allow; and why one is missing."""
    estimators: dict[str, Estimator] = {}
    left_out = []
    for name in dict.fromkeys((options.estimator, "tbe") if compute else ("tbe",)):
        if estimators and not with_tbe:
            break
        try:
            estimators[name] = load_estimator(name, sensors)
        except ExogaitError as error:
            if name == options.chosen_estimator:
                raise
            left_out.append(str(error))
    return estimators, left_out


class _PhaseOnly:
    """The time-based estimator's phase. It has no window, so another estimator's features serve it."""

    def __init__(self, estimator: Estimator) -> None:
        self._estimator = estimator
        self._regress: Stage[PhaseEstimate] = Stage(estimator.regressor)
        self._features: Callable[..., Features] | None = None
        self.store = ColumnStore()

    def follow(self, features: Iterable[Features]) -> None:
        legs = [self._regress(one, ModeEstimate()).legs for one in features]
        self.store.add({name: [pair[i].phase for pair in legs] for i, name in enumerate(both("phase"))})

    def run(self, chunk: Recording) -> None:
        """Where no other estimator runs."""
        chunk = chunk.only(self._estimator.inputs)
        self._features = self._features or InputStage(self._estimator, chunk.sensors).step
        self.follow(map(self._features, chunk.samples()))
