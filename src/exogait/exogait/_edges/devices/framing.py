"""Finding checked frames in a serial byte stream."""

from abc import ABC, abstractmethod

from exogait._edges.devices.packet import ImuReading, Packet, Step

#: Enough of any frame to tell its length.
_LOOK_BYTES = 6


class FrameParser(ABC):
    """Bytes in, packets out; the packets do not depend on how the stream was split.

    Of all the valid frames ahead, the one that ends first is taken. A damaged length therefore holds
    up none of the frames behind it, and the buffer never outgrows the longest frame.
    """

    SYNC: bytes
    HEADER_BYTES: int
    #: What to do when the device has no port.
    NO_PORT = "plug the IMU in"

    def __init__(self) -> None:
        self._buffer = bytearray()
        self._skipped_bytes = 0
        self._bytes_since_packet = 0
        #: Valid frames, whether or not they held a sample.
        self.frames = 0
        #: Stretches of bytes between valid frames that were no frame.
        self.damaged = 0
        #: What the device's frames show to be wrong with its set-up.
        self.problem = ""

    def feed(self, data: bytes) -> list[Packet[ImuReading]]:
        self._buffer += data
        packets = []
        while frame := self._next_frame():
            self.damaged += bool(self._skipped_bytes and self.frames)
            self._bytes_since_packet += self._skipped_bytes
            self._skipped_bytes = 0
            self.frames += 1
            if packet := self._decode(frame):
                packets.append(packet)
                self._bytes_since_packet = 0
        return packets

    def request(self, now: float) -> bytes:
        """What is to be sent to the device at this time, in seconds."""
        return b""

    @abstractmethod
    def _frame_size(self, header: bytes) -> int:
        """The whole frame's length (a lower bound if the header is cut off); 0 if it is no frame."""

    @abstractmethod
    def _is_intact(self, frame: bytes) -> bool: ...

    @abstractmethod
    def _decode(self, frame: bytes) -> Packet[ImuReading] | None: ...

    def _counted_step(self, frame: bytes) -> Step:
        """For frames without a clock: the bytes that were skipped tell how many frames were lost."""
        return Step(periods=1 + round(self._bytes_since_packet / len(frame)))

    def _next_frame(self) -> bytes:
        buffer = self._buffer
        frame, found_at, limit = b"", 0, len(buffer)
        unfinished = max(len(buffer) - len(self.SYNC) + 1, 0)
        start = buffer.find(self.SYNC)
        while start >= 0:
            header = bytes(buffer[start : start + _LOOK_BYTES])
            size = self._frame_size(header) if len(header) >= self.HEADER_BYTES else self.HEADER_BYTES
            if start + size > limit:
                unfinished = min(unfinished, start)
            elif size and self._is_intact(candidate := bytes(buffer[start : start + size])):
                frame, found_at, limit = candidate, start, start + size - 1
            start = buffer.find(self.SYNC, start + 1, limit)
        skipped = found_at if frame else unfinished
        self._skipped_bytes += skipped
        del buffer[: skipped + len(frame)]
        return frame


class WrappingCounter:
    """A device's counter, which starts again from 0 at the first of `wraps` that it has not passed."""

    def __init__(self, *wraps: int) -> None:
        self._wraps = wraps
        self._last: int | None = None

    def advance(self, count: int) -> int:
        """The ticks since the previous count; 0 for the first."""
        last, self._last = self._last, count
        if last is None:
            return 0
        return count - last if count >= last else count - last + min(w for w in self._wraps if w > last)
