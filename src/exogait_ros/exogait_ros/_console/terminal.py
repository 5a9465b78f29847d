"""The link to the operator: the keys, ahead of all drawing, and whether the terminal is still there."""

import os
import select
import signal
from collections.abc import Callable
from contextlib import suppress
from math import inf
from time import monotonic
from typing import Any

from textual import events
from textual.drivers.linux_driver import LinuxDriver

from exogait_ros._console.dialog import Dialog
from exogait_ros._console.keys import ESCAPE_S, KeyReader

#: Asks the terminal where its cursor is. The answer comes from the far end of an ssh connection.
PING = "\x1b[6n"
#: Plain bytes for keys; and the mouse wheel as reports, where it would otherwise come as arrow keys.
_SET_UP = "\x1b[=0u\x1b[?1007s\x1b[?1007l\x1b[?1000h\x1b[?1006h"
_RESTORE = "\x1b[?1006l\x1b[?1000l\x1b[?1007r"
_SILENT_S = 2.0


class Terminal:
    def __init__(self, dialog: Dialog) -> None:
        self._dialog, self._reader = dialog, KeyReader()
        #: When the screen last drew; it stops when nothing reads the terminal's output.
        self.drawn_at = -inf
        self._answered_at = inf

    @property
    def is_attended(self) -> bool:
        """A terminal that has never answered is not held to it."""
        return monotonic() - min(self.drawn_at, self._answered_at) < _SILENT_S

    def driver(self) -> type[LinuxDriver]:
        take = self._take

        class Driver(LinuxDriver):
            def __init__(self, *args: Any, **kwargs: Any) -> None:
                os.dup2(1 if os.isatty(1) else 0, 2)  # Textual draws on standard error
                super().__init__(*args, **kwargs)
                # A suspended console has no space bar, and Textual would start anew at each SIGCONT.
                signal.signal(signal.SIGTSTP, signal.SIG_IGN)
                signal.signal(signal.SIGCONT, signal.SIG_DFL)

            def start_application_mode(self) -> None:
                super().start_application_mode()
                self.write(_SET_UP)

            def stop_application_mode(self) -> None:
                self.write(_RESTORE)
                super().stop_application_mode()

            def run_input_thread(self) -> None:
                """Textual's own parser turns a late reply into keys, and holds back a space in a paste."""
                with suppress(OSError):  # the terminal has hung up
                    while not self.exit_event.is_set():
                        ready = select.select([self.fileno], [], [], ESCAPE_S)[0]
                        data = os.read(self.fileno, 4096) if ready else b""
                        if ready and not data:
                            return
                        take(data, lambda name: self.send_message(events.Key(name, None)))

        return Driver

    def _take(self, data: bytes, scroll: Callable[[str], None]) -> None:
        now = monotonic()
        for key in self._reader.feed(data, now):
            if key.name == "cursor":
                self._answered_at = now
            elif key.name in ("pageup", "pagedown"):
                scroll(key.name)
            else:
                self._dialog.press(key, now, seen=now - self.drawn_at < _SILENT_S)
