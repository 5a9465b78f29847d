"""Shows mode, phase and torque in the terminal: in place on a screen, and line by line elsewhere."""

from math import isnan

from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from exogait._safety.supervisor import Command
from exogait._signals import SIDES, PhaseEstimate
from exogait_ros._base import topics
from exogait_ros._base.node import Node
from exogait_ros._base.process import run

_BAR_CELLS = 20
_STATE_STYLES = {"armed": "green", "disarmed": "dim", "fault": "yellow", "estop": "bold red"}


class Monitor(Node):
    def __init__(self) -> None:
        super().__init__("monitor")
        self._phase = PhaseEstimate("heel_strike")
        self._command: Command | None = None
        self._first_ns = self._latest_ns = self._printed_ns = 0
        self._peak_nm = 5.0
        console = Console(highlight=False, markup=False)
        self._live = Live(console=console, auto_refresh=False) if console.is_terminal else None
        self.listen(topics.PHASE, self._on_phase, fresh=False)
        self.listen(topics.TORQUE, self._on_torque, fresh=False)
        if self._live:
            self.every(0.1, self._draw)
        else:
            self.every(0.7, self._print)  # out of step with a stride, so that the lines differ

    def close(self) -> None:
        if self._live:
            self._live.stop()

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
        command = self._command
        if not (self._live and command and self._latest_ns):
            return
        legs = Table.grid(padding=(0, 1))
        for side, leg, torque_nm in zip(SIDES, self._phase.legs, command.torque_nm, strict=True):
            share = 0.5 + 0.5 * torque_nm / self._peak_nm
            phase = ("phase", _percent(leg.phase), _bar(0.0, leg.phase, "cyan"))
            legs.add_row(side, *phase, "torque", f"{torque_nm:+5.1f} Nm", _bar(0.5, share, "magenta"))
        screen = Table.grid()
        screen.add_row(
            Text.assemble(self._heading(), "  ", (command.state, _STATE_STYLES.get(command.state, "")))
        )
        screen.add_row(legs)
        screen.add_row(Text(" ".join(command.faults + command.warnings), "yellow"))
        self._live.start()
        self._live.update(screen, refresh=True)


def _percent(phase: float) -> str:
    return "  -  " if isnan(phase) else f"{100 * phase:3.0f} %"


def _bar(start: float, end: float, style: str) -> Text:
    low, high = (0, 0) if isnan(end) else sorted(round(share * _BAR_CELLS) for share in (start, end))
    return Text.assemble(("-" * low, "dim"), ("#" * (high - low), style), ("-" * (_BAR_CELLS - high), "dim"))


def main() -> None:
    run(Monitor)
