"""From a table of moments to the checked curves that a profile is fitted to, flexion positive."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from exogait._chain.control.origins import ORIGINS, convert_phase
from exogait._core.errors import ExogaitError
from exogait._core.signals import JOINT_KINDS, WALKING_MODES, Floats
from exogait._core.text import nearest, quoted
from exogait._edges.recordings.tables.storage import Storage
from exogait._edges.recordings.tables.table import open_table
from exogait._lab.fitting.inverse_dynamics import is_inverse_dynamics, read_strides
from exogait._lab.fitting.moment_signs import (
    CLEAR_CORRELATION,
    WEAK_CORRELATION,
    correlation_with_normal,
    opposite,
)
from exogait._lab.fitting.moments import MomentCurve, over_one_stride, read_moments

#: From heel strike. Here the knee's flexors brake the shank, however the wearer loads it in stance.
_LATE_SWING = 0.93
_AT_THE_ANKLE = {"flexion": "dorsiflexion", "extension": "plantarflexion"}


class Curves(NamedTuple):
    joint: str
    origin: str
    #: Phase and moment, by mode.
    moments: dict[str, tuple[Floats, Floats]]
    #: What was assumed or is in doubt, one line each.
    notes: list[str]


def curves_to_fit(
    path: Path,
    joint: str | None = None,
    origin: str | None = None,
    mode: str | None = None,
    column: str = "",
    positive: str | None = None,
    side: str | None = None,
) -> Curves:
    """The arguments are the options of `exogait profile`."""
    table, notes = open_table(path), []
    if isinstance(table, Storage) and is_inverse_dynamics(table):
        if column or not joint:
            raise ExogaitError(f"{path} is from OpenSim: pick its moment with --joint, and perhaps --side")
        curve, note = _from_opensim(table, joint, origin, mode or "level_walk", side or "", positive)
        curves, notes = [curve], [note]
    elif side:
        raise ExogaitError(f"--side is for OpenSim's inverse dynamics; pick a leg of {path} with --column")
    else:
        curves = read_moments(path, column)
    joint, curves = _choose(path, curves, "joint", joint, JOINT_KINDS)
    origin, curves = _choose(path, curves, "origin", origin, ORIGINS)
    if mode:
        _, curves = _choose(path, curves, "mode", mode, WALKING_MODES)
    direction = positive or curves[0].positive or "flexion"
    direction_name = _AT_THE_ANKLE[direction] if joint == "ankle" else direction
    if direction == "extension":
        notes.append(f"{path.name} counts {direction_name} as positive, so its sign was turned.")
    moments = {}
    for curve in curves:
        name = curve.mode or mode or "level_walk"
        if name not in WALKING_MODES:
            raise ExogaitError(f"{path}: {quoted(name)} is no walking mode; {nearest(name, WALKING_MODES)}")
        if name in moments:
            raise ExogaitError(f"{path}: some rows of the {name} curve lack their joint, mode or origin")
        phase, moment = over_one_stride(curve, f"{path}: the {name} curve")
        strides = 1 + np.sum(np.diff(curve.phase) < -np.nanmax(curve.phase) / 2)
        if strides > 1 and not isinstance(table, Storage):
            notes.append(f"Averaged the {strides} strides or curves that {path.name} has for {name}.")
        moments[name] = phase, -moment if direction == "extension" else moment
        r = correlation_with_normal(joint, name, origin, *moments[name])
        seen = f"with {direction_name} positive and phase 0 at {origin}, the {name} curve"
        if r < -CLEAR_CORRELATION and not positive:
            raise ExogaitError(
                f"{path}: {seen} opposes the {joint}'s normal moment (r = {r:.2f}), and would reverse the "
                f"torque. Give --positive {opposite(direction)} if the table counts the other way or holds "
                f"external moments, correct its --origin, or give --positive {direction} if this is meant"
            )
        if r < WEAK_CORRELATION:
            notes.append(
                f"Warning: {seen} is unlike the {joint}'s normal moment (r = {r:.2f}). Check its sign and "
                "timing in the plot before anyone wears it."
            )
    return Curves(joint, origin, moments, notes)


def _from_opensim(
    table: Storage, joint: str, origin: str | None, mode: str, side: str, positive: str | None
) -> tuple[MomentCurve, str]:
    strides = read_strides(table, joint, side)
    phase, origin, note = strides.phase, origin or strides.origin, strides.note
    if not origin:
        raise ExogaitError(f"{table.path}: say with --origin which event its one stride begins with")
    if strides.origin:
        phase = (phase + convert_phase(0.0, strides.origin, origin, mode)) % 1.0
    curve = MomentCurve(joint, mode, origin, phase, strides.moment, positive or strides.positive)
    if curve.positive:
        return curve, note
    phase, moment = over_one_stride(curve, str(table.path))
    r = correlation_with_normal(joint, mode, origin, phase, moment)
    late_swing = np.interp(convert_phase(_LATE_SWING, "heel_strike", origin, mode), phase, moment, period=1.0)
    if abs(r) < (WEAK_CORRELATION if r * late_swing > 0 else CLEAR_CORRELATION):
        raise ExogaitError(
            f"{table.path}: `knee_angle` counts extension as positive in some models, such as gait2392, and "
            f"flexion in others, such as Rajagopal's, and this curve leaves it open (r = {r:.2f} with the "
            "normal moment); give --positive extension or --positive flexion"
        )
    direction = "flexion" if r > 0 else "extension"
    note += f" The model's knee counts {direction} as positive, to judge by the curve (r = {abs(r):.2f})."
    return curve._replace(positive=direction), note


def _choose(
    path: Path, curves: list[MomentCurve], label: str, wanted: str | None, known: Sequence[str]
) -> tuple[str, list[MomentCurve]]:
    """The one value of a label, from the option or from the table, and the curves that have it."""
    found = sorted({getattr(curve, label) for curve in curves} - {""})
    if wanted and found and wanted not in found:
        raise ExogaitError(f"{path} has no curve with the {label} {wanted}; {nearest(wanted, found)}")
    if not wanted and len(found) != 1:
        raise ExogaitError(f"{path}: say with --{label} which it is: {', '.join(found[:24] or known)}")
    value = wanted or found[0]
    if value not in known:
        raise ExogaitError(f"{path}: the {label} {quoted(value)} is not known; {nearest(value, known)}")
    return value, [curve for curve in curves if getattr(curve, label) in (value, "")]
