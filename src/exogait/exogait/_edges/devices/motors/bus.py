"""One CAN bus, through python-can."""

import errno
import logging
import select
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path

import can

from exogait._core.errors import ExogaitError
from exogait._core.text import nearest
from exogait._edges.devices.link import open_error
from exogait._edges.devices.motors.drive import Frame
from exogait._edges.devices.motors.slcan import SerialAdapter
from exogait._edges.devices.packet import DeviceError

_SEND_TIMEOUT_S = 0.005
_POLL_S = 0.0005
#: So that a flooded bus cannot hold up the commands.
_MOST_READS = 200
#: python-can's default for a serial adapter.
_USUAL_BAUD = 115_200
#: On a serial line: an extended frame with its stamp and an acknowledgement, and a fifth to spare.
_BITS_A_FRAME = 400
#: These take 0.1 s over each empty read, which is longer than a drive may be silent.
_BLOCKING = ("serial", "seeedstudio")

logging.getLogger("can.bus").setLevel(logging.ERROR)  # it warns of every bus that failed to open


def check_interface(name: str) -> None:
    interface = name.partition(":")[0]
    if interface not in can.VALID_INTERFACES:
        choices = ["socketcan", "slcan", *sorted(can.VALID_INTERFACES)]
        raise ExogaitError(f"python-can has no interface `{interface}`; {nearest(interface, choices)}")
    if interface in _BLOCKING:
        raise ExogaitError(f"python-can's `{interface}` is too slow for a motor; use `slcan` or `socketcan`")


def too_slow(name: str, frames_hz: float) -> str:
    """Why a serial adapter cannot carry this many frames each way; empty if it can. USB has no baud rate."""
    interface, _, channel = name.partition(":")
    port, _, stated = channel.partition("@")
    device = Path(port).resolve().name
    baud = int(stated) if stated.isdigit() else _USUAL_BAUD
    needed = frames_hz * _BITS_A_FRAME
    on_a_uart = device.startswith("tty") or bool(stated)
    if interface != "slcan" or device.startswith("ttyACM") or not on_a_uart or baud >= needed:
        return ""
    return f"{name} runs at {baud} baud, and the rig's frames need {needed:.0f}"


class Bus:
    def __init__(self, name: str, bitrate: int, joining: bool = False) -> None:
        """`name` is `interface:channel`. With `joining`, another process has set the bus up already."""
        self.name, self._bitrate = name, bitrate
        interface, _, channel = name.partition(":")
        self._bus: can.BusABC
        try:
            if interface == "slcan":  # setting its bit rate closes an adapter for a moment
                self._bus = SerialAdapter(channel, None if joining else bitrate)
            else:
                self._bus = can.Bus(channel, interface, ignore_config=True, bitrate=bitrate)
        except Exception as error:  # each maker's library has errors of its own
            raise DeviceError(f"{name}: {self._why_not(interface, channel, error)}") from error
        self.descriptor = -1
        with suppress(NotImplementedError):
            self.descriptor = self._bus.fileno()
        #: Why the last frame could not be sent.
        self.problem = ""

    @property
    def damaged_lines(self) -> int:
        return self._bus.lines.damaged if isinstance(self._bus, SerialAdapter) else 0

    def send(self, frame: Frame) -> None:
        """A failure is no reason to close the bus: SocketCAN's queue fills whenever the drives are off."""
        message = can.Message(arbitration_id=frame.identifier, data=frame.data, is_extended_id=frame.extended)
        try:
            self._bus.send(message, _SEND_TIMEOUT_S)
            self.problem = ""
        except (can.CanError, OSError) as error:
            self.problem = f"frames cannot be sent ({error})"

    def receive(self) -> list[Frame]:
        """What has arrived from the bus's other nodes."""
        try:
            return [
                Frame(message.arbitration_id, bytes(message.data), message.is_extended_id)
                for message in self._messages()
                if message and _is_data(message)
            ]
        except (can.CanError, OSError) as error:
            raise DeviceError(f"{self.name}: unplugged or down; plug it in, or bring it up") from error

    def set_up_again(self) -> None:
        """For a serial adapter that was still starting, has restarted, or has left a bus full of errors."""
        if isinstance(self._bus, SerialAdapter) and not self.problem:
            with suppress(can.CanError):
                self._bus.set_bitrate(self._bitrate)

    def close(self) -> None:
        with suppress(can.CanError, OSError):
            self._bus.shutdown()

    def _messages(self) -> Iterator[can.Message | None]:
        if isinstance(self._bus, SerialAdapter):
            self._bus.fill()
            while self._bus.waiting:
                yield self._bus.recv(0)
        else:
            yield from islice(iter(partial(self._bus.recv, 0), None), _MOST_READS)

    def _why_not(self, interface: str, channel: str, error: Exception) -> str:
        code = getattr(error.__cause__ or error, "errno", None)
        if interface == "slcan":
            ports = ("ttyACM*", "ttyUSB*")
            why = open_error(channel.partition("@")[0], code, "a serial port", ports, "plug the adapter in")
            return str(why).replace("`port`", "`can`")
        if code == errno.EAFNOSUPPORT:
            return "this kernel has no SocketCAN; load its modules, or use an adapter through `slcan:`"
        if code == errno.ENODEV:
            return f"no such interface; try `sudo ip link set {channel} up type can bitrate {self._bitrate}`"
        return f"cannot be opened ({error}); check the adapter, and `can`"


def wait_for_any(buses: list[Bus], seconds: float) -> None:
    descriptors = [bus.descriptor for bus in buses]
    if min(descriptors) < 0:
        time.sleep(min(seconds, _POLL_S))
    else:
        select.select(descriptors, [], [], seconds)


def _is_data(message: can.Message) -> bool:
    whole = len(message.data) == message.dlc
    return whole and message.is_rx and not (message.is_error_frame or message.is_remote_frame)
