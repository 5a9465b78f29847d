"""Each part of the screen, as text. What is stale is grey, and shows no value."""

from collections.abc import Iterator, Mapping
from math import ceil, inf, isfinite
from time import monotonic

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from rich.text import Text

from exogait._chain import ControllerSettings
from exogait._core import SIDES, Fault, describe, parse
from exogait_ros._console.graph_state import HISTORY_S, GraphState
from exogait_ros._console.plot import plot
from exogait_ros._console.selection import BURSTS, Selection

GREY = "bright_black"
GOOD = "green"
WARNING = "yellow"
BAD = "bold red"
_ALARM = "bold bright_white on red"
_STATES = {
    "armed": ("ARMED", "black on green"),
    "disarmed": ("DISARMED", "bold reverse"),
    "fault": ("FAULT", "black on yellow"),
    "estop": ("E-STOP", _ALARM),
}
_STUDY_STATES = {
    "running": ("RUNNING", "black on green"),
    "fault": ("HELD", "black on yellow"),
    "paused": ("PAUSED", "black on yellow"),
    "choice": ("CHOOSE", "black on yellow"),
}
_SIDE_COLOURS = ("cyan", "magenta")
_LEG_DEFAULTS = {
    name: field.default for name, field in ControllerSettings.model_fields.items() if name.endswith(SIDES)
}
_AXIS_WIDTH = 5
_SENSOR_WIDTH = 26
#: Other panels show what these report.
_SHOWN_ELSEWHERE = ("safety_supervisor", "safety_watchdog", "replay", "calibration", "load")


def heading(graph: GraphState, instance: str, unconfirmed: list[str], width: int) -> Text:
    if unconfirmed:
        return Text(f" {unconfirmed[0]} NOT CONFIRMED: press the hardware e-stop".ljust(width), _ALARM)
    command, phase, record = graph.commands.fresh(), graph.phases.fresh(), graph.record.fresh()
    if command:
        word, style = _STATES.get(command.state, (command.state, _ALARM))
        holder = record.guarding if record else ""
        whose = "" if not holder else "by this console" if holder == instance else "by another console"
    else:
        word, style, whose = "NO DATA", _ALARM, _since(graph.commands.age_s())
    mode = ((phase.mode or "unknown").replace("_", " "), "bold") if phase else ("--", GREY)
    line = Text.assemble((f" {word:^8} ", style), f" {whose:19} mode ", mode)
    recorder = graph.statuses().get("recorder")
    recording = recorder and recorder.level == DiagnosticStatus.OK
    end = Text.assemble(("recording ", GOOD) if recording else "", graph.namespace)
    return line + " " * max(width - len(line) - len(end), 1) + end


def keys(row: Mapping[str, str]) -> Text:
    return Text("  ").join(Text.assemble((key, "reverse"), f" {what}") for key, what in row.items())


def study(graph: GraphState) -> Text:
    """Empty when none runs."""
    status = graph.study_status()
    if not status:
        return (
            Text("study -- its node is not heard", GREY) if graph.study_mode in ("open", "blind") else Text()
        )
    word, style = _STUDY_STATES.get(status.state, (status.state.upper(), "reverse"))
    line = Text.assemble((f" {word:^8} ", style), " ")
    if status.state == "done":
        return Text("\n").join([line + "the study is over, and asks for no torque", keys({"t": "repeat"})])
    if status.state == "choice":
        row = {"1": "the first", "2": "the second", "t": "repeat both"}
        return Text("\n").join([line + "which of the last two does the wearer prefer?", keys(row)])
    left = f"{status.left // 60}:{status.left % 60:02}" if status.unit == "s" else f"{status.left} strides"
    name = status.upcoming if graph.study_mode in ("open", "none") else "hidden"
    line += Text.assemble((f"{left} left", "bold"), "  next: " if status.state == "rest" else "  ")
    line += Text.assemble((name, "bold"), f" ({status.position})")
    row = {"p": "go on" if status.state == "paused" else "pause", "t": "repeat", "n": "skip"}
    return Text("\n").join([line, keys(row) + Text(f"  {status.reason}", WARNING)])


