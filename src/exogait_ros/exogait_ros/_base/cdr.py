"""Messages as the bytes that DDS carries (CDR), for the topics on the control path.

rclpy spends longer building a message's Python objects than a stage spends on its sample. These messages
therefore keep one order of fields, which a few `struct` calls can read: a header, arrays of any length,
single numbers, and texts.
"""

from functools import lru_cache
from struct import Struct, calcsize
from typing import Any

import numpy as np
from numpy.typing import NDArray

Texts = tuple[Any, ...]

_NS = 1_000_000_000
#: The bytes before the first field, which say the byte order. Alignment counts from their end.
_PREAMBLE = b"\0\1\0\0"
_STAMP = Struct("<4siI")
#: The stamp, and the length of the frame's name.
_HEADER = Struct("<4siII")
_COUNT = Struct("<I")


class Layout:
    """One message type.

    `arrays` and `numbers` are `struct` codes. In `texts`, `s` is a string and `l` a list of strings.
    """

    def __init__(self, numbers: str = "", texts: str = "", arrays: str = "") -> None:
        self._numbers = [_aligned(numbers, start) for start in range(8)]
        self._texts = texts
        self._arrays = [np.dtype("<" + code) for code in arrays]

    def pack(
        self,
        stamp_ns: int,
        numbers: tuple[Any, ...] | list[Any],
        texts: Texts = (),
        arrays: tuple[NDArray[Any], ...] = (),
        frame: str = "",
    ) -> bytes:
        data = _STAMP.pack(_PREAMBLE, stamp_ns // _NS, stamp_ns % _NS) + _pack_texts("s", (frame,), 0)
        for dtype, array in zip(self._arrays, arrays, strict=True):
            data = with_array(data, array.astype(dtype, copy=False))
        data += self._numbers[len(data) % 8].pack(*numbers)
        return data + _pack_texts(self._texts, texts, len(data) % 4) if texts else data

    def unpack(self, data: bytes) -> tuple[int, tuple[Any, ...], Texts, list[NDArray[Any]]]:
        """The stamp in ns, the numbers, the texts and the arrays."""
        preamble, sec, nanosec, at = _HEADER.unpack_from(data)
        if preamble[:2] != _PREAMBLE[:2]:
            raise ValueError("it is not little-endian CDR")
        at += _HEADER.size
        arrays = []
        for dtype in self._arrays:
            at += -at % 4
            (count,) = _COUNT.unpack_from(data, at)
            at += 4 + (-at % dtype.itemsize if count else 0)
            arrays.append(np.frombuffer(data, dtype, count, at).copy())
            at += count * dtype.itemsize
        numbers = self._numbers[at % 8]
        end = at + numbers.size
        texts = _unpack_texts(self._texts, data[end + -end % 4 :]) if self._texts else ()
        return sec * _NS + nanosec, numbers.unpack_from(data, at), texts, arrays


def with_array(data: bytes, array: NDArray[Any]) -> bytes:
    """The message so far, and then an array of any length."""
    gap = -len(data) % 4
    padding = -(len(data) + gap) % array.itemsize if len(array) else 0
    return b"".join((data, bytes(gap), _COUNT.pack(len(array)), bytes(padding), array.tobytes()))


def _aligned(codes: str, start: int) -> Struct:
    """The numbers with CDR's padding, when they begin `start` bytes into a message."""
    padded = "<"
    for code in codes:
        padded += "x" * ((len(_PREAMBLE) - start - calcsize(padded)) % calcsize("<" + code)) + code
    return Struct(padded)


@lru_cache(maxsize=256)
def _pack_texts(kinds: str, texts: Texts, start: int) -> bytes:
    data = bytearray(start)
    for kind, text in zip(kinds, texts, strict=True):
        if kind == "l":
            data += bytes(-len(data) % 4) + _COUNT.pack(len(text))
        for string in text if kind == "l" else (text,):
            encoded = string.encode(errors="replace") + b"\0"
            data += bytes(-len(data) % 4) + _COUNT.pack(len(encoded)) + encoded
    return bytes(data[start:])


@lru_cache(maxsize=256)
def _unpack_texts(kinds: str, data: bytes) -> Texts:
    at = 0

    def count() -> int:
        nonlocal at
        at += -at % 4 + 4
        return _COUNT.unpack_from(data, at - 4)[0]

    def string() -> str:
        nonlocal at
        size = count()
        at += size
        return data[at - size : at].rstrip(b"\0").decode(errors="replace")

    return tuple(string() if kind == "s" else tuple(string() for _ in range(count())) for kind in kinds)
