"""The operator's terminal: it shows the graph, and stops, arms, tunes and marks. Space latches the e-stop."""

import os
import sys
from importlib.util import find_spec
from threading import Event, Thread
from time import monotonic, sleep

from exogait._core import ExogaitError, Fault
from exogait_ros._base.member import ANNOUNCE_S, CONSOLES, NodeState
from exogait_ros._base.node import Node
from exogait_ros._base.process import run
from exogait_ros._console.controls import Controls
from exogait_ros._console.dialog import Dialog
from exogait_ros._console.graph_state import GraphState

#: How long the screen may take to close. It never does on a terminal that takes no more output.
_EXIT_TIMEOUT_S = 5.0
#: Messages are taken in batches this far apart, which takes less of the robot's computer than one by one.
_BATCH_S = 0.02


class Console(Node):
    """The node spins on a thread of its own, so that no terminal can hold up a stop or feign a heartbeat."""

    def __init__(self) -> None:
        super().__init__("console")
        self._graph = GraphState(self)
        self._controls = Controls(self, self._graph)
        self._send_state = self.sender(CONSOLES)
        self._failure: Exception | None = None
        self._screen_closed = Event()

    def spin(self) -> None:
        if not os.isatty(0):
            raise ExogaitError("needs a terminal; over ssh use `ssh -t`, and without one use `monitor`")
        if not find_spec("textual"):
            raise ExogaitError("needs Textual: pip install 'textual>=8.2'")
        from exogait_ros._console.screen import Screen
        from exogait_ros._console.terminal import Terminal

        dialog = Dialog(self._controls, lambda: self._graph.stamp_ns)
        self._terminal = Terminal(dialog)
        self._screen = Screen(self._graph, self._controls, dialog, self._terminal, self.instance)
        self.every(ANNOUNCE_S, self._send_heartbeat)
        self.every(0.0, lambda: sleep(_BATCH_S))
        sys.setswitchinterval(0.0005)  # or the drawing holds up the thread that reads the space bar
        thread = Thread(target=self._serve)
        thread.start()
        try:
            self._screen.run(mouse=False)
        finally:
            self._screen_closed.set()
            self.loop.stop()
            thread.join()
        if self._failure:
            raise self._failure
        if self._screen.return_code and os.isatty(0):
            sys.exit(self._screen.return_code)

    def is_ready(self) -> bool:
        return self._terminal.is_attended

    def _send_heartbeat(self) -> None:
        if not os.isatty(0):  # it has hung up, and no signal has come
            self.loop.stop()
        elif self._terminal.is_attended:
            self._send_state(0, NodeState("console", self.instance))

    def _serve(self) -> None:
        try:
            self.loop.spin()
        except Exception as error:
            self._failure = error
        self._screen.ending, began = True, monotonic()
        self._send_state(0, NodeState("console", self.instance, faults=(Fault.CONSOLE_LOST.text,)))
        sleep(ANNOUNCE_S)  # for that, and a last e-stop, to get out
        if not self._screen_closed.wait(began + _EXIT_TIMEOUT_S - monotonic()):
            os._exit(1)


SETTINGS = ()


def main() -> None:
    run(Console)
