"""Publishes a recording, or the simulated walker, as if it came from sensors.

The stamps start at the present and keep the recording's spacing, whatever the rate and through a pause.
"""

from collections import deque
from collections.abc import Callable, Iterator
from math import inf
from operator import itemgetter
from time import monotonic, time_ns
from typing import Any, Literal

from diagnostic_msgs.msg import DiagnosticStatus
from pydantic import Field

from exogait._core import JOINTS, PLACEMENTS, SIDES, SLOTS, Config, ExogaitError, Rig, channel_names, clamp
from exogait_ros._base import topics
from exogait_ros._base.member import REPLAY_END, NodeState
from exogait_ros._base.node import Node
from exogait_ros._base.process import run
from exogait_ros._playback import Playback, Row

#: For DDS to finish matching before the first row, and for the last row to pass through the graph.
_SETTLE_S = 1.0
#: The silence between two passes, and the longest that a gap in the recording is waited out.
_BREAK_S = 1.0
#: When the replay itself is this late, it shifts its schedule instead of sending a burst.
_CATCH_UP_S = 0.04
#: A row that has had no desired torque for this long is taken to get none.
_NO_ANSWER_S = 5.0


class ReplaySettings(Config):
    recording: str = Field(default="", description="A table or a bag; empty for the simulated walker.")
    rig: str = Field(default="", description="A rig file that picks the sensors, and a bag's topics.")
    walker_rate_hz: float = Field(default=100.0, ge=25.0, le=2000.0, description="The walker's sample rate.")
    walk: Literal["varied", "level"] = Field(default="varied", description="The simulated walker's course.")
    start: float = Field(default=0.0, ge=0.0, le=1e6, description="Seconds to skip.")
    duration: float = Field(default=0.0, ge=0.0, le=1e6, description="Seconds to play; 0 for all.")
    wait_for: str = Field(
        default="", description="The nodes to wait for, separated by spaces; empty for any subscriber."
    )
    rows_ahead: int = Field(
        default=0,
        ge=0,
        le=1000,
        description="How many rows a fast replay may run ahead of the controller; 0 for no limit.",
    )


class ReplayControls(Config):
    rate: float = Field(default=1.0, ge=0.01, le=100.0, description="Speed; 1 is real time.")
    loop: bool = Field(default=False, description="Play again after the end.")
    paused: bool = Field(default=False, description="Hold the next row.")


