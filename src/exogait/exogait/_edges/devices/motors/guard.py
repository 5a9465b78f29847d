"""A second process on the buses, which takes the torque off when the one that commands it hangs or dies.

A drive without a time-out of its own holds its last torque for ever, and a killed process sends nothing. The
guard has the buses open beforehand, and knows no frames but on_bus that zero and disable the drives. It runs
in a session of its own, out of reach of the terminal and of a signal to the launch's whole group.
"""

import json
import select
import socket
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress

from exogait._edges.devices.motors.bus import Bus
from exogait._edges.devices.motors.drive import Drive, Frame
from exogait._edges.devices.packet import DeviceError

#: Without the working folder in its path, where a file such as a lab's own can.py would be found first.
_PROGRAM = f"import sys; sys.path = list(filter(None, sys.path)); from {__name__} import main; main()"
_HEARTBEAT = b"\0"
_REPEAT_S = 0.01
#: A frame may be lost, and an adapter that is closed drops those that it has not sent yet.
_REPEATS = 3
_ENDING_S = 1.0

BusFrames = Sequence[tuple[Bus, Frame]]


class Guard:
    """The commanding process's end."""

    def __init__(self, drives: Mapping[str, Sequence[Drive]], timeout_s: float, held: Sequence[int]) -> None:
        """`drives` is by bus. The guard keeps the descriptors in `held` open for as long as it lives."""
        orders = {
            name: (
                on_bus[0].bitrate,
                [_as_text(drive.command(0.0)) for drive in on_bus],
                [_as_text(frame) for drive in on_bus for frame in drive.disable()],
            )
            for name, on_bus in drives.items()
        }
        self._socket, theirs = socket.socketpair()
        self._socket.setblocking(False)
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, str(timeout_s), json.dumps(orders)],
                stdin=theirs.fileno(),
                pass_fds=held,
                start_new_session=True,
            )
        #: Whether it has ever answered.
        self.started = False
        #: Why it gave up, if it said.
        self.problem = ""

    @property
    def ended(self) -> bool:
        return self._process.poll() is not None

    def heartbeat(self) -> bool:
        """Send one. Returns whether the guard has answered any since the last call."""
        answer = b""
        with suppress(OSError):
            answer = self._socket.recv(4096)
        with suppress(OSError):
            self._socket.send(_HEARTBEAT)
        self.problem += answer.strip(_HEARTBEAT).decode(errors="replace")
        self.started |= _HEARTBEAT in answer
        return _HEARTBEAT in answer

    def terminate(self) -> None:
        """End it without its sending anything."""
        self._process.kill()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_ENDING_S)
        self._socket.close()


def send_last(bus_frames: BusFrames) -> None:
    for _ in range(_REPEATS):
        _send(bus_frames)
        time.sleep(_REPEAT_S)


def _send(bus_frames: BusFrames) -> None:
    for bus, frame in bus_frames:
        bus.send(frame)


def _as_text(frame: Frame) -> tuple[int, str, bool]:
    return frame.identifier, frame.data.hex(), frame.extended


def _watch(parent: socket.socket, timeout_s: float, zeros: BusFrames) -> None:
    """Until the parent's end closes, which the kernel does for a process that dies."""
    wait_s = timeout_s
    with suppress(OSError):
        while True:
            if not select.select([parent], [], [], wait_s)[0]:
                _send(zeros)
                wait_s = _REPEAT_S
            elif parent.recv(65536):
                parent.send(_HEARTBEAT)
                wait_s = timeout_s
            else:
                return


def main() -> None:
    parent = socket.socket(fileno=sys.stdin.fileno())
    buses: list[Bus] = []
    zeros: list[tuple[Bus, Frame]] = []
    disabling: list[tuple[Bus, Frame]] = []
    try:
        for name, (bitrate, *texts) in json.loads(sys.argv[2]).items():
            buses.append(Bus(name, bitrate, joining=True))
            for bus_frames, frames in zip((zeros, disabling), texts, strict=True):
                bus_frames += [(buses[-1], Frame(i, bytes.fromhex(data), long)) for i, data, long in frames]
    except DeviceError as error:
        with suppress(OSError):
            parent.send(str(error).encode())
        return
    _watch(parent, float(sys.argv[1]), zeros)
    send_last(disabling)
    for bus in buses:
        bus.close()
