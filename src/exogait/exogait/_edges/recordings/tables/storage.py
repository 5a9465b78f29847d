"""OpenSim's storage files, .sto and .mot: a header that ends in `endheader`, then a table."""

import re
from collections.abc import Iterator
from itertools import dropwhile, islice, takewhile
from pathlib import Path

import numpy as np

from exogait._core.errors import ExogaitError
from exogait._core.signals import Floats
from exogait._core.text import open_text
from exogait._edges.recordings.base.kinds import ends_opensim_header
from exogait._edges.recordings.base.limits import check_rows
from exogait._edges.recordings.tables.cells import Row
from exogait._edges.recordings.tables.sheet import Sheet
from exogait._edges.recordings.tables.text import text_rows


class Storage(Sheet):
    """A column of 3-vectors is three columns, whose names end in ` x`, ` y` and ` z`."""

    def __init__(self, path: Path) -> None:
        with open_text(path) as file:
            lines = [
                line.strip('\t\n ,;"') for line in takewhile(lambda one: not ends_opensim_header(one), file)
            ]
        #: The header's lines.
        self.preamble = list(filter(None, lines))
        pairs = (line.partition("=") for line in lines)
        #: The header's `key=value` lines, in lower case.
        self.keys = {key.strip().lower(): value.strip().lower() for key, sign, value in pairs if sign}
        kind = self.keys.get("datatype", "double")
        if kind == "quaternion":
            raise ExogaitError(
                f"{path} holds orientations, and not what the IMUs read; give the two files of their "
                "accelerations and their angular velocities"
            )
        if kind not in ("double", "vec3"):
            raise ExogaitError(f"{path} holds OpenSim's type {kind}; only numbers and Vec3 are read")
        super().__init__(path, "line", _vector_rows if kind == "vec3" else _scalar_rows)
        if not self.heading:
            raise ExogaitError(f"{path} has no row of column names after its `endheader`")
        self.names = [name.strip() for name in self.heading[-1]]
        while not self.names[-1]:
            self.names.pop()

    def columns(self) -> list[Floats]:
        """All of them in memory, the time first."""
        check_rows(self.path, self.rows)
        blocks = [[block.numbers(i) for i in range(len(self.names))] for block in self.blocks(self.names)]
        return list(map(np.concatenate, zip(*blocks, strict=True)))


def _scalar_rows(path: Path) -> Iterator[Row]:
    rows = dropwhile(lambda row: not ends_opensim_header(" ".join(row[1])), text_rows(path))
    return islice(rows, 1, None)


def _vector_rows(path: Path) -> Iterator[Row]:
    with open_text(path) as file:
        lines = islice(dropwhile(lambda line: not ends_opensim_header(line[1]), enumerate(file, 1)), 1, None)
        filled = (line for line in lines if line[1].strip())
        for number, line in islice(filled, 1):
            time, *names = line.strip().split("\t" if "\t" in line else None)
            yield number, [time, *(f"{name} {axis}" for name in names for axis in "xyz")]
        for number, line in filled:
            yield number, re.findall(r'[^\s,"~\[\]]+', line)
