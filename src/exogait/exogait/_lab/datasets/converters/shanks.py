"""Sets whose shank IMUs were strapped on at no stated angle: two of patients, and one on outdoor terrain."""

import json
import re
from collections.abc import Iterable, Mapping
from itertools import pairwise

import numpy as np
from scipy import ndimage, stats

from exogait._core.signals import SIDES, Floats
from exogait._lab.datasets.base import labels
from exogait._lab.datasets.base.labels import Mask, first_that_holds, phase_over
from exogait._lab.datasets.base.sources import (
    Files,
    matching,
    read_delimited,
    read_sheet,
    single_match,
    vector,
)
from exogait._lab.datasets.base.tables import Columns, Outputs, imu_columns, trial

_STROKE_RATE_HZ = 100
_PARKINSON_RATE_HZ = 128
_TERRAIN_RATE_HZ = 40
#: A paretic foot may hover for this share of a stride after its swing.
_HOVER_STRIDES = 0.2
_PACKET_COUNTER_PERIOD = 65536
_LEAST_SWING_RAD = np.radians(10)
_STILL_RAD_S = 0.25
_OTHER_FOOT_PHASE = (0.25, 0.75)
_SHORTEST_STRIDE_S = 0.5
#: As a multiple of the median.
_LONGEST_STRIDE = 1.5
#: The labels of `terrain` come at 10 Hz, each in the middle of its span.
_HALF_LABEL_S = 0.05


def stroke(files: Files) -> Outputs:
    """The walks without feedback: the first of the session, and its second."""
    listing = single_match(files, "corresponding_files").read_text(encoding="utf-8")
    for second, export in re.findall(r"_(?:1?|(2))Reg\d*\.c3d.*(exported\d+)", listing):
        if exported := {path: file for path, file in files.items() if f"/{export}/" in path}:
            units = _xsens_units(exported)
            imus = {"trunk": units["lumbar"]} | {f"shank_{side}": units[f"{side}shank"] for side in SIDES}
            feet = {side: units[f"{side}foot"] for side in SIDES}
            frozen = np.zeros(len(imus["trunk"]), bool)
            columns = imu_columns(imus) | _level_walk(imus, feet, _STROKE_RATE_HZ, frozen, _HOVER_STRIDES)
            yield trial(f"regular_{second or 1}", _STROKE_RATE_HZ, columns)


def parkinson(files: Files) -> Outputs:
    units = {"trunk": "lumbar"}
    for side in SIDES:
        units |= {f"thigh_{side}": f"thigh_{side[0]}", f"shank_{side}": f"ankle_{side[0]}"}
    for file, (visit, number) in matching(files, r"_visit_([\d.]+)_.*trial_(\d)"):
        raw = read_sheet(file)
        imus = {
            placement: np.hstack([vector(raw, f"imu_{unit}_a"), vector(raw, f"imu_{unit}_g")])
            for placement, unit in units.items()
            if not np.isnan(raw[f"imu_{unit}_gx"]).all()
        }
        feet = {side: vector(raw, f"imu_foot_{side[0]}_a") for side in SIDES}
        columns = imu_columns(imus) | _level_walk(imus, feet, _PARKINSON_RATE_HZ, raw["freeze_label"] == 1)
        yield trial(f"visit_{visit.replace('.', '_')}_trial_{number}", _PARKINSON_RATE_HZ, columns)


def terrain(files: Files) -> Outputs:
    """The authors' labels are 1 for down stairs, 2 for up, 3 for grass, and 0 for standing or walking."""
    for file, (stem, session) in matching(files, r"(.*_(\d\d))__x\.csv"):
        shank = np.loadtxt(file, delimiter=",")
        times, marks, stamps = (
            np.loadtxt(files[f"{stem}__{part}.csv"]) for part in ("x_time", "y", "y_time")
        )
        label = marks[np.minimum(np.searchsorted(stamps, times - _HALF_LABEL_S), len(marks) - 1)]
        still = _still([shank], _TERRAIN_RATE_HZ)
        strides = labels.regular(pairwise(_contacts(shank, shank, _TERRAIN_RATE_HZ)), tolerance=0.35)
        phase = phase_over([(start, end) for start, end in strides if not still[start:end].any()], len(shank))
        mode = first_that_holds(
            ("stand", still),
            ("stair_descent", label == 1),
            ("stair_ascent", label == 2),
            ("level_walk", ~np.isnan(phase)),
        )
        columns = imu_columns({"shank_right": shank})
        columns |= {
            "true_phase_right": phase.round(3),
            "true_mode": mode,
            "grass": (label == 3).astype(np.int8),
        }
        yield trial(f"session_{session}", _TERRAIN_RATE_HZ, columns)


