"""The connection to a rig's drives: their buses, and the guard beside them."""

import hashlib
import os
import socket
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from math import inf
from time import monotonic

from exogait._core.rig import Side
from exogait._edges.devices.motors.bus import Bus, wait_for_any
from exogait._edges.devices.motors.drive import Drive, Feedback
from exogait._edges.devices.motors.guard import Guard, send_last
from exogait._edges.devices.motors.unanswered import Unanswered
from exogait._edges.devices.packet import DeviceError

_SET_UP_AGAIN_S = 1.0
_NEW_GUARD_S = 1.0
#: An earlier report of the same cycle that is further than this from the newest was spoilt.
_SAME_MOTION_RAD = 0.2
#: Frames under further identifiers than these are counted with the highest.
_MOST_DEVICES = 64


class MotorLink:
    """Making one, and `exchange`, raise DeviceError."""

    def __init__(self, drives: Mapping[Side, tuple[str, Drive]], timeout_s: float) -> None:
        """`drives` has each side's bus and drive."""
        self._timeout_s, self._new_guard_at = timeout_s, inf
        self._by_bus: dict[str, list[Drive]] = defaultdict(list)
        for name, drive in drives.values():
            self._by_bus[name].append(drive)
        with ExitStack() as stack:
            self._claims = [stack.enter_context(_claim(name)).fileno() for name in self._by_bus]
            buses = {}
            for name, on_bus in self._by_bus.items():
                buses[name] = Bus(name, on_bus[0].bitrate)
                stack.callback(buses[name].close)
            self._drives = {side: (buses[name], drive) for side, (name, drive) in drives.items()}
            self._new_guard()
            self._stack = stack.pop_all()
        self._heard_at = dict.fromkeys(buses.values(), monotonic())
        self._unanswered = {side: Unanswered(drive.answers) for side, (_, drive) in drives.items()}
        #: The frames that were no drive's, counted by bus and identifier.
        self.foreign: Counter[tuple[str, int]] = Counter()
        #: Why there is no guard, from when it ends until another answers.
        self.guard_problem = ""
        self.enable(drives)

    @property
    def guard_is_starting(self) -> bool:
        return not (self._guard.started or self.guard_problem)

    @property
    def damaged_lines(self) -> int:
        return sum(bus.damaged_lines for bus in self._heard_at)

    def heartbeat(self) -> bool:
        """Keep the guard from stepping in. Returns whether it has answered since the last call."""
        ended, answered = self._guard.ended, self._guard.heartbeat()
        if ended:
            self.guard_problem = self._guard.problem or "it has ended, and is started again"
            self._new_guard_at = min(self._new_guard_at, monotonic() + _NEW_GUARD_S)
            if monotonic() >= self._new_guard_at:
                self._guard.terminate()
                self._new_guard()
        elif answered:
            self.guard_problem = ""
        return answered and not ended

    def why_silent(self, side: Side) -> str:
        bus, drive = self._drives[side]
        heard = ", ".join(f"0x{identifier:X}" for _, identifier in sorted(self.foreign)[:4])
        others = f" (frames of others: {heard})" if heard else ""
        problem = bus.problem or "no answer"
        return f"{bus.name}: {problem}{others}; check its `id`, and {drive.advice}"

    def enable(self, sides: Iterable[Side]) -> None:
        for bus, drive in map(self._drives.__getitem__, sides):
            for frame in drive.enable():
                bus.send(frame)

    def exchange(self, torques_nm: Mapping[Side, float], wait_s: float) -> dict[Side, Feedback]:
        """Command each drive, and return each one's newest report as soon as all have made one."""
        reports = self._receive({})
        # An answer that came late is of use, but to settle for it would put every later one a cycle behind.
        awaited = {side for side, (_, drive) in self._drives.items() if drive.answers or side not in reports}
        for side, (bus, drive) in self._drives.items():
            if (torque_nm := self._unanswered[side].allow(monotonic(), torques_nm[side])) is not None:
                bus.send(drive.command(torque_nm))
        deadline = monotonic() + wait_s
        while awaited and (left_s := deadline - monotonic()) > 0:
            wait_for_any(list(self._heard_at), left_s)
            news = self._receive(reports)
            awaited -= news.keys()
            reports |= news
        for bus, heard_at in self._heard_at.items():
            if deadline > heard_at + _SET_UP_AGAIN_S:
                bus.set_up_again()
                self._heard_at[bus] = deadline
        return reports

    def close(self) -> None:
        """Disable the drives, and only then let the guard go."""
        send_last([(bus, frame) for bus, drive in self._drives.values() for frame in drive.disable()])
        self._guard.terminate()
        self._stack.close()

    def _receive(self, earlier: Mapping[Side, Feedback]) -> dict[Side, Feedback]:
        """The newest report of each drive that has made one. No error, here or in `earlier`, is lost."""
        reports: dict[Side, Feedback] = {}
        for source in self._heard_at:
            for frame in source.receive():
                for side, (bus, drive) in self._drives.items():
                    if bus is source and (feedback := drive.feedback(frame)):
                        before = reports.get(side) or earlier.get(side, feedback)
                        if abs(before.position_rad - feedback.position_rad) < _SAME_MOTION_RAD:
                            feedback = feedback._replace(error=feedback.error or before.error)
                        reports[side], self._heard_at[bus] = feedback, monotonic()
                        self._unanswered[side].note_report()
                        break
                else:
                    key = source.name, frame.identifier
                    has_room = key in self.foreign or len(self.foreign) < _MOST_DEVICES
                    self.foreign[key if has_room else max(self.foreign)] += 1
        return reports

    def _new_guard(self) -> None:
        self._guard, self._new_guard_at = Guard(self._by_bus, self._timeout_s, self._claims), inf


def _claim(name: str) -> socket.socket:
    """A name that only one process at a time can hold, and that is free again however that one ends."""
    channel = name.partition(":")[2].partition("@")[0]
    device = os.path.realpath(channel) if channel.startswith("/") else name
    claim = socket.socket(socket.AF_UNIX)
    try:
        claim.bind(f"\0exogait-can-{hashlib.sha256(device.encode()).hexdigest()}")
    except OSError as error:
        claim.close()
        raise DeviceError(f"{name}: in use by another exogait; stop that one") from error
    return claim
