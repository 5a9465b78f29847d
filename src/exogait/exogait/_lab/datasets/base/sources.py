"""Reading source files. Their checksums are pinned, so these readers trust their form."""

import io
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv
from python_calamine import CalamineWorkbook
from scipy.io import loadmat

from exogait._core.signals import Floats

#: From a file's path in its repository to the downloaded file.
Files = Mapping[str, Path]
Named = dict[str, Floats]

_MAT_HEADER_BYTES = 128
#: The element of a MAT file that gives a variable the name `w`.
_MAT_NAME = b"\1\0\1\0w\0\0\0"


def matching(files: Files, pattern: str) -> Iterator[tuple[Path, tuple[str, ...]]]:
    """Each file whose path holds the pattern, with the pattern's groups."""
    for path, file in files.items():
        if match := re.search(pattern, path):
            yield file, match.groups()


def single_match(files: Files, pattern: str) -> Path:
    ((file, _),) = matching(files, pattern)
    return file


def vector(columns: Named, prefix: str, axes: str = "xyz", suffix: str = "") -> Floats:
    return np.column_stack([columns[f"{prefix}{axis}{suffix}"] for axis in axes])


def read_delimited(file: Path, delimiter: str = ",") -> Named:
    """Numbers under a row of headings, after any lines that begin with `#` or `//`. An empty cell is NaN."""
    text = re.sub(rb"\A(?:(?:#|//).*\n)*", b"", file.read_bytes())
    table = csv.read_csv(io.BytesIO(text), parse_options=csv.ParseOptions(delimiter=delimiter))
    return {name: table[name].cast(pa.float64()).to_numpy() for name in table.column_names}


def sheet_rows(file: Path, sheet: str | None = None) -> list[list[Any]]:
    """Of a workbook's first sheet, or of the named one."""
    with CalamineWorkbook.from_path(file) as book:
        return book.get_sheet_by_name(sheet or book.sheet_names[0]).to_python()


def read_sheet(file: Path) -> Named:
    """The columns under a workbook's row of headings. A cell that holds no number is NaN."""
    headings, *rows = sheet_rows(file)
    values = np.array([[cell if isinstance(cell, float | int) else np.nan for cell in row] for row in rows])
    return {str(heading).strip(): values[:, i] for i, heading in enumerate(headings)}


def read_matlab_table(file: Path) -> Named:
    """The one `table` object of a MAT file.

    MATLAB keeps an object's properties in a second MAT file within the first, whose only variable has no
    name. With a header and a name, SciPy reads that too.
    """
    content = file.read_bytes()
    inner = loadmat(io.BytesIO(content))["__function_workspace__"].tobytes()
    named = content[:_MAT_HEADER_BYTES] + inner[8:48] + _MAT_NAME + inner[56:]
    wrapper = loadmat(io.BytesIO(named), variable_names=["w"], squeeze_me=True)["w"]["MCOS"].item()
    properties = wrapper.item()[-1]
    columns, names = properties[2], properties[7]
    return dict(zip(names, columns, strict=True))
