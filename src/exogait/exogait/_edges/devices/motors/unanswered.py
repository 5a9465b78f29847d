"""Keeping old torque out of a transmit queue.

With nobody to acknowledge it, a queue keeps its oldest frames and drops the newest. It sends them once the
cable or the power is back, even after the driver has ended. So only a few frames of torque may follow the
drive's last report, which leaves room for the zeros behind them.
"""

#: For each drive. Two drives then take 6 of the 10 places in SocketCAN's usual queue.
_MOST_FRAMES = 3
#: An answer that has not come after this long is lost.
_ANSWER_S = 0.03


class Unanswered:
    """One drive's frames of torque."""

    def __init__(self, answers: bool) -> None:
        """`answers` is whether the drive reports in answer to each command."""
        self._answers = answers
        self._frames, self._first_at = 0, 0.0

    def allow(self, now: float, torque_nm: float) -> float | None:
        """The torque to send. With None, nothing is sent and the drive keeps its last command."""
        if not torque_nm:
            return 0.0
        if self._frames < _MOST_FRAMES:
            self._frames, self._first_at = self._frames + 1, self._first_at if self._frames else now
            return torque_nm
        # A drive that only answers must be asked again, should its answers have been lost on the way.
        return 0.0 if self._answers and now - self._first_at > _ANSWER_S else None

    def note_report(self) -> None:
        self._frames = 0
