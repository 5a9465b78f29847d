"""What a driver asks of the connection to a device, and why a port may refuse one."""

import errno
import grp
import os
from pathlib import Path
from typing import Protocol

from exogait._edges.devices.packet import DeviceError, Packet, ReadingT


class Link(Protocol[ReadingT]):
    """An open connection. Making one, and reading, raise DeviceError or OSError."""

    #: Stretches of data that had to be thrown away.
    damaged: int
    #: What is wrong with a connection that is worth keeping open, and what to do about it.
    problem: str

    def read(self) -> list[Packet[ReadingT]]:
        """Everything that has arrived, after waiting no more than some 50 ms for it."""

    def close(self) -> None: ...


def open_error(port: str, code: int | None, kind: str, candidates: tuple[str, ...], hint: str) -> DeviceError:
    """Why a port did not open. `candidates` are patterns under /dev of other ports of its kind."""
    if code == errno.ENOENT:
        present = sorted(str(path) for pattern in candidates for path in Path("/dev").glob(pattern))
        return DeviceError(
            f"no such port; {hint}, or correct `port` (present: {', '.join(present) or 'none'})"
        )
    if code in (errno.EACCES, errno.EPERM):
        return DeviceError(f"permission denied; {_access_advice(Path(port))}")
    if code in (errno.EAGAIN, errno.EBUSY):
        return DeviceError("in use by another program; stop that one, such as a running exogait")
    cause = f" ({os.strerror(code)})" if code else ""
    return DeviceError(f"cannot be opened as {kind}{cause}; correct `port`")


def _access_advice(port: Path) -> str:
    try:
        group = grp.getgrgid(port.stat().st_gid).gr_name
    except (OSError, KeyError):
        group = "root"
    if group == "root":
        return "give the port to a group that you are in, such as dialout, with a udev rule"
    return f"run `sudo usermod -aG {group} $USER` and log in again"
