"""The calibrations that a wearer might have got, for each of their trials."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exogait._chain.calibration.frames import Mounting, aligned
from exogait._core.errors import ExogaitError
from exogait._core.signals import PLACEMENTS, WALKING_MODES, Floats
from exogait._edges.recordings.base.recording import Recording
from exogait._lab.calibrating.walking import walking_calibrations

_MOST_FROM_A_TRIAL = 3
#: Two mountings that are further apart than this are not of one strapping, or one of them is wrong.
_ALIKE_RAD = 0.8
#: How often a wearer calibrates on the level.
_LEVEL_ODDS = 0.8
#: How often on ramps or stairs.
_CLIMBING_ODDS = 0.2
#: How often on a movement that is not walking at all.
_STRAY_ODDS = 0.3

_Found = dict[str, list[Mounting]]


class Mountings(NamedTuple):
    """Those of one IMU in one trial. The first is the most typical, and is found on the level if any is."""

    choices: list[Mounting]
    odds: Floats


def find_mountings(
    recordings: Sequence[Recording], modes: Sequence[NDArray[np.str_]]
) -> list[dict[str, Mountings]]:
    """By trial of one wearer, and then by segment. A sensor that sits as in no level walk is left out."""
    trials = list(zip(recordings, modes, strict=True))
    level = [_found(recording, np.isin(names, ("level_walk", ""))) for recording, names in trials]
    climbing = [_found(recording, np.isin(names, WALKING_MODES[1:])) for recording, names in trials]
    stray = [_found(recording, names == "other") for recording, names in trials]
    chosen: list[dict[str, Mountings]] = [{} for _ in trials]
    for name in PLACEMENTS:
        on_level, on_climbs = (
            [one for found in kind for one in found.get(name, [])] for kind in (level, climbing)
        )
        pool = on_level or on_climbs
        for i in range(len(trials) if pool else 0):
            typical = _typical(pool)
            own = level[i].get(name) or climbing[i].get(name) or [typical]
            near = _alike(typical, own) or _alike(_typical(own), pool)[1:]
            if not near:
                continue
            first = _typical(_alike(near[0], pool))
            groups = [
                ([first, *_alike(first, pool)], _LEVEL_ODDS),
                (_alike(first, on_climbs), _CLIMBING_ODDS),
                ([one for one in stray[i].get(name, []) if one.source == first.source], _STRAY_ODDS)
                if set(modes[i]) <= {"other", ""}
                else ([], 0.0),
            ]
            odds = np.array([share / len(group) for group, share in groups for _ in group])
            chosen[i][name] = Mountings([one for group, _ in groups for one in group], odds / odds.sum())
    return chosen


def aligned_mountings(recording: Recording) -> dict[str, Mountings]:
    """For IMUs whose axes are those of their segments."""
    return {name: Mountings([one], np.ones(1)) for name, one in aligned(recording.sensors).segments.items()}


def _found(recording: Recording, rows: NDArray[np.bool_]) -> _Found:
    found: _Found = {}
    with suppress(ExogaitError):
        part = Recording(recording.sensors, recording.time[rows], recording.values[rows])
        for calibration in islice(walking_calibrations(part), _MOST_FROM_A_TRIAL):
            for segment, mounting in calibration.segments.items():
                if mounting.source in calibration.sources:
                    found.setdefault(segment, []).append(mounting)
    return found


def _apart_rad(one: Mounting, others: Sequence[Mounting]) -> Floats:
    """Half a turn for a mounting of another sensor."""
    traces = np.einsum(
        "ij,nij->n", one.rotation, np.array([each.rotation for each in others]).reshape(-1, 3, 3)
    )
    same = [each.source == one.source for each in others]
    return np.where(same, np.arccos(np.clip((traces - 1) / 2, -1, 1)), np.pi)


def _alike(one: Mounting, others: Sequence[Mounting]) -> list[Mounting]:
    return [each for each, apart in zip(others, _apart_rad(one, others), strict=True) if apart < _ALIKE_RAD]


def _typical(mountings: Sequence[Mounting]) -> Mounting:
    return min(mountings, key=lambda one: float(_apart_rad(one, mountings).sum()))
