"""A serial CAN adapter, whose lines have no checksum."""

import re
from collections import deque

from can.exceptions import error_check
from can.interfaces.slcan import slcanBus

_READ_BYTES = 4096
_LONGEST_LINE = 200
#: A data frame: its identifier, its length, then its bytes and any time stamp.
_FRAME = re.compile(rb"(?:t[\da-fA-F]{3}|[Tx][\da-fA-F]{8})([0-8])([\da-fA-F]*)")
_STAMP_DIGITS = 4
#: The adapter's time stamps count as switched on, or off, after this many such lines in a row.
_LINES_TO_SWITCH = 3


class Lines:
    """Takes the whole data frames out of an adapter's bytes."""

    def __init__(self) -> None:
        #: Lines that have lost or gained a character.
        self.damaged = 0
        self._unfinished = b""
        self._stamp_digits: int | None = None
        self._others_in_a_row = 0

    def feed(self, data: bytes) -> list[bytes]:
        *lines, self._unfinished = re.split(rb"[\r\n\a]", self._unfinished[-_LONGEST_LINE:] + data)
        # Acknowledgements and remote frames are neither frames nor damage.
        lines = [line for line in lines if len(line) > 1 and line[:1] not in b"rR"]
        whole = list(filter(self._is_whole, lines))
        self.damaged += len(lines) - len(whole)
        return whole

    def _is_whole(self, line: bytes) -> bool:
        """A time stamp would fill the gap that lost characters leave, so its presence is checked too."""
        found = _FRAME.fullmatch(line)
        if not found or (spare := len(found[2]) - 2 * int(found[1])) not in (0, _STAMP_DIGITS):
            return False
        self._others_in_a_row = 0 if spare == self._stamp_digits else self._others_in_a_row + 1
        if self._stamp_digits is None or self._others_in_a_row >= _LINES_TO_SWITCH:
            self._stamp_digits, self._others_in_a_row = spare, 0
        return spare == self._stamp_digits


class SerialAdapter(slcanBus):
    """python-can reads an adapter byte by byte, which costs more than all the rest of a cycle."""

    def __init__(self, channel: str, bitrate: int | None) -> None:
        self.lines = Lines()
        self.waiting: deque[bytes] = deque()
        super().__init__(channel, bitrate=bitrate, sleep_after_open=0, timeout=0)

    def fill(self) -> None:
        """Take in what has arrived."""
        self.waiting.extend(self.lines.feed(self.serialPortOrig.read(_READ_BYTES)))

    def shutdown(self) -> None:
        try:
            super().shutdown()
        finally:  # an unplugged port that is left open comes back under a new name
            self.serialPortOrig.close()

    def _read(self, timeout: float | None) -> str | None:
        return self.waiting.popleft().decode() if self.waiting else None

    def _write(self, string: str) -> None:
        """python-can then waits for the port to drain, for ever if the adapter hangs."""
        with error_check("Could not write to serial device"):
            self.serialPortOrig.write(string.encode() + self.LINE_TERMINATOR)
