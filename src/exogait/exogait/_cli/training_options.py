"""What `train` and `evaluate` share: the config, and the record of the command."""

import shlex
import sys
from pathlib import Path
from typing import get_args

import click

from exogait._cli.options import PATH, together
from exogait._core.config import read_config
from exogait._lab.training.config import LabelSource, TrainingConfig

training_options = together(
    click.argument("data", type=PATH, nargs=-1, required=True),
    click.option(
        "--config", "config_file", type=PATH, metavar="FILE", help="Settings; see docs/training.md."
    ),
    click.option(
        "--labels", type=click.Choice(get_args(LabelSource)), help="Where the true phase comes from."
    ),
    click.option(
        "--seed", type=click.IntRange(0, 2**32 - 1), metavar="N", help="[default: the config's, or 0]"
    ),
)


def training_config(file: Path | None, **options: str | int | None) -> TrainingConfig:
    """The options that were given take the place of the file's."""
    config = read_config(file, TrainingConfig) if file else TrainingConfig()
    return config.model_copy(update={name: value for name, value in options.items() if value is not None})


def command_line() -> str:
    return shlex.join(["exogait", *sys.argv[1:]])
