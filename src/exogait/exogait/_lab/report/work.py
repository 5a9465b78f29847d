"""The report's section on the work that the torque did on each leg."""

import numpy as np

from exogait._core.signals import SIDES, WALKING_MODES
from exogait._lab.analysis.stride_table import StrideTable
from exogait._lab.report.page import Page
from exogait._lab.report.plots import readable

_HEADER = (
    *("Leg", "Strides", "Positive work, J", "Negative work, J"),
    *("Positive power, W", "Negative power, W", "Net power, W"),
)


def add_work(page: Page, table: StrideTable) -> None:
    """By mode, and by each time that a condition was walked."""
    works = np.column_stack([table["positive_work_j"], table["negative_work_j"]])
    assisted = np.isfinite(works[:, 0]) & (table["rms_torque_nm"] > 0)
    page.heading("Work and power")
    if not assisted.any():
        page.paragraph("No stride has both a torque and a known velocity of its joint.")
        return
    groups = {readable(mode): table["mode"] == mode for mode in WALKING_MODES}
    trials = dict(zip(table["trial"], table["condition"], strict=True))
    groups |= {f"{trial}. {name}": table["trial"] == trial for trial, name in trials.items() if trial}
    rows = []
    for name, within in groups.items():
        for side in SIDES:
            if count := int(np.sum(own := assisted & within & (table["side"] == side))):
                joules = works[own].sum(axis=0)
                watts = joules / table["stride_time_s"][own].sum()
                rows.append((name, side, count, *joules / count, *watts, watts.sum()))
    page.table(("Mode or condition", *_HEADER), rows)
    page.paragraph(
        "Means over the assisted strides, of the commanded torque times the joint's velocity. "
        "Negative work resists the joint."
    )
