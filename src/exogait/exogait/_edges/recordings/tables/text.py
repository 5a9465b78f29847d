"""Splitting a text file into rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

from exogait._core.errors import ExogaitError
from exogait._core.text import is_binary, open_text
from exogait._edges.recordings.base.limits import MAX_HEADING_ROWS, MAX_LINE_CHARACTERS
from exogait._edges.recordings.tables.cells import Row, count_values

_SEPARATORS = ("\t", ";", ",", "|", " ")
_LINES_TO_JUDGE = 12


def text_rows(path: Path) -> Iterator[Row]:
    with open_text(path) as file:
        if is_binary(file.read(4096)):
            raise ExogaitError(f"{path} is not text, Parquet, xlsx or a bag")
        file.seek(0)
        lines = _lines(path, file)
        start = list(islice(lines, MAX_HEADING_ROWS + _LINES_TO_JUDGE))
        filled = [line for line in start if line.strip()]
        separator = _separator(filled)
        rest: Iterable[str] = chain(start, lines)
        if separator == " " and _is_padded(filled):
            rest = (" ".join(line.split()) for line in rest)
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=separator not in " \t")
        number = 1
        try:
            for cells in reader:
                if reader.line_num > number and count_values(cells[-1].split(separator)) > 3:
                    raise csv.Error("a quotation mark is never closed")
                yield number, cells
                number = reader.line_num + 1
        except csv.Error as error:
            raise ExogaitError(f"{path}, line {number}: {error}") from error


def _lines(path: Path, file: TextIO) -> Iterator[str]:
    for number, line in enumerate(iter(lambda: file.readline(MAX_LINE_CHARACTERS + 1), ""), 1):
        if len(line) > MAX_LINE_CHARACTERS:
            raise ExogaitError(f"{path}, line {number}: over the limit of {MAX_LINE_CHARACTERS:,} characters")
        line = line.replace("\0", "").replace("\x1a", "")
        yield "\n" if re.match(r'"?sep=."?\W*$', line) else line


def _separator(lines: list[str]) -> str:
    """The one that finds the most numbers in the data, or in a table without data the most cells."""

    def score(separator: str) -> tuple[int, int]:
        rows = [line.replace('"', " ").split(separator) for line in lines[-_LINES_TO_JUDGE:]]
        values = sum(count_values(row) for row in rows if len(row) > 1)
        return values, 0 if values else sum(map(len, rows))

    return max(_SEPARATORS, key=score)


def _is_padded(lines: list[str]) -> bool:
    """Whether runs of spaces line the columns up. Otherwise each further space is an empty cell."""
    rows = [line.rstrip("\n").split(" ") for line in lines]
    return not any(len(row) == len(rows[-1]) and all(row) for row in rows)
