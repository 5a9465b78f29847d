"""Joint angles, IMUs and ground forces in OpenSim's storage files."""

import re
from collections import defaultdict
from math import pi, radians
from pathlib import Path
from typing import NamedTuple

import numpy as np

from exogait._core.signals import SIDES, Floats
from exogait._core.text import quoted
from exogait._edges.recordings.exports.labels import quantity_in, side_in, words_of
from exogait._edges.recordings.gait_lab.events import force_events, label_columns
from exogait._edges.recordings.tables.arrays import ArrayTable
from exogait._edges.recordings.tables.motion import KNEE_KEY
from exogait._edges.recordings.tables.storage import Storage

_COORDINATE = re.compile(r"(?:.*/)?(hip_flexion|(?:knee|ankle)_(?:angle|flexion))_([lr])(?:/value)?")
#: OpenSim's analyses write speeds, forces and controls under the coordinates' own names.
_NO_ANGLES = re.compile(r"speeds?|velocit\w+|accelerations?|forces?|powers?|controls|dynamics|err|u|dudt")
#: A knee that passes this, and twice as far as the other way, is bending.
_BENT_RAD = radians(20.0)


class Coordinate(NamedTuple):
    joint: str
    side: str
    #: "flexion", or "" where models differ: gait2392 counts knee extension, and Rajagopal's knee flexion.
    positive: str


def coordinate(name: str) -> Coordinate | None:
    """The sagittal leg joint of a name such as `knee_angle_r` or `/jointset/hip_l/hip_flexion_l/value`."""
    found = _COORDINATE.fullmatch(name.lower())
    if not found:
        return None
    positive = "" if found[1] == "knee_angle" else "flexion"
    return Coordinate(found[1].partition("_")[0], SIDES["lr".index(found[2])], positive)


def opensim_tables(path: Path) -> tuple[list[ArrayTable], list[str]]:
    """The file's own columns, then those that they give under a recording's names; and what was assumed."""
    table = Storage(path)
    time, *columns = table.columns()
    own = dict(zip(table.names[1:], columns, strict=True))
    notes: list[str] = []
    derived = _angles(table, own, notes) | _events(time, own, notes)
    names = ["time (s)", *(_with_unit(table, name) for name in table.names[1:]), *derived]
    return [ArrayTable(path, [names], [time, *columns, *derived.values()])], notes


def _with_unit(table: Storage, name: str) -> str:
    """OpenSense names an IMU's columns after its segment alone, and the file after the quantity."""
    quantity = quantity_in(words_of(table.path.stem))
    if not quantity or quantity_in(words_of(name)) or coordinate(name):
        return name
    rate = "deg/s" if table.keys.get("indegrees") == "yes" else "rad/s"
    return f"{name} ({'m/s2' if quantity == 'acc' else rate})"


def _angles(table: Storage, columns: dict[str, Floats], notes: list[str]) -> dict[str, Floats]:
    found = {one: values for name, values in columns.items() if (one := coordinate(name))}
    found = {one: values for one, values in found.items() if np.isfinite(values).any()}
    if not found:
        return {}
    title = next((line for line in table.preamble[:1] if "=" not in line), "")
    endings = [words_of(text).rpartition(" ")[2] for text in (title, table.path.stem)]
    largest = max(np.nanmax(np.abs(values)) for values in found.values())
    stated = table.keys.get("indegrees") or ("yes" if largest > 2 * pi else "")
    if any(map(_NO_ANGLES.fullmatch, endings)) or largest > 180.0:
        notes.append(f"left out: the coordinates of {table.path.name}, whose name or size is not of angles")
        return {}
    if stated not in ("yes", "no") or (stated == "no" and largest > pi):
        notes.append(
            f"left out: the angles of {table.path.name}, which may be in degrees or in radians; "
            "say which with `inDegrees=yes` or `inDegrees=no` in its header"
        )
        return {}
    found = {one: np.radians(values) if stated == "yes" else values for one, values in found.items()}
    knees = [values for one, values in found.items() if not one.positive]
    knee_sign = _knee_sign(table, np.concatenate(knees), notes) if knees else 0
    return {
        f"{one.joint}_{one.side}_angle (rad)": values * (1 if one.positive else knee_sign)
        for one, values in found.items()
        if one.positive or knee_sign
    }


def _knee_sign(table: Storage, angles: Floats, notes: list[str]) -> int:
    """What makes flexion positive; zero if the file leaves that open."""
    if table.keys.get(KNEE_KEY) == "flexion":
        return 1
    for sign, direction in ((1, "flexion"), (-1, "extension")):
        if np.nanmax(sign * angles) > max(_BENT_RAD, 2 * np.nanmax(-sign * angles)):
            notes.append(f"`knee_angle` taken to count {direction} as positive, from the way that it bends")
            return sign
    notes.append(
        "left out: `knee_angle`, which bends too little to show whether flexion or extension is positive; "
        "give its column in a --layout file, with the unit `deg` or `-1 deg`"
    )
    return 0


def _events(time: Floats, columns: dict[str, Floats], notes: list[str]) -> dict[str, Floats]:
    """From the vertical ground forces. A plate's number does not say which foot was on it."""
    forces: dict[str | None, list[str]] = defaultdict(list)
    for name in columns:
        if re.search(r"force.*_vy(_[lr])?$", name.lower()):
            forces[side_in(name)].append(name)
    unsided, missing = forces.pop(None, []), [side for side in SIDES if side not in forces]
    if len(unsided) == len(missing) == 1:
        forces[missing[0]] = unsided
    elif unsided:
        notes.append(
            f"left out: {', '.join(map(quoted, unsided))}, whose names give no foot; "
            "name them as in `ground_force_r_vy`"
        )
    events = []
    for side, names in forces.items():
        notes.append(f"the {side} foot's events: from {', '.join(map(quoted, names))}")
        events += force_events(time, np.nansum([columns[name] for name in names], axis=0), str(side))
    return label_columns(time, events)
