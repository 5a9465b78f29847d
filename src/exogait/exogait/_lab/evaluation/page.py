"""The report of an evaluation."""

from collections.abc import Sequence
from math import nan
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from exogait._core.files import whole_output
from exogait._core.signals import MODES, WALKING_MODES
from exogait._lab.evaluation.angle_measures import PHASE_WINDOWS
from exogait._lab.evaluation.results import DatasetResults, Results, SystemResults
from exogait._lab.evaluation.summary import COMPARED
from exogait._lab.report.page import COLOURS, Page

#: Every measure, in the order of the tables.
TITLES = {
    "phase_rmse_pct": "Phase RMSE, %",
    "phase_stride_rms_pct": "Phase RMSE by stride, %",
    "phase_mae_pct": "Phase MAE, %",
    "phase_coverage_pct": "Phase coverage, %",
    "phase_ahead_rmse_pct": "RMSE 200 ms ahead, %",
    "phase_ahead_coverage_pct": "Coverage 200 ms ahead, %",
    "phase_rrmse_pct": "rRMSE, %",
    "phase_ahead_rrmse_pct": "rRMSE 200 ms ahead, %",
    "phase_steady_rmse_pct": "RMSE in steady strides, %",
    "phase_transition_rmse_pct": "RMSE in transition strides, %",
    "heel_strike_mae_pct": "Heel-strike timing, %",
    "torque_rmse_nm": "Torque RMSE, N·m",
    "torque_at_rest_pct": "Torque at rest, % of samples",
    "commanded_torque_rmse_nm": "Commanded torque RMSE, N·m",
    "mode_torque_rmse_nm": "Commanded torque RMSE at the estimated phase, N·m",
    "assisting_power_w": "Power that assists a leg, W",
    "resisting_power_w": "Power that resists a leg, W",
    "resisting_work_pct": "Work that resists, %",
    "assisted_pct": "Walking that was assisted, %",
    "torque_in_other_pct": "Torque in `other`, % of samples",
    **{f"recall_{mode}_pct": f"Steady {mode.replace('_', ' ')} called so, %" for mode in WALKING_MODES},
    "mode_overconfidence_pct": "Mode's probability less its accuracy, points",
    "mode_right_pct": "Mode right, %",
    "mode_accuracy_pct": "Mode accuracy, %",
    "mode_steady_accuracy_pct": "Steady mode accuracy, %",
    "mode_mean_recall_pct": "Mean of the modes' recalls, %",
    "mode_three_class_pct": "Level, up or down stairs in steady walking, %",
    "mode_latency_ms": "Mode latency, ms",
    "mode_latency_steps": "Mode latency, steps",
    "mode_start_stop_latency_ms": "Latency of starts and stops, ms",
    "mode_changes_missed_pct": "Mode changes missed, %",
    "false_mode_changes_per_min": "False mode changes a minute",
    "slope_mae_deg": "Slope MAE, °",
    "hip_rmse_deg": "Hip RMSE, °",
    "knee_rmse_deg": "Knee RMSE, °",
    "ankle_rmse_deg": "Ankle RMSE, °",
    "phase_within_a_tenth_pct": "Phase within a tenth of a stride, %",
    "phase_overconfidence_pct": "Confidence less the share within a tenth, points",
    "estimator_failed_pct": "The plug-in had failed, % of samples",
}
_HEADLINE = {*COMPARED, "phase_coverage_pct", "phase_ahead_rmse_pct", "estimator_failed_pct"}
_MOST_ROWS_OF_TESTS = 60


def _measures(dataset: DatasetResults) -> list[str]:
    return [name for name in TITLES if any(name in system.measures for system in dataset.systems.values())]


def headline_table(dataset: DatasetResults) -> list[list[str]]:
    names = [name for name in _measures(dataset) if name in _HEADLINE]
    rows = [
        [label, *(f"{own.measures[name].mean:.2f}" if name in own.measures else "-" for name in names)]
        for label, own in dataset.systems.items()
    ]
    return [["System", *(TITLES[name] for name in names)], *rows]


def write_page(results: Results, path: Path) -> None:
    page = Page("exogait evaluation", results.command)
    wearers = {person for people in results.splits.values() for person in people}
    page.facts(
        {"Protocol": results.protocol, "Splits": str(len(results.splits)), "Wearers": str(len(wearers))}
    )
    for note in results.notes:
        page.paragraph(note)
    for name, dataset in results.datasets.items():
        page.heading(f"{name}: mean ± standard deviation over wearers")
        rows = [
            [TITLES[measure], *(_spread(own, measure) for own in dataset.systems.values())]
            for measure in _measures(dataset)
        ]
        page.table(["Measure", *dataset.systems], rows)
        _wearer_plots(page, dataset)
        _parts(page, name, dataset)
        _confusions(page, name, dataset)
        _tests(page, name, dataset)
    with whole_output(path) as draft:
        page.write(draft)


