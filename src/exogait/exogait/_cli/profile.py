"""`exogait profile`."""

from contextlib import ExitStack
from math import isnan
from pathlib import Path
from typing import Any

import click

from exogait._chain.control.origins import ORIGINS
from exogait._chain.control.preview import Preview, preview
from exogait._chain.control.profile import (
    MAX_PEAK_NM,
    Curve,
    Profile,
    load_profile,
    profile_names,
    profile_text,
)
from exogait._chain.control.registry import BUILT_IN_LAWS, no_curve
from exogait._chain.control.settings import ControllerSettings
from exogait._cli.options import PATH
from exogait._cli.setting_options import flag, setting_options
from exogait._core.config import checked
from exogait._core.errors import ExogaitError
from exogait._core.faults import Fault
from exogait._core.files import check_suffix, whole_output
from exogait._core.signals import JOINT_KINDS, SIDES, WALKING_MODES, Floats
from exogait._core.text import counted, quoted
from exogait._lab.fitting.gaussians import MAX_GAUSSIANS, fit_error, fit_gaussians
from exogait._lab.fitting.moment_curves import Curves, curves_to_fit
from exogait._lab.fitting.moment_signs import DIRECTIONS

_YAML_SUFFIXES = (".yaml", ".yml")
_PROFILE_SUFFIXES = (*_YAML_SUFFIXES, ".json")
_PLOT_SUFFIXES = (".png", ".svg", ".pdf")
#: An RMS error over this share of the curve's peak is pointed out.
_POOR_FIT = 0.05


@click.command("profile")
@click.argument("source")
@click.option("-o", "--output", type=PATH, metavar="OUT.yaml", help="The profile to write.")
@click.option("--plot", type=PATH, metavar="OUT.png", help="[default: beside the output]")
@click.option(
    "--joint", type=click.Choice(JOINT_KINDS), help="The curve's joint, or which in the table to fit."
)
@click.option(
    "--origin", type=click.Choice(ORIGINS), help="The event at the curve's phase 0, or which to fit."
)
@click.option(
    "--mode",
    type=click.Choice(WALKING_MODES),
    help="The curve's mode, or which to fit.  [default: all, or level_walk]",
)
@click.option("--column", default="", help="The moment's column, when there are several.")
@click.option(
    "--positive",
    type=click.Choice(DIRECTIONS),
    help="Which of the wearer's moments the table counts as positive; at the ankle, flexion is "
    "dorsiflexion.  [default: as its header says, or flexion]",
)
@click.option(
    "--side", type=click.Choice(SIDES), help="One leg of OpenSim's inverse dynamics.  [default: both]"
)
@click.option(
    "--peak-nm",
    type=click.FloatRange(0.0, MAX_PEAK_NM),
    help="Peak torque. [default: 6 up, 4.5 level, 3 down]",
)
@click.option(
    "--gaussians",
    type=click.IntRange(1, 32),
    default=MAX_GAUSSIANS,
    show_default=True,
    help="The most to use.",
)
@setting_options("mode_override")
def command(source: str, output: Path | None, plot: Path | None, **fitting: Any) -> None:
    """Fit an assistance profile to moment curves, or show one.

    SOURCE is a table of phase (0-1 or 0-100) and moment (any unit), which may also have the columns joint,
    mode and origin, or the .sto file of OpenSim's inverse dynamics. Or it is a profile: hip, hip-power,
    knee, ankle or a YAML file.

    It also gives each leg's work over a typical stride. The options from --look-ahead on show what a
    setting does to that work; they do not change the profile that is written.
    """
    given = {name: fitting.pop(name, None) for name in ControllerSettings.model_fields}
    settings = checked(
        ControllerSettings, {name: one for name, one in given.items() if one is not None}, flag
    )
    plot = plot or (output and output.with_suffix(".png"))
    if output:
        check_suffix(output, _YAML_SUFFIXES)
    if plot:
        check_suffix(plot, _PLOT_SUFFIXES)
    moments: dict[str, tuple[Floats, Floats]] = {}
    if source in BUILT_IN_LAWS:
        raise no_curve(source)
    if source in profile_names() or source.lower().endswith(_PROFILE_SUFFIXES) or not Path(source).exists():
        profile = load_profile(source)
        _refuse_fitting_options()
    else:
        profile, curves = _fit(Path(source), **fitting)
        moments = curves.moments
        for note in curves.notes:
            click.echo(note)
    previews = {str(mode): preview(profile, settings, mode) for mode in profile.modes}
    with ExitStack() as outputs:
        if output:
            draft = outputs.enter_context(whole_output(output, [Path(source)]))
            draft.write_text(profile_text(profile), encoding="utf-8")
        if plot:
            from exogait._lab.report.profile_plot import plot_profile  # matplotlib is slow to import

            plot_profile(
                outputs.enter_context(whole_output(plot, [Path(source)])), profile, moments, previews
            )
    click.echo(_summary(profile, moments))
    click.echo(_work_table(previews))
    if plot:
        click.echo(f"Wrote {f'{output} and ' if output else ''}{plot}")


