"""`exogait data`."""

from pathlib import Path

import click
from rich.console import Console
from rich.table import Table

from exogait._cli.options import PATH
from exogait._cli.progress import shown_progress
from exogait._core.errors import ExogaitError
from exogait._core.text import counted, nearest
from exogait._lab.datasets.build import build
from exogait._lab.datasets.catalogue import DATASETS
from exogait._lab.datasets.download import GITHUB, Pins, default_cache, read_pins


@click.group("data")
def command() -> None:
    """Get the public recordings behind the models, the tests and the manual's figures."""


@command.command("list")
def list_sets() -> None:
    """List the data sets, with their citations and terms."""
    table = Table("set", "wearers", "download", "what it is", box=None, pad_edge=False, leading=1)
    table.columns[0].no_wrap = True
    for name, dataset in DATASETS.items():
        pins = read_pins(name)
        wearers = sum(Path(folder).name[1:].isdigit() for folder in pins.folders)
        about = f"{dataset.holds}\nCite: {dataset.citation}\nTerms: {dataset.terms}"
        table.add_row(name, str(wearers or ""), _size(pins), about)
    Console(markup=False).print(table)


@command.command("get")
@click.argument("sets", metavar="SET...", nargs=-1, required=True)
@click.option("-o", "--output", type=PATH, required=True, metavar="FOLDER", help="The folder for the sets.")
@click.option(
    "--mirror",
    default=GITHUB,
    metavar="URL",
    help="A server that has the files at URL/<owner>/<repository>/<commit>/<path>.  [default: GitHub]",
)
def get(sets: tuple[str, ...], output: Path, mirror: str) -> None:
    """Download each SET, or `all`, and write it as FOLDER/<set>/<wearer>/<trial>.parquet.

    Downloads are kept in $EXOGAIT_CACHE, or else in the user's cache, so a second run goes on from the first.
    """
    for name in sets:
        if name not in (*DATASETS, "all"):
            raise ExogaitError(f"there is no data set {name!r}; {nearest(name, DATASETS)}")
    cache, failed = default_cache(), []
    for name in DATASETS if "all" in sets else dict.fromkeys(sets):
        click.echo(_notice(name))
        try:
            with shown_progress() as progress:
                count = build(name, output, mirror, cache, progress)
            click.echo(f"{name}: wrote {counted(count, 'file')} in {output}\n")
        except ExogaitError as error:
            click.echo(f"{name}: {error}\n", err=True)
            failed.append(name)
    if failed:
        raise ExogaitError(
            f"nothing was written of {', '.join(failed)}. What arrived whole is kept in {cache}"
        )


def _notice(name: str) -> str:
    dataset, pins = DATASETS[name], read_pins(name)
    sources = dict.fromkeys(pin.source.rpartition("/") for folder in pins.folders.values() for pin in folder)
    lines = [
        f"{name}: {dataset.holds} ({_size(pins)})",
        f"Cite: {dataset.citation}",
        f"Terms: {dataset.terms}",
    ]
    lines += [f"From: github.com/{repository} at {commit[:10]}" for repository, _, commit in sources]
    return "\n  ".join(lines)


def _size(pins: Pins) -> str:
    return f"{max(pins.size_bytes / 1e6, 1):.0f} MB"
