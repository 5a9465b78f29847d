"""The report's figures."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from numpy.typing import NDArray

from exogait._core.signals import JOINTS, MODES, PLACEMENTS, SIDES, WALKING_MODES, Floats, wrap_phase
from exogait._lab.analysis.conditions import Conditions
from exogait._lab.analysis.strides import PERCENT, over_strides
from exogait._lab.analysis.walk import Walk
from exogait._lab.inspection.health import stretches
from exogait._lab.report.page import COLOURS

SIDE_COLOURS = dict(zip(SIDES, COLOURS, strict=False))
_MODE_COLOURS = dict(
    zip(MODES, ("#d9d9d9", "#56b4e9", "#e69f00", "#f0e442", "#009e73", "#cc79a7", "#555555"), strict=True)
)
_RUN_COLOURS = ("#6a3d9a", "#009e73", "#e69f00")
_FAULT_COLOUR = "#f6d3d0"
_CLOSE_UP_S = 8.0
#: About two for each pixel of a plot's width.
_STRETCHES = 2500


def readable(name: str) -> str:
    return name.replace("_", " ")


def _spans(time: Floats, labels: NDArray[Any]) -> Iterator[tuple[Any, tuple[float, float]]]:
    """Each stretch of one label, with its start and its length."""
    for label, first, end in stretches(labels):
        yield label, (time[first], time[min(end, len(time) - 1)] - time[first])


def _thinned(time: Floats, values: Floats) -> tuple[Floats, Floats]:
    """A long line as the least and the most of each stretch, which looks the same in far less memory."""
    if len(time) <= 4 * _STRETCHES:
        return time, values
    starts = np.linspace(0, len(time), _STRETCHES, endpoint=False).astype(int)
    extremes = np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)])
    return np.repeat(time[starts], 2), extremes.ravel()


def draw_timeline(figure: Figure, walk: Walk) -> None:
    modes, torque, cadence = figure.subplots(3, sharex=True, height_ratios=(1, 3, 2))
    draw_modes(modes, walk)
    _draw_events(torque, walk)
    draw_torque(torque, walk)
    for side, strides in walk.strides.items():
        starts, steps = [one.start_s for one in strides], [120 / one.seconds for one in strides]
        cadence.plot(starts, steps, ".", color=SIDE_COLOURS[side], markersize=4)
    cadence.set(ylabel="cadence, steps/min", xlabel="time, s", xlim=(0, max(walk.time[-1], 1.0)))


def _draw_events(axes: Axes, walk: Walk) -> None:
    where = axes.get_xaxis_transform()
    starts = {period.trial: period for period in reversed(Conditions(walk).periods)}
    marks = [*(walk.time[mark.row] for mark in walk.marks), *(period.start_s for period in starts.values())]
    changes = [walk.time[event.row] for event in walk.events if event.kind == "setting"]
    for times, label, style in ((marks, "mark", "solid"), (changes, "a setting changes", "dotted")):
        if times:
            axes.vlines(times, 0, 1, "#333333", label=label, transform=where, ls=style, lw=0.9, zorder=3)
    backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1}
    for trial, period in starts.items():
        text, at = f" {trial}. {period.condition[:20]}", (period.start_s, 0.99 - 0.09 * ((trial - 1) % 2))
        axes.text(*at, text, transform=where, va="top", bbox=backing, clip_on=True, zorder=2.5)


def draw_modes(axes: Axes, walk: Walk) -> None:
    bands = {walk.lead.label[-20:]: walk.lead.columns["mode"]}
    if "true_mode" in walk.truth:
        bands["truth"] = walk.truth["true_mode"]
    seen = set()
    for row, labels in enumerate(bands.values()):
        spans = [
            (mode if mode in MODES else "other", span) for mode, span in _spans(walk.time, labels) if mode
        ]
        colours = [_MODE_COLOURS[mode] for mode, _ in spans]
        axes.broken_barh([span for _, span in spans], (row - 0.42, 0.84), facecolors=colours)
        seen |= {mode for mode, _ in spans}
    axes.set_yticks(range(len(bands)), list(bands))
    axes.set_ylim(len(bands) - 0.5, -0.5)
    axes.grid(False)
    _legend(axes, [Patch(color=_MODE_COLOURS[mode], label=readable(mode)) for mode in MODES if mode in seen])


def draw_torque(axes: Axes, walk: Walk) -> None:
    columns = walk.lead.columns
    for side in SIDES:
        axes.plot(
            *_thinned(walk.time, columns[f"torque_{side}"]),
            color=SIDE_COLOURS[side],
            linewidth=0.9,
            label=side,
        )
    if spans := [span for faulty, span in _spans(walk.time, columns["fault"] != "") if faulty]:
        where = axes.get_xaxis_transform()
        axes.broken_barh(spans, (0, 1), transform=where, color=_FAULT_COLOUR, zorder=0, label="fault")
    axes.set_ylabel("torque, N·m")
    _legend(axes)


def _legend(axes: Axes, handles: list[Any] | None = None) -> None:
    handles = axes.get_legend_handles_labels()[0] if handles is None else handles
    if handles:
        axes.legend(
            handles=handles, loc="lower left", bbox_to_anchor=(0, 1), ncols=len(handles), borderaxespad=0
        )


def close_up_rows(walk: Walk) -> slice:
    """A few seconds from the middle of the walking."""
    starts = sorted(stride.start_s for stride in walk.all_strides)
    start_s = min(starts[len(starts) // 2] if starts else 0.0, walk.time[-1] - _CLOSE_UP_S)
    return slice(*np.searchsorted(walk.time, [start_s, start_s + _CLOSE_UP_S]))


def draw_phase(figure: Figure, walk: Walk) -> None:
    rows = close_up_rows(walk)
    for axes, side in zip(figure.subplots(2, sharex=True), SIDES, strict=True):
        if (truth := walk.true_phase(side)) is not None:
            axes.plot(*sawtooth(walk.time[rows], truth[rows]), color="#c8c8c8", linewidth=4, label="truth")
        for run, colour in zip(walk.runs, _RUN_COLOURS, strict=False):
            axes.plot(*sawtooth(walk.time[rows], walk.phase(run, side)[rows]), color=colour, label=run.label)
        axes.set(ylabel=f"{side} phase, %", ylim=(-3, 103))
    _legend(figure.axes[0])
    axes.set_xlabel("time, s")


def sawtooth(time: Floats, phase: Floats) -> tuple[Floats, Floats]:
    """In percent, with the line lifted where the phase wraps."""
    wraps = np.flatnonzero(np.abs(np.diff(phase)) > 0.5) + 1
    return np.insert(time, wraps, np.nan), np.insert(100 * phase, wraps, np.nan)


def draw_phase_error(figure: Figure, walk: Walk) -> None:
    for axes, side in zip(figure.subplots(2, sharex=True), SIDES, strict=True):
        truth = walk.truth.get(f"true_phase_{side}", np.nan)
        for i, run in enumerate(walk.runs):
            error = 100 * wrap_phase(walk.phase(run, side) - truth)
            axes.plot(
                *_thinned(walk.time, error),
                color=_RUN_COLOURS[i],
                linewidth=0.7,
                label=run.label,
                zorder=9 - i,
            )
        axes.set(ylabel=f"{side} error, %", ylim=(-20, 20), xlim=(0, max(walk.time[-1], 1.0)))
    _legend(figure.axes[0])
    axes.set_xlabel("time, s")


def stride_modes(walk: Walk) -> list[str]:
    seen = {stride.mode for stride in walk.all_strides}
    return [mode for mode in WALKING_MODES if mode in seen]


def stride_signals(walk: Walk) -> dict[str, dict[str, Floats]]:
    """By axis label, then by side. An IMU shows its angular speed, which no mounting changes. All are SI."""
    signals = {"torque, N·m": {side: walk.lead.columns[f"torque_{side}"] for side in SIDES}}
    for sensor in (*JOINTS, *PLACEMENTS):
        part, _, side = sensor.partition("_")
        if sensor in walk.readings and side:
            label = f"{part} angle, °" if sensor in JOINTS else f"{part} speed, °/s"
            signals.setdefault(label, {})[side] = walk.readings[sensor]
    return signals


def draw_band(axes: Axes, mean: Floats, spread: Floats, colour: str, dashes: str = "solid") -> None:
    axes.plot(PERCENT, mean, color=colour, linestyle=dashes)
    axes.fill_between(PERCENT, mean - spread, mean + spread, color=colour, alpha=0.18, lw=0)


def draw_strides(figure: Figure, walk: Walk) -> None:
    signals, modes = stride_signals(walk), stride_modes(walk)
    grid = figure.subplots(len(signals), len(modes), sharex=True, sharey="row", squeeze=False)
    for row, (label, by_side) in zip(grid, signals.items(), strict=True):
        row[0].set_ylabel(label)
        for axes, mode in zip(row, modes, strict=True):
            for side, signal in by_side.items():
                strides = [stride for stride in walk.strides[side] if stride.mode == mode]
                curves = over_strides(walk.time, signal, strides)
                # Torque is of the assisted strides.
                curves = curves[curves.any(axis=1)] if label.startswith("torque") else np.degrees(curves)
                if len(curves):
                    draw_band(axes, curves.mean(axis=0), curves.std(axis=0), SIDE_COLOURS[side])
    for top, bottom, mode in zip(grid[0], grid[-1], modes, strict=True):
        top.set_title(readable(mode))
        bottom.set(xlabel="% of stride", xlim=(0, 100))
    handles = [Patch(color=colour, label=side) for side, colour in SIDE_COLOURS.items()]
    grid[0][-1].legend(handles=handles, loc="lower right", bbox_to_anchor=(1, 1.15), ncols=2, borderaxespad=0)
