"""Shows mode, phase and torque in the terminal: in place on a screen, and line by line elsewhere."""

import sys
from math import isnan

from rich.console import Console
from rich.text import Text

from exogait._chain import Command
from exogait._core import SIDES, PhaseEstimate
from exogait_ros._base import topics
from exogait_ros._base.node import Node
from exogait_ros._base.process import run

_BAR_CELLS = 18
_ERASE_BELOW = "\r\x1b[J"
_LINE_UP = "\x1b[A"
_STATE_STYLES = {"armed": "green", "disarmed": "dim", "fault": "yellow", "estop": "bold red"}


class Monitor(Node):
    def __init__(self) -> None:
        super().__init__("monitor")
        self._phase = PhaseEstimate("heel_strike")
        self._command: Command | None = None
        self._first_ns = self._latest_ns = self._printed_ns = 0
        self._peak_nm = 5.0
        self._console = Console(highlight=False, markup=False)
        self.listen(topics.PHASE, self._on_phase, fresh=False)
        self.listen(topics.TORQUE, self._on_torque, fresh=False)
        if self._console.is_terminal and not self._console.is_dumb_terminal:
            self.every(0.1, self._draw)
        else:
            self.every(0.7, self._print)  # out of step with a stride, so that the lines differ

    def close(self) -> None:
        if self._console.is_terminal:
            print(_ERASE_BELOW, end="", flush=True)

    def _on_phase(self, stamp_ns: int, value: topics.Phased) -> None:
        self._phase, self._latest_ns = value.phase, stamp_ns
        self._first_ns = min(self._first_ns or stamp_ns, stamp_ns)

    def _on_torque(self, _: int, command: Command) -> None:
        self._command = command
        self._peak_nm = max(self._peak_nm, *map(abs, command.torque_nm))

    def _heading(self) -> str:
        return f"{(self._latest_ns - self._first_ns) / 1e9:6.1f} s  mode {self._phase.mode or 'unknown':13}"

    def _print(self) -> None:
        command = self._command
        if command and self._latest_ns != self._printed_ns:
            self._printed_ns = self._latest_ns
            phases = " ".join(_percent(leg.phase) for leg in self._phase.legs)
            torques = " ".join(f"{torque_nm:+5.1f}" for torque_nm in command.torque_nm)
            line = f"{self._heading()}  phase {phases}  torque {torques} Nm  {command.state}"
            print(line, *command.faults, flush=True)

    def _draw(self) -> None:
        """The cursor returns to an empty line above the picture, where other nodes' log lines then go."""
        command = self._command
        if not command or self._latest_ns == self._printed_ns:
            return
        self._printed_ns = self._latest_ns
        lines = [
            Text(),
            Text.assemble(self._heading(), "  ", (command.state, _STATE_STYLES.get(command.state, ""))),
        ]
        for side, leg, torque_nm in zip(SIDES, self._phase.legs, command.torque_nm, strict=True):
            phase = f"{side:5}  phase {_percent(leg.phase)} ", _bar(0.0, leg.phase, "cyan")
            torque = (
                f"  torque {torque_nm:+5.1f} Nm ",
                _bar(0.5, 0.5 + 0.5 * torque_nm / self._peak_nm, "magenta"),
            )
            lines.append(Text.assemble(*phase, *torque))
        lines.append(Text(" ".join(command.faults + command.warnings), "yellow"))
        with self._console.capture() as picture:
            self._console.print(*lines, sep="\n", no_wrap=True, overflow="crop")
        sys.stdout.write(f"{_ERASE_BELOW}{picture.get()}{_LINE_UP * len(lines)}")
        sys.stdout.flush()


def _percent(phase: float) -> str:
    return "  -  " if isnan(phase) else f"{100 * phase:3.0f} %"


def _bar(start: float, end: float, style: str) -> Text:
    low, high = (0, 0) if isnan(end) else sorted(round(share * _BAR_CELLS) for share in (start, end))
    return Text.assemble(("-" * low, "dim"), ("#" * (high - low), style), ("-" * (_BAR_CELLS - high), "dim"))


SETTINGS = ()


def main() -> None:
    run(Monitor)