def settings(graph: GraphState, selection: Selection) -> Text:
    """Each leg gets a line of its own once one of its settings is selected or changed."""
    values = graph.settings()
    if graph.blind:
        return Text("the settings and the torque are hidden, as the study is blind", GREY)
    if not {"scale", "phase_shift", "mode_override"} <= values.keys():
        return Text("scale --   timing --   override --", GREY)
    shift, override = 100 * float(values["phase_shift"]), values["mode_override"].replace("_", " ")
    timing = f"{abs(shift):.3g} % {'late' if shift > 0 else 'early'}" if shift else "0 %"
    overall = Text.assemble(
        *("scale ", (values["scale"], "bold"), "   timing ", (timing, "bold"), "   override "),
        (override, "bold" if override == "auto" else f"bold {WARNING}"),
        f"   {values.get('body_mass_kg', '?')} kg, {values.get('profile', '')}",
    )
    shaped = any(float(values.get(name, default)) != default for name, default in _LEG_DEFAULTS.items())
    legs = [_leg_settings(values, side, selection) for side in SIDES if shaped or any(selection)]
    return Text("\n").join([overall, *legs])


def _leg_settings(values: dict[str, str], side: str, selection: Selection) -> Text:
    cells = []
    for burst in ("", *BURSTS):
        names = (Selection(side, burst).parameters(one)[0] for one in ("scale", "shift", "width"))
        scale, shift, width = (float(values.get(name, "nan")) for name in names)
        words = f"{burst or side:5} ×{scale:<3.3g} {100 * shift:+3.0f} %" + f" width {width:<3.3g}" * bool(
            burst
        )
        selected = any(selection) and selection in (Selection(side, burst), Selection("", burst))
        cells.append(Text(words, "reverse" if selected else ""))
    return Text("  ").join(cells)


def calibration(graph: GraphState) -> Text:
    status = graph.calibration()
    if not status:
        return Text("calibration --", GREY)
    if status.level == DiagnosticStatus.OK:
        return Text(status.message.replace("_left ", " L ").replace("_right ", " R "))
    return Text.assemble("calibration: ", (status.message, WARNING))


