"""The comparison of conditions: a section of one walk's report, and the whole report of several."""

from collections.abc import Sequence
from itertools import cycle
from math import degrees, isfinite

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from exogait._core.signals import SIDES
from exogait._lab.analysis.comparison import Comparison, Mean
from exogait._lab.report.page import COLOURS, Page
from exogait._lab.report.plots import draw_band, readable

#: By heading: the measure, and its factor.
_OF_A_LEG = {
    "Positive work, J": ("positive_work_j", 1.0),
    "Negative work, J": ("negative_work_j", 1.0),
    "Net power, W": ("net_power_w", 1.0),
    "Peak flexion, N·m": ("peak_flexion_nm", 1.0),
    "Peak extension, N·m": ("peak_extension_nm", 1.0),
    "Range of motion, °": ("range_of_motion_rad", degrees(1.0)),
    "Drives' positive work, J": ("measured_positive_work_j", 1.0),
    "Drives' negative work, J": ("measured_negative_work_j", 1.0),
}
_CURVES = {
    "torque, N·m": ("torque_nm", 1.0),
    "drives' torque, N·m": ("measured_torque_nm", 1.0),
    "angle, °": ("angle_rad", degrees(1.0)),
    "power, W": ("power_w", 1.0),
}
#: More curves than this cannot be told apart.
_MOST_CURVES = 16
_LEGEND_COLUMNS = 4


def fill_page(page: Page, comparison: Comparison, recordings: Sequence[str]) -> None:
    add_comparison(page, comparison)
    if len(comparison.participants) > 1:
        page.heading("Each participant")
        _tables(page, comparison, comparison.participants)
    page.heading("Recordings")
    rows = [(name, *counts) for name, counts in zip(recordings, comparison.counts, strict=True)]
    page.table(("Recording", "Strides", "In a condition, without a fault"), rows)


def add_comparison(page: Page, comparison: Comparison) -> None:
    page.heading(f"{comparison.grouped_by.capitalize()}s compared")
    if comparison.lost:
        page.paragraph(f"Left out, since a fault touched every stride: {', '.join(comparison.lost)}.")
    if not comparison.groups:
        page.paragraph("No whole stride of walking without a fault was found.")
        return
    for kind, found in (
        ("assist different joints", comparison.joints),
        ("cut their strides at different events", comparison.origins),
    ):
        if len(found) > 1:
            page.paragraph(
                f"Warning: the recordings {kind} ({readable(', '.join(sorted(found)))}); the means mix them."
            )
    count = len(comparison.participants)
    spread = f"the means of {count} participants" if count > 1 else "the strides"
    curves = _known(comparison, _CURVES)
    caption = (
        f"Mean and standard deviation over {spread}, from "
        f"{readable(' or '.join(sorted(comparison.origins))) or 'phase 0'}; flexion is positive."
    )
    if len(comparison.groups) > _MOST_CURVES:
        caption += f" Only the last {_MOST_CURVES} are drawn."
    with page.figure(caption, 1.2 + 1.7 * len(curves)) as figure:
        _draw_curves(figure, comparison, curves)
    _tables(page, comparison)
    page.paragraph(
        f"Mean ± standard deviation over {spread}. Strides that a fault or a change of condition touched are "
        "left out. In a symmetric gait the left step takes 50 %, and the left range is 100 % of the right."
    )


def _known(comparison: Comparison, columns: dict[str, tuple[str, float]]) -> dict[str, tuple[str, float]]:
    """Those that the sensors gave."""
    return {
        heading: column
        for heading, column in columns.items()
        if any(
            np.isfinite(comparison.mean(group, "both", column[0]).mean).any() for group in comparison.groups
        )
    }


def _tables(page: Page, comparison: Comparison, participants: Sequence[str | None] = (None,)) -> None:
    """Of each of these participants, or of all together."""
    columns, legs, gait = _known(comparison, _OF_A_LEG), [], []
    for participant in participants:
        for group, present in comparison.groups.items():
            if participant not in (None, *present):
                continue
            start = (participant, group) if participant else (group,)
            for side in SIDES:
                cells = [
                    _shown(comparison.mean(group, side, name, participant), k) for name, k in columns.values()
                ]
                legs.append((*start, side, comparison.count(group, side, participant), *cells))
            gait.append(
                (*start, *([] if participant else [len(present)]), *_gait(comparison, group, participant))
            )
    heading = comparison.grouped_by.capitalize()
    first = ("Participant", heading) if participants[0] else (heading,)
    page.table((*first, "Leg", "Strides", *columns), legs)
    header = ("Steps/min", "Speed, m/s", "Left step, % of stride", "Left/right range of motion, %")
    page.table((*first, *([] if participants[0] else ["Participants"]), *header), gait)


def _gait(comparison: Comparison, group: str, participant: str | None) -> list[str]:
    ratios = []
    for name in [participant] if participant else comparison.groups[group]:
        left, right = (comparison.mean(group, side, "range_of_motion_rad", name).mean for side in SIDES)
        ratios += [left / right] if isfinite(left) and right > 0 else []
    ratio = Mean(np.mean(ratios), np.std(ratios, ddof=1)) if len(ratios) > 1 else Mean(*ratios)
    return [
        _shown(comparison.mean(group, "both", "cadence", participant), digits=1),
        _shown(comparison.mean(group, "both", "speed_m_s", participant)),
        _shown(comparison.mean(group, "right", "other_step_share", participant), 100.0, 1),
        _shown(ratio, 100.0, 1),
    ]


def _shown(value: Mean, factor: float = 1.0, digits: int = 2) -> str:
    parts = [f"{factor * one:.{digits}f}" for one in value if isfinite(one)]
    return "\N{NO-BREAK SPACE}±\N{NO-BREAK SPACE}".join(parts) or "–"


def _draw_curves(figure: Figure, comparison: Comparison, curves: dict[str, tuple[str, float]]) -> None:
    styles = cycle((colour, dashes) for dashes in ("solid", "dashed") for colour in COLOURS)
    groups = dict(zip(list(comparison.groups)[-_MOST_CURVES:], styles, strict=False))
    grid = figure.subplots(len(curves), len(SIDES), sharex=True, sharey="row", squeeze=False)
    for row, (label, (measure, factor)) in zip(grid, curves.items(), strict=True):
        row[0].set_ylabel(label)
        for axes, side in zip(row, SIDES, strict=True):
            for group, (colour, dashes) in groups.items():
                mean, spread = comparison.mean(group, side, measure)
                if np.ndim(mean):
                    draw_band(axes, factor * mean, factor * spread, colour, dashes)
    for top, bottom, side in zip(grid[0], grid[-1], SIDES, strict=True):
        top.set_title(f"{side} leg")
        bottom.set(xlabel="% of stride", xlim=(0, 100))
    lines = [Line2D([], [], color=colour, ls=dashes) for colour, dashes in groups.values()]
    figure.legend(
        lines, [f" {name[:30]}" for name in groups], loc="outside upper right", ncols=_LEGEND_COLUMNS
    )
