"""`exogait run`."""

from collections import Counter
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import click
import numpy as np

from exogait._chain.estimators.registry import load_estimator
from exogait._chain.pipeline import Pipeline
from exogait._cli.options import PATH
from exogait._cli.pipeline_options import chosen_options, pipeline_options
from exogait._core.faults import Fault, describe
from exogait._core.files import check_suffix, whole_output
from exogait._edges.recordings.base.recording import Columns
from exogait._edges.recordings.tables.write import TABLE_SUFFIXES, write_table
from exogait._lab.analysis.pieces import Piece, read_pieces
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
        choose = partial(load_estimator, options.estimator)
        pieces = read_pieces(recording, options, choose, second_core=True)
        first = next(pieces)
        sensors, tally = first.recording.sensors, _Tally()
        pipeline = options.armed_pipeline(choose(sensors), sensors)
        write_table(draft, (tally.run(pipeline, piece) for piece in chain([first], pieces)))
    click.echo(f"Wrote {output}: {tally}")


class _Tally:
    def __init__(self) -> None:
        self._calibrated = False
        self._explanations: dict[str, str] = {}
        self._rows = self._assisted = 0
        self._counts: dict[str, Counter[str]] = {"fault": Counter(), "warning": Counter(), "mode": Counter()}

    def run(self, pipeline: Pipeline, piece: Piece) -> Columns:
        recording, batches, self._calibrated, self._explanations = piece
        results = run_pipeline(pipeline, recording, batches)
        self._rows += len(results["time"])
        self._assisted += int(np.logical_or(results["torque_left"], results["torque_right"]).sum())
        for column, counts in self._counts.items():
            counts.update(" ".join(results[column]).split())
        return results

    def __str__(self) -> str:
        faults, warnings, modes = self._counts.values()
        lines = [f"{self._rows} rows, torque in {self._assisted}. Faults: {_listed(faults)}."]
        if self._calibrated:  # then it was only the first steps
            faults, warnings = faults.copy(), warnings.copy()
            del faults[Fault.CALIBRATING.text], warnings[Fault.CALIBRATING.text]
        lines += map(self._explain, faults)
        if warnings:
            lines += [f"Warnings: {_listed(warnings)}.", *map(self._explain, warnings)]
        if not (self._assisted or faults):
            lines.append(f"No fault withheld the torque: it takes steady walking. Modes: {_listed(modes)}.")
        return "\n".join(lines)

    def _explain(self, text: str) -> str:
        return self._explanations.get(text) or describe(text)


def _listed(counts: Counter[str]) -> str:
    return ", ".join(f"{name} in {rows}" for name, rows in counts.most_common()) or "none"