def _spread(system: SystemResults, measure: str) -> str:
    spread = system.measures.get(measure)
    return f"{spread.mean:.2f} ± {spread.sd:.2f}" if spread else "–"


def _wearer_plots(page: Page, dataset: DatasetResults) -> None:
    measures = [name for name in _measures(dataset) if name in COMPARED]
    if not measures:
        return
    with page.figure("A bar is the mean, and a dot one wearer.", 0.9 + 0.35 * len(dataset.systems)) as figure:
        for axes, measure in zip(
            figure.subplots(1, len(measures), sharey=True, squeeze=False)[0], measures, strict=True
        ):
            for row, system in enumerate(dataset.systems.values()):
                if values := [own[measure] for own in system.wearers.values() if measure in own]:
                    axes.barh(row, np.mean(values), color=COLOURS[row % len(COLOURS)], alpha=0.45)
                    axes.plot(values, [row] * len(values), ".", color="#222222")
            axes.set(title=TITLES[measure], ylim=(len(dataset.systems) - 0.5, -0.5))
        figure.axes[0].set_yticks(range(len(dataset.systems)), list(dataset.systems))


def _parts(page: Page, name: str, dataset: DatasetResults) -> None:
    """A table for each measure that is given by mode, change, confidence, condition or window."""
    tables: dict[tuple[str, str], set[str]] = {}
    for key in (key for system in dataset.systems.values() for key in system.parts):
        measure, by, part = key.split("/", 2)
        if measure in TITLES:
            tables.setdefault((by, measure), set()).add(part)
    for (by, measure), parts in sorted(tables.items()):
        page.heading(f"{name}, by {by}: {TITLES[measure]}")
        rows = [
            [
                part.replace("_", " ").replace(">", " to "),
                *(_part(own, f"{measure}/{by}/{part}") for own in dataset.systems.values()),
            ]
            for part in (
                [part for part in PHASE_WINDOWS if part in parts] if by == "window" else sorted(parts)
            )
        ]
        page.table([by.capitalize(), *dataset.systems], rows)


def _part(system: SystemResults, key: str) -> str:
    return f"{system.parts[key].value:.2f} (n = {system.parts[key].n})" if key in system.parts else "–"


def _confusions(page: Page, name: str, dataset: DatasetResults) -> None:
    shown = [(label, own) for label, own in dataset.systems.items() if "mode_accuracy_pct" in own.measures]
    if shown:
        page.heading(f"{name}: confusion of modes")
    for start in range(0, len(shown), 2):
        with page.figure("Percent of the samples of each true mode.", 3.8) as figure:
            for column, (label, system) in enumerate(shown[start : start + 2]):
                _draw_confusion(figure.add_subplot(1, 2, column + 1), label, system)


def _draw_confusion(axes: Axes, label: str, system: SystemResults) -> None:
    cells = {
        tuple(key.split("/")[1:]): part.value
        for key, part in system.parts.items()
        if key.startswith("confusion")
    }
    true = [mode for mode in MODES if (mode, mode) in cells]
    called = [mode for mode in MODES if mode in true or any(cells[row, mode] for row in true)]
    shares = np.array([[cells.get((row, column), nan) for column in called] for row in true])
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=100, aspect="auto")
    for (row, column), share in np.ndenumerate(shares):
        axes.text(
            column, row, f"{share:.1f}", ha="center", va="center", color="white" if share > 55 else "black"
        )
    axes.set_xticks(range(len(called)), _spoken(called, "\n"))
    axes.set_yticks(range(len(true)), _spoken(true, " "))
    axes.set(title=label, xlabel="estimated", ylabel="true")
    axes.grid(False)


def _spoken(names: Sequence[str], space: str) -> list[str]:
    return [name.replace("_", space) for name in names]


def _tests(page: Page, name: str, dataset: DatasetResults) -> None:
    page.heading(f"{name}: tests of significance")
    if not dataset.tests:
        page.paragraph("A test needs two systems and three wearers.")
        return
    # Pairs come last, since they grow with the square of the number of systems.
    tests = sorted(dataset.tests, key=lambda test: "Bonferroni" in test.test)[:_MOST_ROWS_OF_TESTS]
    rows = [
        [
            TITLES[test.measure],
            test.test,
            "; ".join(test.between) + (f" ({test.system})" if test.system else ""),
            test.statistic,
            f"{test.p:.2g}",
            test.n,
        ]
        for test in tests
    ]
    page.table(["Measure", "Test", "Between", "Statistic", "p", "n"], rows)
    if len(tests) < len(dataset.tests):
        page.paragraph(f"results.json has {len(dataset.tests) - len(tests)} more.")
