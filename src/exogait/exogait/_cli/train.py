"""`exogait train`."""

from pathlib import Path

import click

from exogait._chain.estimators.base.card import read_card
from exogait._chain.estimators.registry import model_folder
from exogait._cli.options import PATH
from exogait._cli.progress import shown_progress
from exogait._cli.training_options import command_line, training_config, training_options
from exogait._core.config import read_config
from exogait._core.errors import ExogaitError
from exogait._core.text import counted
from exogait._lab.evaluation.results import Results
from exogait._lab.training.load import load_trials
from exogait._lab.training.recipe import RECIPES
from exogait._lab.training.train import read_settings, train_model


@click.command()
@training_options
@click.option(
    "--system",
    metavar="NAME",
    help=f"One of {', '.join(RECIPES)}, ekf, or a plug-in.  [default: the config's, or cnn]",
)
@click.option(
    "--from", "start_name", metavar="NAME|FOLDER", help="Adapt this model instead of starting afresh."
)
@click.option(
    "--scores", type=PATH, metavar="FILE", help="A results.json whose figures go on the model's card."
)
@click.option("-o", "--output", type=PATH, required=True, metavar="FOLDER")
def command(
    data: tuple[Path, ...],
    config_file: Path | None,
    start_name: str | None,
    scores: Path | None,
    output: Path,
    **options: str | int | None,
) -> None:
    """Train a model on DATA: recordings, or folders of them. Run it again to resume."""
    config = training_config(config_file, **options)
    read_settings(config)
    figures = _figures(scores, config.system) if scores else {}
    with shown_progress() as progress:
        trials = load_trials(data, config)
        start = model_folder(start_name, trials[0].recording.sensors) if start_name else None
        if start is not None and (system := read_card(start).system) != config.system:
            raise ExogaitError(
                f"`{start_name}` is a `{system}` model, and `{config.system}` cannot start from it"
            )
        card = train_model(
            trials, config, output, start=start, progress=progress, command=command_line(), scores=figures
        )
    sources = "; ".join(
        f"{one.name} ({counted(one.wearers, 'wearer')}, {one.minutes} min)" for one in card.training_data
    )
    click.echo(f"Wrote {output}: `{card.system}`, trained on {sources}.")


def _figures(file: Path, system: str) -> dict[str, dict[str, float]]:
    figures = {
        name: {measure: round(spread.mean, 2) for measure, spread in dataset.systems[system].measures.items()}
        for name, dataset in read_config(file, Results).datasets.items()
        if system in dataset.systems
    }
    if not figures:
        raise ExogaitError(f"{file} has no figures for `{system}`")
    return figures
