"""One walk as a table with a row for each leg's stride."""

from collections import defaultdict
from math import nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exogait._core.faults import Fault
from exogait._core.signals import SIDES, Floats
from exogait._edges.recordings.tables.cells import numbers_or_texts
from exogait._lab.analysis.conditions import Conditions
from exogait._lab.analysis.measures import TORQUE_MEASURES, torque_measures, turned_rad
from exogait._lab.analysis.strides import PERCENT, Stride, step_shares
from exogait._lab.analysis.walk import Walk
from exogait._lab.running.results import STRIDE_COLUMNS

#: By column. A curve has a row of 101 points for each stride, and every other column one cell.
StrideTable = dict[str, NDArray[Any]]

TRAVEL = dict(zip(("stride_length_m", "speed_m_s", "stride_rise_m"), STRIDE_COLUMNS, strict=True))
#: The columns that every table has, with their types.
_COLUMNS: dict[str, type] = {
    **{"participant": object, "recording": object, "condition": object, "trial": int, "side": object},
    **{"start_s": float, "stride_time_s": float, "mode": object, "fault": bool, "phase_origin": object},
    **dict.fromkeys((*TORQUE_MEASURES, "range_of_motion_rad", "step_time_s", *TRAVEL), float),
}
_CURVES = ("torque_nm", "angle_rad", "velocity_rad_s")


def stride_table(walk: Walk, participant: str, recording: str, curves: bool = False) -> StrideTable:
    """In the order of the strides' starts. The settings follow the measures, and the curves come last."""
    conditions, cells = Conditions(walk), defaultdict(list)
    step_times = {
        (side, stride): share * stride.seconds
        for side, other in (SIDES, SIDES[::-1])
        for stride, share in zip(
            walk.strides[side], step_shares(walk.strides[side], walk.strides[other]), strict=True
        )
    }
    strides = sorted(step_times, key=lambda pair: pair[1].start_s)
    for side, stride in strides:
        first, last = np.searchsorted(walk.time, stride[:2])
        period, rows = conditions.of(stride), slice(max(first - 1, 0), last + 1)
        row = {
            **{"participant": participant, "recording": recording, "condition": period.condition},
            **{"trial": period.trial, "side": side, "stride_time_s": stride.seconds, "mode": stride.mode},
            "start_s": walk.stamps[first] - (walk.time[first] - stride.start_s),
            "fault": any(walk.lead.columns["fault"][rows]) or conditions.halted(stride),
            **{"phase_origin": walk.lead.origin, "step_time_s": step_times[side, stride]},
            **_travel(walk, side, stride),
            **_measures(walk, side, stride, rows, curves),
        }
        for name, cell in row.items():
            cells[name].append(cell)
    table: StrideTable = {name: np.array(cells.pop(name, []), kind) for name, kind in _COLUMNS.items()}
    table |= {name: np.array(cells.pop(name)) for name in list(cells) if np.ndim(cells[name][0]) == 0}
    settings = conditions.settings_at([stride.start_s for _, stride in strides])
    table |= {name: numbers_or_texts(values) for name, values in settings.items() if name not in table}
    names = dict.fromkeys((*_CURVES, *cells) if curves else ())
    return table | {name: np.array(cells[name], np.float32).reshape(-1, len(PERCENT)) for name in names}


def _measures(walk: Walk, side: str, stride: Stride, rows: slice, curves: bool) -> dict[str, Any]:
    """`rows` reach just past both ends of the stride."""
    time = np.clip(walk.time[rows], stride.start_s, stride.end_s)

    def signal(name: str) -> Floats:
        column = walk.lead.columns.get(name)
        return np.full(len(time), nan) if column is None else np.interp(time, walk.time[rows], column[rows])

    torque, velocity = signal(f"torque_{side}"), signal(f"joint_velocity_{side}")
    if not np.isfinite(angle := signal(f"{walk.joint}_{side}_angle")).all():
        # The IMUs give a velocity of zero until they are calibrated.
        calibrating = Fault.CALIBRATING.text in " ".join(set(walk.lead.columns["fault"][rows]))
        angle = np.full(len(time), nan) if calibrating else turned_rad(time, velocity)
    found: dict[str, Any] = torque_measures(time, torque, velocity) | {"range_of_motion_rad": np.ptp(angle)}
    signals = dict(zip(_CURVES, (torque, angle, velocity), strict=True))
    if f"measured_torque_{side}" in walk.lead.columns:
        signals["measured_torque_nm"] = measured = signal(f"measured_torque_{side}")
        found |= {f"measured_{name}": one for name, one in torque_measures(time, measured, velocity).items()}
    instants = stride.start_s + PERCENT / 100 * stride.seconds
    for name, values in signals.items() if curves else ():
        found[name] = np.interp(instants, time, values).astype(np.float32)
    return found


def _travel(walk: Walk, side: str, stride: Stride) -> dict[str, float]:
    """A stride is measured from mid-stance to mid-stance round its swing, and known in the next swing."""
    end, later = np.searchsorted(walk.time[:-1], [stride.end_s, stride.end_s + stride.seconds])
    found = dict.fromkeys(TRAVEL, nan)
    if (lengths := walk.lead.columns.get(f"stride_length_{side}")) is not None:
        new = np.flatnonzero(np.isfinite(lengths[end:later]) & (lengths[end:later] != lengths[end]))
        if len(new):
            found = {name: walk.lead.columns[f"{of}_{side}"][end + new[0]] for name, of in TRAVEL.items()}
    return found


def flat(table: StrideTable) -> StrideTable:
    """With each curve as 101 columns, such as `torque_nm_000` to `torque_nm_100`."""
    columns: StrideTable = {}
    for name, column in table.items():
        points = {f"{name}_{i:03d}": column[:, i] for i in range(len(PERCENT) * (column.ndim - 1))}
        columns |= points or {name: column}
    return columns