def _xsens_units(files: Files) -> dict[str, Floats]:
    """The IMUs of one export over the packets that all of them span. Lost packets are interpolated."""
    endings = json.loads(single_match(files, "sensorspec").read_bytes())
    tables = {
        unit: read_delimited(single_match(files, f"{ending}$"), "\t") for unit, ending in endings.items()
    }
    counts = {
        unit: np.unwrap(raw["PacketCounter"], period=_PACKET_COUNTER_PERIOD) for unit, raw in tables.items()
    }
    span = np.arange(
        max(count[0] for count in counts.values()), min(count[-1] for count in counts.values()) + 1
    )
    units = {}
    for unit, raw in tables.items():
        channels = [raw[f"{quantity}_{axis}"] for quantity in ("Acc", "Gyr") for axis in "XYZ"]
        inside = np.isin(counts[unit], span) & ~np.isnan(channels).any(axis=0)
        units[unit] = np.column_stack(
            [np.interp(span, counts[unit][inside], each[inside]) for each in channels]
        )
    return units


def _level_walk(
    imus: Mapping[str, Floats],
    feet: Mapping[str, Floats],
    rate_hz: float,
    frozen: Mask,
    hover_strides: float = 0,
) -> Columns:
    """The phase over strides that alternate with the other leg's, and the mode."""
    shanks = {side: imus[f"shank_{side}"] for side in SIDES}
    contacts = {side: _contacts(shanks[side], feet[side], rate_hz, hover_strides) for side in SIDES}
    still = _still(shanks.values(), rate_hz)
    stopped, phases = still | frozen, {}
    for side in SIDES:
        longest = _LONGEST_STRIDE * np.median(np.diff(contacts[side]))
        strides = [
            (start, end)
            for start, end in labels.alternating(contacts, side, _OTHER_FOOT_PHASE)
            if _SHORTEST_STRIDE_S * rate_hz < end - start < longest and not stopped[start:end].any()
        ]
        phases[f"true_phase_{side}"] = phase_over(strides, len(still)).round(3)
    walking = np.isfinite(np.fmax(*phases.values()))
    return {
        **phases,
        "true_mode": first_that_holds(("other", frozen), ("stand", still), ("level_walk", walking)),
    }


def _contacts(shank: Floats, foot: Floats, rate_hz: float, hover_strides: float = 0) -> list[int]:
    swings = labels.dominant_swings(_swing_rate(shank), rate_hz, _LEAST_SWING_RAD, share=1, within_s=0.3)
    stride_s = float(np.median(np.diff([end for _, end in swings]))) / rate_hz
    return labels.jolts(swings, foot[:, :3], rate_hz, max(labels.JOLT_AFTER_S, hover_strides * stride_s))


def _swing_rate(shank: Floats) -> Floats:
    """The rate about the main axis across gravity. Forward swing is the faster way, which gives the sign."""
    acc, gyro = shank[:, :3], shank[:, 3:]
    up = acc.mean(axis=0) / np.linalg.norm(acc.mean(axis=0))
    across = gyro - np.outer(gyro @ up, up)
    rate = across @ np.linalg.eigh(np.cov(across.T))[1][:, -1]
    return rate * np.sign(stats.skew(rate))


def _still(shanks: Iterable[Floats], rate_hz: float) -> Mask:
    """For a second or more."""
    return ndimage.binary_opening(labels.fastest_rate(shanks) < _STILL_RAD_S, np.ones(round(rate_hz)))
