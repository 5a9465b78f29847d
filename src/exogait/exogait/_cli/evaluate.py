"""`exogait evaluate`."""

import json
from pathlib import Path

import click
from pydantic import JsonValue

from exogait._chain.control.registry import load_source
from exogait._cli.options import PATH
from exogait._cli.progress import shown_progress
from exogait._cli.training_options import command_line, training_config, training_options
from exogait._core.errors import ExogaitError
from exogait._core.files import whole_output
from exogait._core.signals import SLOTS, Sensors
from exogait._core.text import in_columns, nearest
from exogait._lab.evaluation.contenders import contenders
from exogait._lab.evaluation.evaluation import Evaluation
from exogait._lab.evaluation.page import headline_table, write_page
from exogait._lab.evaluation.protocols import PROTOCOLS, Split, condition_finder, mode_left_out, scoring_only
from exogait._lab.evaluation.results import Results
from exogait._lab.evaluation.summary import summarise
from exogait._lab.evaluation.workers import Workers
from exogait._lab.training.load import load_trials
from exogait._lab.training.trial import by_person


@click.command()
@training_options
@click.option(
    "--system",
    "systems",
    multiple=True,
    metavar="NAME",
    help="Train it for each fold, if it learns, and score it.",
)
@click.option(
    "--trained",
    multiple=True,
    metavar="[LABEL=]MODEL",
    help="Score a model as it is: a name, a folder, or a folder of fold-0, fold-1...",
)
@click.option("--protocol", type=click.Choice(list(PROTOCOLS)), default="k-fold", show_default=True)
@click.option("--folds", type=click.IntRange(2), default=3, show_default=True)
@click.option(
    "--test",
    "test_data",
    type=PATH,
    multiple=True,
    metavar="DATA",
    help="Train on all of DATA and score on this, in place of a protocol.",
)
@click.option(
    "--score",
    "scored",
    multiple=True,
    metavar="DATASET",
    help="Score only these data sets; all of DATA still trains.",
)
@click.option(
    "--sweep",
    "sweeps",
    multiple=True,
    metavar="SETTING=A,B",
    help="One variant for each value, such as window_s=0.1,0.2.",
)
@click.option(
    "--sensors",
    "sensor_sets",
    multiple=True,
    metavar="A,B|all",
    help="Use only these sensors; repeat it to compare sets.",
)
@click.option(
    "--turn-imus", is_flag=True, help="Score also with every IMU turned at random, and calibrated again."
)
@click.option(
    "--trials",
    "most_trials",
    type=click.IntRange(1),
    metavar="N",
    help="Score at most N trials of each wearer in a fold, evenly spread.",
)
@click.option(
    "--profile", default="hip", show_default=True, metavar="NAME|FILE", help="For the measures of torque."
)
@click.option(
    "--jobs", type=click.IntRange(1), default=1, show_default=True, help="Processes that work at once."
)
@click.option("--scheduler", default="", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option(
    "-o",
    "--output",
    type=PATH,
    required=True,
    metavar="FOLDER",
    help="Gets results.json and report.html, and keeps finished folds.",
)
def command(
    data: tuple[Path, ...],
    config_file: Path | None,
    systems: tuple[str, ...],
    trained: tuple[str, ...],
    protocol: str,
    folds: int,
    test_data: tuple[Path, ...],
    scored: tuple[str, ...],
    sweeps: tuple[str, ...],
    sensor_sets: tuple[str, ...],
    turn_imus: bool,
    most_trials: int | None,
    profile: str,
    jobs: int,
    scheduler: str,
    output: Path,
    **options: str | int | None,
) -> None:
    """Score and compare systems on DATA, folders of wearers. --system and --trained may repeat."""
    config = training_config(config_file, **options)
    if output.exists() and not output.is_dir():
        raise ExogaitError(f"{output} is a file; the output is a folder")
    compared = contenders(
        config,
        systems if systems or trained else [config.system],
        [_labelled(text) for text in trained],
        dict(map(_sweep, sweeps)),
        [_sensor_set(text) for text in sensor_sets],
        turn_imus,
    )
    with shown_progress() as progress:
        trials = load_trials(data, config)
        condition_of = condition_finder(trials, config.conditions)
        if test_data:
            protocol, splits = "train and test", [Split("all", trials, load_trials(test_data, config))]
        elif protocol == "k-fold" and not any(one.config or one.has_folds for one in compared):
            protocol, splits = "no training", [Split("all", (), trials)]
        else:
            splits = PROTOCOLS[protocol](trials, folds, condition_of)
        splits = scoring_only(splits, scored) if scored else splits
        records, notes = Evaluation(
            compared,
            splits,
            output,
            load_source(profile),
            config.seed,
            most_trials,
            Workers(jobs, scheduler),
            progress,
        ).run()
    left_out = {"leave-one-condition-out": condition_of, "leave-one-mode-out": mode_left_out}
    datasets = summarise(records, left_out.get(protocol))
    if not datasets:
        raise ExogaitError(
            f"nothing could be scored: {notes[-1] if notes else 'the recordings have no labels'}"
        )
    tested = {split.name: tuple(by_person(split.test)) for split in splits if not split.control}
    _write(
        Results(
            command=command_line(), protocol=protocol, splits=tested, datasets=datasets, notes=tuple(notes)
        ),
        output,
    )


def _write(results: Results, output: Path) -> None:
    with whole_output(output / "results.json") as draft:
        draft.write_text(results.model_dump_json(indent=1) + "\n", encoding="utf-8")
    write_page(results, output / "report.html")
    for name, dataset in results.datasets.items():
        click.echo(f"\n{name}: mean over wearers")
        click.echo(in_columns(headline_table(dataset)))
    for note in results.notes:
        click.echo(f"Note: {note}")
    click.echo(f"\nWrote {output / 'results.json'} and {output / 'report.html'}.")


def _labelled(text: str) -> tuple[str, str]:
    label, _, model = text.partition("=")
    return (label, model) if model and not Path(text).exists() else (Path(text).name or text, text)


def _sweep(text: str) -> tuple[str, list[JsonValue]]:
    key, _, values = text.partition("=")
    try:
        if parsed := json.loads(f"[{values.lower()}]"):
            return key.strip(), parsed
    except ValueError:
        pass
    raise ExogaitError(f"--sweep `{text}` is not a setting and its values, such as window_s=0.1,0.2")


def _sensor_set(text: str) -> Sensors | None:
    if text == "all":
        return None
    names = frozenset(name.strip().lower() for name in text.split(","))
    for name in sorted(names - SLOTS.keys()):
        raise ExogaitError(f"--sensors: `{name}` is not a sensor; {nearest(name, SLOTS)}")
    return names