def _refuse_fitting_options() -> None:
    context = click.get_current_context()
    for name in ("joint", "origin", "mode", "column", "positive", "side", "peak_nm", "gaussians"):
        if context.get_parameter_source(name) != click.core.ParameterSource.DEFAULT:
            source = context.params["source"]
            raise ExogaitError(
                f"--{name.replace('_', '-')} is for a table of moments; {quoted(source)} is none"
            )


def _fit(path: Path, peak_nm: float | None, gaussians: int, **choices: Any) -> tuple[Profile, Curves]:
    if peak_nm is not None and isnan(peak_nm):
        raise ExogaitError("--peak-nm must be a number")
    curves = curves_to_fit(path, **choices)
    shipped, modes = load_profile(curves.joint), {}
    for name, (phase, moment) in curves.moments.items():
        usual_peak_nm = 6.0 if name.endswith("ascent") else 3.0 if name.endswith("descent") else 4.5
        modes[name] = Curve(
            peak_nm=usual_peak_nm if peak_nm is None else peak_nm,
            opposing_share=shipped.opposing_share(name),
            gaussians=fit_gaussians(phase, moment, gaussians),
        )
    fields = {"description": f"Fitted to {path.name}", "joint": curves.joint, "origin": curves.origin}
    return Profile.model_validate(fields | {"modes": modes}), curves


def _summary(profile: Profile, moments: dict[str, tuple[Floats, Floats]]) -> str:
    lines = [f"{profile.joint} profile, phase from {profile.origin}, for {profile.body_mass_kg:g} kg"]
    for mode, curve in profile.modes.items():
        lines.append(f"  {mode:<14} peak {curve.peak_nm:g} N·m, {counted(len(curve.gaussians), 'Gaussian')}")
        if mode in moments:
            error = fit_error(*moments[mode], curve.gaussians)
            lines[-1] += f", RMS error {100 * error:.2f} % of peak" + " (a poor fit)" * (error > _POOR_FIT)
    if unassisted := [mode for mode in WALKING_MODES if mode not in profile.modes]:
        lines.append(f"  no torque in {', '.join(unassisted)}")
    return "\n".join(lines)


def _work_table(previews: dict[str, dict[str, Preview]]) -> str:
    lines = [f"{'Work in a typical stride':<22}{'positive':>9}{'negative':>11}{'net power':>11}"]
    for mode, legs in previews.items():
        for side, one in legs.items():
            cells = "   no recording shows this joint's motion"
            if one.stride and (work := one.work):
                net_w = work.net_j / one.stride.seconds
                figures = (work.positive_j, "J"), (work.negative_j, "J"), (net_w, "W")
                # Adding zero takes the minus off one that rounds to zero.
                cells = "".join(f"{round(value, 2) + 0.0:9.2f} {unit}" for value, unit in figures)
            lines.append(f"  {mode:<14} {side:<5}{cells}" + f"  {Fault.BRAKING_TIMING.text}" * one.brakes)
    return "\n".join(lines)