class Replay(Node):
    def __init__(self) -> None:
        super().__init__("replay")
        self._settings = settings = self.settings(ReplaySettings)
        self._controls = self.settings(ReplayControls, on_change=self._control)
        rig = Rig.load(settings.rig) if settings.rig else None
        self._playback = Playback(settings.recording, rig, settings.walker_rate_hz, settings.walk)
        self._outputs = self._make_outputs()
        self._send_truth, self._send_end = self.sender(topics.TRUTH), self.sender(REPLAY_END)
        self._rows: Iterator[Row] = iter(())
        self._row = self._rewind()
        self._zero_ns: int | None = None
        self._stamp_ns = 0
        self._due = inf
        #: The stamp of each row that awaits its desired torque, and when it was sent.
        self._ahead: deque[tuple[int, float]] = deque()
        if settings.rows_ahead:
            self.listen(topics.DESIRED, self._on_answer, fresh=False)
        kind = "replayed from a recording" if settings.recording else "simulated"
        self._not_live = f"the input is {kind}, and comes from no sensor"
        self.get_logger().warning(self._not_live)
        self._timer = self.every(0.05, self._wait_for_listeners)
        self._reminder = self.every(10.0, self._say_who_is_missing)

    def diagnose(self) -> list[DiagnosticStatus]:
        values = {"paused": self._controls.paused, "rate": self._controls.rate}
        return [self.status(DiagnosticStatus.WARN, self._not_live, values)]

    def _make_outputs(self) -> list[tuple[Callable[[int, Any], None], Callable[[list[float]], Any]]]:
        """Each sender, and what it sends of a row. The IMUs, which complete a sample, come last."""
        sensors = self._playback.sensors
        joints = [joint for joint in JOINTS if joint in sensors]
        emg = {name: i for i, name in enumerate(channel_names(sensors)) if name in sensors - SLOTS.keys()}
        parts: list[tuple[topics.Topic[Any], Callable[[list[float]], Any]]] = []
        if emg:
            parts.append((topics.EMG, lambda row: {name: row[i] for name, i in emg.items()}))
        if joints:
            parts.append((topics.JOINT_STATES, lambda row: {joint: row[SLOTS[joint]] for joint in joints}))
        parts += [
            (topics.FOOTSWITCH[side], itemgetter(SLOTS[f"footswitch_{side}"].start))
            for side in SIDES
            if f"footswitch_{side}" in sensors
        ]
        parts += [(topics.IMU[name], itemgetter(SLOTS[name])) for name in PLACEMENTS if name in sensors]
        self._topic_names = [topic.name for topic, _ in parts]
        return [(self.sender(topic), pick) for topic, pick in parts]

    def _control(self, controls: ReplayControls) -> None:
        self._controls = controls

    def _rewind(self) -> Row:
        self._rows = self._playback.rows(self._settings.start, self._settings.duration)
        row = next(self._rows, None)
        if row is None:
            raise ExogaitError(f"{self._settings.recording} has no row after {self._settings.start:g} s")
        return row

    def _missing(self) -> list[str]:
        if not self._settings.wait_for:
            return [] if any(map(self.count_subscribers, self._topic_names)) else ["a subscriber"]
        return sorted(set(self._settings.wait_for.split()) - self.ready_nodes())

    def _say_who_is_missing(self) -> None:
        self.get_logger().info(f"waiting for {', '.join(self._missing())}")

    def _wait_for_listeners(self) -> None:
        if not self._missing():
            self.get_logger().info(f"playing {self._settings.recording or 'the simulated walker'}")
            self._reminder.due = inf
            self._after(_SETTLE_S, self._play)

    def _after(self, delay_s: float, callback: Callable[[], None]) -> None:
        self._timer.callback = callback
        self._due = self._timer.due = monotonic() + delay_s

    def _on_answer(self, stamp_ns: int, _: object) -> None:
        while self._ahead and self._ahead[0][0] <= stamp_ns:
            self._ahead.popleft()

    def _play(self) -> None:
        if self._controls.paused:
            return self._after(0.02, self._play)
        if len(self._ahead) >= self._settings.rows_ahead > 0:
            if monotonic() - self._ahead[0][1] < _NO_ANSWER_S:
                return self._after(0.002, self._play)
            self._ahead.popleft()
        row = self._row
        # A pass begins no earlier than the last one's stamps, which may have run ahead.
        if self._zero_ns is None:
            self._zero_ns = max(time_ns(), self._stamp_ns + int(_BREAK_S * 1e9)) - round(row.time * 1e9)
        self._stamp_ns = self._zero_ns + round(row.time * 1e9)
        if self._settings.rows_ahead:
            self._ahead.append((self._stamp_ns, monotonic()))
        if row.truth:
            self._send_truth(self._stamp_ns, topics.Truth._make(row.truth))
        for send, pick in self._outputs:
            send(self._stamp_ns, pick(row.values))
        following = next(self._rows, None)
        if following:
            self._row = following
            wait_s = clamp(following.time - row.time, 0.0, _BREAK_S) / self._controls.rate
            self._due = self._timer.due = max(self._due, monotonic() - _CATCH_UP_S) + wait_s
        elif self._controls.loop:
            self._row, self._zero_ns = self._rewind(), None
            self._after(_BREAK_S, self._play)
        else:
            self._send_end(self._stamp_ns, NodeState("replay", self.instance))
            self.get_logger().info("the replay has ended")
            self._after(_SETTLE_S, self.loop.stop)


SETTINGS = (ReplaySettings, ReplayControls)


def main() -> None:
    run(Replay)
