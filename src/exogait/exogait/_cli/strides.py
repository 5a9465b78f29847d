"""`exogait strides`."""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import click

from exogait._cli.options import PATH
from exogait._cli.pipeline_options import chosen_options, pipeline_options
from exogait._cli.visit_options import tables_with_progress, visit_options
from exogait._core.files import check_suffix, whole_output
from exogait._core.text import counted
from exogait._edges.recordings.tables.write import write_table
from exogait._lab.analysis.stride_table import StrideTable, flat
from exogait._lab.analysis.visits import Visit, find_visits, with_same_columns


@click.command()
@visit_options
@click.option("-o", "--output", type=PATH, required=True, metavar="OUT.csv|OUT.parquet")
@click.option("--curves", is_flag=True, help="Add torque, angle and velocity at 101 points of each stride.")
@pipeline_options
def command(
    paths: tuple[Path, ...],
    participant: str | None,
    jobs: int | None,
    output: Path,
    curves: bool,
    **choices: Any,
) -> None:
    """Write one table with a row for each leg's stride.

    Each PATH is a bag, a table or a folder of them. A bag from `record:=` gives what was commanded then,
    unless an option sets up another pipeline.
    """
    options, visits = chosen_options(**choices), find_visits(paths, participant)
    check_suffix(output, (".csv", ".parquet"))
    counts: Counter[str] = Counter()
    with whole_output(output, [*(Path(visit.name) for visit in visits), *options.files]) as draft:
        tables = with_same_columns(tables_with_progress(visits, options, curves, jobs), draft.parent)
        write_table(draft, map(flat, _counted(visits, tables, counts)))
    click.echo(
        f"Wrote {output}: {counted(counts['strides'], 'stride')}, {counts['condition']} of them in a "
        f"condition and {counts['fault']} touched by a fault."
    )


def _counted(
    visits: list[Visit], tables: Iterable[StrideTable], counts: Counter[str]
) -> Iterator[StrideTable]:
    for visit, table in zip(visits, tables, strict=True):
        if not len(table["side"]):
            click.echo(f"{visit.name} has no whole stride of walking; `exogait report` shows why.", err=True)
        counts.update(
            strides=len(table["side"]), condition=sum(table["condition"] != ""), fault=sum(table["fault"])
        )
        yield table
