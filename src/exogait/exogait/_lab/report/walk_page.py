"""The report of one walk."""

from math import nan

import numpy as np

from exogait._core.faults import describe
from exogait._core.signals import SIDES, WALKING_MODES, Floats, wrap_phase
from exogait._lab.analysis.comparison import Comparison
from exogait._lab.analysis.conditions import Conditions
from exogait._lab.analysis.stride_table import TRAVEL, StrideTable, stride_table
from exogait._lab.analysis.strides import cadence, over_strides, step_shares
from exogait._lab.analysis.walk import Walk
from exogait._lab.inspection.health import episodes, share, summaries, timing
from exogait._lab.report import plots
from exogait._lab.report.comparison import add_comparison
from exogait._lab.report.conditions import add_conditions
from exogait._lab.report.page import Page
from exogait._lab.report.plots import readable
from exogait._lab.report.work import add_work


def fill_page(page: Page, walk: Walk) -> None:
    """Without any run, the page shows the sensors alone."""
    for reason in walk.left_out:
        page.paragraph(f"Left out: {reason.replace('`', '')}.")
    if walk.runs:
        _summary(page, walk)
    add_conditions(page, walk)
    if walk.runs:
        has_conditions = bool(Conditions(walk).periods)
        table = stride_table(walk, "", "", curves=has_conditions)
        if has_conditions and (comparison := Comparison([table])).grouped_by == "condition":
            add_comparison(page, comparison)
        _phase(page, walk)
        _strides(page, walk)
        add_work(page, table)
        _travel(page, table)
    _health(page, walk)
    if walk.runs:
        _faults(page, walk)
    _provenance(page, walk)


def _mean(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else nan


def _summary(page: Page, walk: Walk) -> None:
    columns, torque, strides = walk.lead.columns, walk.torque_size_nm, walk.all_strides
    page.facts(
        {
            "Length": f"{walk.time[-1]:.0f} s",
            "Strides, left + right": f"{len(walk.strides['left'])} + {len(walk.strides['right'])}",
            "Cadence": f"{cadence(strides):.0f} steps/min" if strides else "none",
            "Time assisted": f"{100 * np.mean(torque > 0):.0f} %",
            "Peak torque": f"{torque.max():.1f} N·m",
            "Time in a fault": f"{100 * np.mean(columns['fault'] != ''):.0f} %",
        }
    )
    page.heading("Mode and torque")
    caption = "Mode timeline; torque after the supervisor, flexion positive; and the cadence of each stride."
    with page.figure(caption, 5.2) as figure:
        plots.draw_timeline(figure, walk)


def _phase(page: Page, walk: Walk) -> None:
    page.heading("Gait phase")
    with page.figure(
        f"A close-up of the phase, counted from {readable(walk.lead.origin) or 'phase 0'}.", 3.6
    ) as figure:
        plots.draw_phase(figure, walk)
    truths = {side: truth for side in SIDES if (truth := walk.true_phase(side)) is not None}
    if not truths:
        page.paragraph("The recording has no true phase to compare with.")
        return
    with page.figure("Estimate minus truth, in percent of a stride.", 3.2) as figure:
        plots.draw_phase_error(figure, walk)
    rows = []
    for run in walk.runs:
        for side, truth in truths.items():
            error = 100 * wrap_phase(walk.phase(run, side) - truth)[np.isfinite(truth)]
            given = error[np.isfinite(error)]
            rows.append(
                (run.label, side, _mean(given**2) ** 0.5, _mean(given), 100 * len(given) / len(error))
            )
    page.table(("Estimator", "Leg", "RMSE, %", "Mean error, %", "Coverage, %"), rows, digits=1)


def _strides(page: Page, walk: Walk) -> None:
    page.heading("Stride-averaged curves")
    modes = plots.stride_modes(walk)
    if not modes:
        page.paragraph("No whole stride of walking was found, so there is no cadence or symmetry either.")
        return
    signals = plots.stride_signals(walk)
    caption = "Mean and standard deviation over the strides of each mode; for torque, over the assisted ones."
    with page.figure(caption, 1.0 + 1.45 * len(signals), fitted=False) as figure:
        plots.draw_strides(figure, walk)
    page.heading("Cadence and symmetry")
    paired = {label: sides for label, sides in list(signals.items())[1:] if len(sides) == 2}
    rows = []
    for mode in modes:
        by_side = {side: [stride for stride in walk.strides[side] if stride.mode == mode] for side in SIDES}
        strides = [*by_side["left"], *by_side["right"]]
        seconds = np.array([stride.seconds for stride in strides])
        ranges = [
            [_mean(np.ptp(over_strides(walk.time, sides[side], by_side[side]), axis=1)) for side in SIDES]
            for sides in paired.values()
        ]
        rows.append(
            (
                *(
                    readable(mode),
                    len(strides),
                    cadence(strides),
                    float(100 * seconds.std() / seconds.mean()),
                ),
                100 * _mean(step_shares(by_side["right"], walk.strides["left"])),
                *(100 * left / right if right else nan for left, right in ranges),
            )
        )
    header = ("Mode", "Strides", "Steps/min", "Stride time variation, %", "Left step, % of stride")
    page.table((*header, *(f"Left/right {label.split(',')[0]}, %" for label in paired)), rows, digits=1)
    page.paragraph("In a symmetric gait the left step takes 50 %, and the left range is 100 % of the right.")


def _travel(page: Page, table: StrideTable) -> None:
    measured, rows = np.column_stack([table[name] for name in TRAVEL]), []
    for side in SIDES:
        for mode in WALKING_MODES:
            own = measured[np.isfinite(measured[:, 0]) & (table["side"] == side) & (table["mode"] == mode)]
            if len(own):
                rows.append((readable(mode), side, len(own), *np.median(own, axis=0).tolist()))
    if rows:
        page.heading("Stride length and speed")
        page.table(("Mode", "Leg", "Strides", "Length, m", "Speed, m/s", "Rise, m"), sorted(rows), digits=2)
        page.paragraph("Medians, as the shanks' IMUs measured them.")


def _health(page: Page, walk: Walk) -> None:
    page.heading("Sensor health")
    page.facts(timing(walk.stamps).facts())
    found = summaries(walk.readings, walk.lead.columns if walk.runs else walk.findings)
    if rows := [(one.sensor, one.readings, one.verdict(len(walk.time))) for one in found]:
        page.table(("Sensor", "Readings", "Health"), rows)


def _provenance(page: Page, walk: Walk) -> None:
    lists = {key: value if isinstance(value, list) else [value] for key, value in walk.provenance.items()}
    plain = [
        (key, own) for key, own in lists.items() if all(isinstance(one, (str, int, float)) for one in own)
    ]
    if plain:
        page.heading("What made this bag")
        page.table(("Key", "Value"), [(key, ", ".join(map(str, own))) for key, own in plain])


def _faults(page: Page, walk: Walk) -> None:
    page.heading("Faults and warnings")
    rows = [
        (
            kind,
            float(walk.time[found.first_row]),
            found.times,
            share(found.rows, len(walk.time)),
            describe(name),
        )
        for kind in ("fault", "warning")
        for name, found in episodes(walk.lead.columns[kind]).items()
    ]
    if rows:
        page.table(("Kind", "First, s", "Times", "Share of the time", "Name and meaning"), rows, digits=1)
    else:
        page.paragraph("None.")
