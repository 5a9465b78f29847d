"""`exogait study`."""

from pathlib import Path

import click

from exogait._chain.control.tuning import Tuning
from exogait._chain.pipeline import split_settings
from exogait._chain.safety.settings import SupervisorSettings
from exogait._cli.options import PATH, name_and_value
from exogait._core.text import in_columns, quoted
from exogait._lab.study.file import Timed
from exogait._lab.study.plan import Plan


@click.command()
@click.argument("file", type=PATH)
@click.option("--participant", default="P01", show_default=True, metavar="CODE", help="Whose order to show.")
@click.option(
    "--set",
    "pairs",
    multiple=True,
    metavar="NAME=VALUE",
    help="A setting or a limit that the launch will have, such as body_mass_kg=82 or max_torque_left_nm=15.",
)
def command(file: Path, participant: str, pairs: tuple[str, ...]) -> None:
    """Check a study FILE as a launch would, and list a participant's trials."""
    own, limits = split_settings(dict(map(name_and_value, pairs)), SupervisorSettings(), quoted)
    plan = Plan(file, participant, Tuning.of(own), limits)
    rows = [("Trial", "Condition", "Length", "Rest", "Settings")]
    for i, name in enumerate(plan.order, 1):
        settings = plan.request(plan.tunings[name]).items()
        shown = " ".join(f"{key}={value}" for key, value in settings)
        rows.append((str(i), name, *_lengths(plan, plan.study.conditions[name]), shown))
    if optimise := plan.study.optimise:
        ranges = ", ".join(f"{name} {one.low:g} to {one.high:g}" for name, one in optimise.settings.items())
        rows.append(("then", f"{optimise.generations} generations", *_lengths(plan, optimise), ranges))
    click.echo(in_columns(rows))
    for note in plan.notes:
        click.echo(f"Note: {note}")


def _lengths(plan: Plan, timed: Timed) -> tuple[str, str]:
    return (
        f"{timed.strides} strides" if timed.strides else f"{timed.seconds:g} s",
        f"{plan.rest_s(timed):g} s",
    )
