"""The options with which `run`, `strides` and `report` set up the pipeline."""

from pathlib import Path

import click

from exogait._cli.options import PATH, name_and_value, together
from exogait._cli.setting_options import flag, setting_options
from exogait._core.errors import ExogaitError
from exogait._core.text import quoted
from exogait._lab.running.options import PipelineOptions

#: The command gets the arguments of `chosen_options` as keyword arguments.
pipeline_options = together(
    click.option("--estimator", metavar="NAME|FOLDER", help="See `exogait models`.  [default: cnn]"),
    click.option(
        "--calibration",
        type=PATH,
        metavar="FILE",
        help="From `exogait calibrate`. Without it, the first steps calibrate and get no torque.",
    ),
    click.option(
        "--profile",
        metavar="NAME|FILE",
        help="The torque profile or law.  [default: the rig's joint, or hip]",
    ),
    click.option(
        "--rig", "rig_file", type=PATH, metavar="FILE", help="The sensors to use, and their topics."
    ),
    setting_options(),
    click.option(
        "--set",
        "pairs",
        multiple=True,
        metavar="NAME=VALUE",
        help="Any setting by its parameter's name, such as law_delay_s=0.3 or max_torque_left_nm=20.",
    ),
)


def chosen_options(
    estimator: str | None,
    calibration: Path | None,
    rig_file: Path | None,
    pairs: tuple[str, ...],
    **flags: float | str | None,
) -> PipelineOptions:
    settings = {name: value for name, value in flags.items() if value is not None}
    spellings = {name: flag(name) for name in settings}
    for name, value in map(name_and_value, pairs):
        if name in settings:
            raise ExogaitError(f"{quoted(name)} is given twice")
        settings[name] = value
    return PipelineOptions(estimator, calibration, rig_file, settings, spellings)
