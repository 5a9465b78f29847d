"""`exogait run`."""

from collections import Counter
from itertools import chain
from pathlib import Path
from typing import Any

import click
import numpy as np

from exogait._chain.estimators.registry import load_estimator
from exogait._chain.features.input_stage import InputStage
from exogait._cli.options import PATH
from exogait._cli.pipeline_options import chosen_options, pipeline_options
from exogait._core.faults import Fault
from exogait._core.files import check_suffix, whole_output
from exogait._edges.recordings.base.recording import Columns
from exogait._edges.recordings.read import read_chunks
from exogait._edges.recordings.tables.write import TABLE_SUFFIXES, write_table
from exogait._lab.running.results import run_pipeline


@click.command()
@click.argument("recording", type=PATH)
@pipeline_options
@click.option("-o", "--output", type=PATH, required=True, metavar="OUT.csv|OUT.parquet|OUT.mot")
def command(recording: Path, output: Path, **choices: Any) -> None:
    """Compute mode, phase and torque for a RECORDING.

    Each row of the table or bag gets what the armed robot would have made of it.
    """
    options = chosen_options(**choices)
    check_suffix(output, TABLE_SUFFIXES)
    with whole_output(output, [recording, *options.files]) as draft:
        chunks = read_chunks(recording, options.rig)
        first = next(chunks)
        pipeline = options.armed_pipeline(load_estimator(options.estimator, first.sensors), first.sensors)
        tally = _Tally(pipeline.estimation.input)
        write_table(draft, (tally.add(run_pipeline(pipeline, chunk)) for chunk in chain([first], chunks)))
    click.echo(f"Wrote {output}: {tally}")


class _Tally:
    def __init__(self, stage: InputStage) -> None:
        self._stage = stage
        self._rows = self._assisted = 0
        self._counts: dict[str, Counter[str]] = {"fault": Counter(), "warning": Counter(), "mode": Counter()}

    def add(self, results: Columns) -> Columns:
        self._rows += len(results["time"])
        self._assisted += int(np.logical_or(results["torque_left"], results["torque_right"]).sum())
        for column, counts in self._counts.items():
            counts.update(" ".join(results[column]).split())
        return results

    def __str__(self) -> str:
        faults, warnings, modes = self._counts.values()
        lines = [f"{self._rows} rows, torque in {self._assisted}. Faults: {_listed(faults)}."]
        if self._stage.calibrator.ready:  # then it was only the first steps
            faults = Counter({text: rows for text, rows in faults.items() if text != Fault.CALIBRATING.text})
        lines += map(self._stage.explain, faults)
        if warnings:
            lines += [f"Warnings: {_listed(warnings)}.", *map(self._stage.explain, warnings)]
        if not (self._assisted or faults):
            lines.append(f"No fault withheld the torque: it takes steady walking. Modes: {_listed(modes)}.")
        return "\n".join(lines)


def _listed(counts: Counter[str]) -> str:
    return ", ".join(f"{name} in {rows}" for name, rows in counts.most_common()) or "none"
