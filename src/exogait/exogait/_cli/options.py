"""Options that several commands share."""

from collections.abc import Callable
from functools import reduce
from pathlib import Path

import click

from exogait._core.errors import ExogaitError
from exogait._core.text import quoted

Command = Callable[..., None]

PATH = click.Path(path_type=Path)


def together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """One decorator that adds them all, in this order."""
    return lambda command: reduce(lambda inner, option: option(inner), reversed(options), command)


def name_and_value(pair: str) -> tuple[str, str]:
    """Of one `--set NAME=VALUE`."""
    name, sign, value = pair.partition("=")
    if not sign:
        raise ExogaitError(f"--set takes NAME=VALUE, and not {quoted(pair)}")
    return name.strip(), value.strip()
