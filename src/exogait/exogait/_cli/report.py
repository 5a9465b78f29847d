"""`exogait report`."""

from pathlib import Path
from typing import Any

import click

from exogait._cli.options import PATH
from exogait._cli.pipeline_options import chosen_options, pipeline_options
from exogait._cli.visit_options import tables_with_progress, visit_options
from exogait._core.files import check_suffix, whole_output
from exogait._core.text import counted
from exogait._lab.analysis.comparison import Comparison
from exogait._lab.analysis.loading import load_walk
from exogait._lab.analysis.visits import Visit, find_visits
from exogait._lab.running.options import PipelineOptions


@click.command()
@visit_options
@click.option("--title", metavar="TEXT", help="The page's title.  [default: the recording's name]")
@click.option("-o", "--output", type=PATH, metavar="OUT.html", help="[default: the recording's name + .html]")
@pipeline_options
def command(
    paths: tuple[Path, ...],
    participant: str | None,
    jobs: int | None,
    title: str | None,
    output: Path | None,
    **choices: Any,
) -> None:
    """Write one HTML page about a recording, or one that compares the conditions of several.

    Each PATH is a bag, a table or a folder of them. The page of one recording shows mode, phase, torque,
    strides, conditions, health and faults. A bag from `record:=` shows what was commanded then, unless an
    option sets up another pipeline.
    """
    options, visits = chosen_options(**choices), find_visits(paths, participant)
    name = paths[0].resolve().name if len(paths) == 1 else "comparison"
    output = output or Path(f"{name if paths[0].is_dir() else Path(name).stem}.html")
    check_suffix(output, (".html", ".htm"))
    with whole_output(output, [*(Path(visit.name) for visit in visits), *options.files]) as draft:
        if len(visits) == 1:
            _report_walk(draft, title or name, visits[0], options)
        else:
            _report_visits(draft, title or name, visits, options, jobs)
    click.echo(f"Wrote {output}")


def _report_walk(path: Path, title: str, visit: Visit, options: PipelineOptions) -> None:
    walk = load_walk(visit.source, options, with_sensors=True)
    from exogait._lab.report.page import Page  # matplotlib is large, and a long walk is read in two processes
    from exogait._lab.report.walk_page import fill_page

    how = f"As the armed robot would have acted, with the {Path(options.profile_name).name} profile."
    page = Page(title, "As the robot acted, from its recorded outputs." if walk.as_recorded else how)
    fill_page(page, walk)
    page.write(path)


def _report_visits(
    path: Path, title: str, visits: list[Visit], options: PipelineOptions, jobs: int | None
) -> None:
    comparison = Comparison(tables_with_progress(visits, options, True, jobs))
    from exogait._lab.report.comparison import fill_page
    from exogait._lab.report.page import Page

    page = Page(title, f"{counted(len(visits), 'recording')}.")
    fill_page(page, comparison, [visit.name for visit in visits])
    page.write(path)
