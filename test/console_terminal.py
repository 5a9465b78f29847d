"""The console in a pseudo-terminal, as an operator has it. The benchmark uses it too."""

import os
import pty
import re
import select
import subprocess
import threading
import time

from exogait_ros._base.member import RECORD
from exogait_ros._graph.process import Process

_ESCAPES = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]")


class Operator:
    def __init__(self, ros, command=None):
        self._ros, self._output, self._closing = ros, b"", False
        #: Whether the terminal answers, as it does until a connection drops, and whether it takes output.
        self.answering = self.reading = True
        self._master, slave = pty.openpty()
        environment = {**ros.environment, "TERM": "xterm-256color", "COLUMNS": "80", "LINES": "24"}
        self.process = subprocess.Popen(
            command or Process("console").command(), env=environment, stdin=slave, stdout=slave, stderr=slave
        )
        os.close(slave)
        self._thread = threading.Thread(target=self._read, daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self.hang_up()

    def press(self, keys):
        os.write(self._master, keys if isinstance(keys, bytes) else keys.encode())

    def tap(self, keys):
        """For keys that are pressed until they work."""
        self.press(keys)
        time.sleep(0.3)

    def forget(self):
        self._output = b""

    def sees(self, *texts):
        """Until each has been drawn since `forget`."""
        for text in texts:
            try:
                self._ros.wait_until(lambda text=text: text in self.drawn(), f"`{text}` on the screen")
            except AssertionError:
                print(self.drawn()[-3000:])
                raise

    def drawn(self):
        return _ESCAPES.sub("", self._output.decode(errors="replace"))

    def arm(self):
        """Again and again, as the console may have yet to find the supervisor or to hear its terminal."""
        self.sees("SPACE e-stop")
        records = self._ros.listen(RECORD)

        self._ros.wait_until(lambda: (records and records[-1].value.guarding) or self.tap("ay"), "arming")
        self.sees("by this console")

    def hang_up(self):
        if not self._closing:
            self._closing = True
            self._thread.join()
            os.close(self._master)

    def _read(self):
        while not self._closing:
            if select.select([self._master] * self.reading, [], [], 0.05)[0]:
                try:
                    data = os.read(self._master, 65536)
                except OSError:
                    return
                self._output = self._output[-300_000:] + data
                if self.answering and b"\x1b[6n" in data:
                    self.press("\x1b[24;1R")
