"""Columns that grow piece by piece. Long ones wait in temporary files until they are whole."""

import weakref
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from tempfile import SpooledTemporaryFile
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: A column that grows beyond this moves to a file.
_IN_MEMORY_BYTES = 2**18


class ColumnStore:
    """Numbers take `precision`, but for `time`. Equal texts share one string."""

    def __init__(self, precision: type = np.float32) -> None:
        self._precision = precision
        self._files: dict[str, SpooledTemporaryFile[bytes]] = {}
        #: For each column of texts, the number that stands for each text in its file.
        self._codes: dict[str, dict[str, int]] = {}
        self._open = ExitStack()
        weakref.finalize(self, self._open.close)

    def add(self, piece: Mapping[str, NDArray[Any] | Sequence[Any]]) -> None:
        """A piece has at least one row."""
        for name, cells in piece.items():
            if name not in self._files:
                self._files[name] = self._open.enter_context(SpooledTemporaryFile(_IN_MEMORY_BYTES))  # noqa: SIM115
                if isinstance(cells[0], str):
                    self._codes[name] = {}
            if (codes := self._codes.get(name)) is not None:
                cells = [codes.setdefault(text, len(codes)) for text in cells]
            with np.errstate(over="ignore"):
                self._files[name].write(np.asarray(cells, self._kind(name)).tobytes())

    def take(self) -> dict[str, NDArray[Any]]:
        """The whole columns. The store is empty afterwards."""
        with self._open:
            columns = {name: self._read(name) for name in self._files}
        self._files, self._codes = {}, {}
        return columns

    def _read(self, name: str) -> NDArray[Any]:
        file = self._files[name]
        data = bytearray(file.tell())
        file.seek(0)
        file.readinto(data)
        column: NDArray[Any] = np.frombuffer(data, self._kind(name))
        return np.array(list(map(str, self._codes[name])), object)[column] if name in self._codes else column

    def _kind(self, name: str) -> type:
        return np.int32 if name in self._codes else np.float64 if name == "time" else self._precision
