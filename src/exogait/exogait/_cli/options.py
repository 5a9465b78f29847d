"""Options that several commands share."""

from collections.abc import Callable
from functools import reduce
from pathlib import Path

import click

Command = Callable[..., None]

PATH = click.Path(path_type=Path)


def together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """One decorator that adds them all, in this order."""
    return lambda command: reduce(lambda inner, option: option(inner), reversed(options), command)