def leg(graph: GraphState, i: int, width: int, height: int) -> Text:
    """The phase above the torque, over the last seconds."""
    phase, command = graph.phases.fresh(), graph.commands.fresh()
    known = phase and isfinite(phase.legs[i].phase)
    reading = f"{100 * phase.legs[i].phase:3.0f} %" if phase and known else " --"
    torque = f"{command.torque_nm[i]:+5.1f} N·m" if command else "  --"
    hidden = graph.blind or not graph.study_mode  # until the supervisor says, a study may be blind
    if not phase:
        reading += f" stale {_since(graph.phases.age_s())}"
    elif command and not hidden and (power_w := graph.power_w(i)):
        reading = f"{reading:5}  power +{power_w[0]:.1f} -{abs(power_w[1]):.1f} W"
    if not command:
        torque += f" stale {_since(graph.commands.age_s())}"
    elif hidden:
        torque = "hidden"
    commands = [] if hidden else graph.commands.items()
    limit_nm = 2 * ceil(max([2.0, *(abs(nm) for _, one in commands for nm in one.torque_nm)]) / 2)
    phases = [(at, one.legs[i].phase) for at, one in graph.phases.items()]
    torques = [(at, 0.5 + 0.5 * one.torque_nm[i] / limit_nm) for at, one in commands]
    upper = max((height - 2) * 2 // 5, 1)
    lower = max(height - 2 - upper, 1)
    colours = [_SIDE_COLOURS[i] if fresh else GREY for fresh in (phase, command)]
    lines = [
        Text(f"{SIDES[i]} phase {reading}", f"bold {colours[0]}"),
        *_chart(phases, ("100", "0"), width, upper, colours[0], wraps=True),
        Text(f"{SIDES[i]} torque {torque}", f"bold {colours[1]}"),
        *_chart(torques, (f"+{limit_nm}", f"-{limit_nm}"), width, lower, colours[1], wraps=False),
    ]
    return Text("\n").join(lines)


def _chart(
    points: list[tuple[float, float]],
    ends: tuple[str, str],
    width: int,
    height: int,
    colour: str,
    wraps: bool,
) -> Iterator[Text]:
    at, y = np.array(points).reshape(-1, 2).T
    lines = plot(1 + (at - monotonic()) / HISTORY_S, y, max(width - _AXIS_WIDTH - 1, 1), height, wraps)
    labels = {height - 1: ends[1], 0: ends[0]}
    for row, line in enumerate(lines):
        yield Text.assemble((f"{labels.get(row, ''):>{_AXIS_WIDTH - 1}}│", GREY), (line, colour))


def sensors(graph: GraphState, width: int) -> Text:
    command, statuses = graph.commands.fresh(), graph.statuses()
    faults, warnings = (command.faults, command.warnings) if command else ((), ())
    troubled = {name.partition(": ")[2] for name, one in statuses.items() if one.level != DiagnosticStatus.OK}
    cells = []
    for name, rate_hz in graph.rates_hz().items():
        if rate_hz is None:
            health = "stale", BAD
        elif any(name in parse(fault)[1].split("+") for fault in faults):
            health = "fault", BAD
        elif name in troubled or any(name == parse(warning)[1] for warning in warnings):
            health = "warn", WARNING
        else:  # only the chain can tell that it is sound
            health = ("ok", GOOD) if command and graph.phases.fresh() else ("--", GREY)
        rate = "--" if rate_hz is None else f"{min(rate_hz, 9999):.0f}"
        reading = f"{name.removeprefix('foot'):12}{rate:>4} Hz ", GREY if rate_hz is None else ""
        cells.append(Text.assemble(reading, (f"{health[0]:6}", health[1])))
    per_row = max(width // _SENSOR_WIDTH, 1)
    rows = [Text("").join(cells[start : start + per_row]) for start in range(0, len(cells), per_row)]
    return Text("\n").join(rows) if rows else Text("no sensor is heard", GREY)


def problems(graph: GraphState) -> Text:
    """Each fault, warning and node's complaint, with what to do; the gravest first."""
    command, statuses = graph.commands.fresh(), graph.statuses()
    if not command:
        advice = "check that the graph runs, with this namespace and this ROS_DOMAIN_ID"
        return Text(f"no supervisor is heard under {graph.namespace}; {advice}", BAD)
    explained = statuses["safety_supervisor"].values if "safety_supervisor" in statuses else {}
    lines = [Text(explained.get(name) or describe(name), BAD) for name in command.faults]
    lines += [
        Text(f"{name}: {status.message}", BAD if status.level == DiagnosticStatus.ERROR else WARNING)
        for name, status in statuses.items()
        if status.level != DiagnosticStatus.OK and name.rpartition(": ")[2] not in _SHOWN_ELSEWHERE
    ]
    revealing = (Fault.BRAKING_TIMING.text,) * graph.blind
    lines += [
        Text(explained.get(one) or describe(one), WARNING) for one in command.warnings if one not in revealing
    ]
    if "no torque" in explained and command.state == "armed" and not graph.blind:
        lines.append(Text(f"no torque: {explained['no torque']}"))
    passed = set(graph.recent_faults()) - {*command.faults, Fault.ESTOP.text}
    lines += [Text(f"passed: {describe(name)}", GREY) for name in sorted(passed)]
    return Text("\n").join(lines) if lines else Text("no fault", GOOD)


def _since(age_s: float) -> str:
    return f"for {age_s:.0f} s" if age_s < inf else ""
