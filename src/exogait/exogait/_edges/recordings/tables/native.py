"""Tables whose columns have exogait's own names."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exogait._core.errors import ExogaitError
from exogait._core.signals import CHANNELS, SLOTS
from exogait._core.text import snake_case
from exogait._edges.recordings.base.limits import MIN_RATE_HZ
from exogait._edges.recordings.base.recording import Recording, sensors_in, typical_step
from exogait._edges.recordings.base.units import Quantity, Unit, find_unit, split_unit
from exogait._edges.recordings.tables.cells import MISSING
from exogait._edges.recordings.tables.table import Block, Table, unit_rows

TRUTH = (
    "true_mode",
    "true_phase_left",
    "true_phase_right",
    "true_slope",
    "true_stance_left",
    "true_stance_right",
)
_BY_LETTERS = {name.replace("_", ""): name for name in ("time", *CHANNELS, *TRUTH)}


def column_name(label: str) -> str | None:
    """The name of the column that a label spells, in any letter case and spacing."""
    name = snake_case(label)
    if re.fullmatch(r"emg_(left|right)_[a-z0-9_]+", name):
        return name
    return _BY_LETTERS.get(name.replace("_", ""))


def quantity_of(name: str) -> Quantity | None:
    endings: dict[str, Quantity] = {
        r"^time$": "time",
        r"_acc_.$": "acc",
        r"_gyro_.$|_velocity$": "gyro",
        r"_angle$|^true_slope$": "angle",
    }
    return next((quantity for ending, quantity in endings.items() if re.search(ending, name)), None)


def mode_labels(cells: list[str]) -> NDArray[np.str_]:
    labels, rows = np.unique(cells, return_inverse=True)
    return np.array(["" if label.lower() in MISSING else snake_case(label) for label in labels])[rows]


def find_header(table: Table) -> int | None:
    """The row of the heading that names a sensor's column as a recording does."""
    for i in reversed(range(len(table.heading))):
        if any(column_name(split_unit(cell)[0]) in CHANNELS for cell in table.heading[i]):
            return i
    return None


class NativeTable:
    def __init__(self, table: Table, header: int) -> None:
        self.table = table
        self._labels = list(table.heading[header])
        while not self._labels[-1].strip():
            self._labels.pop()
        below = unit_rows(table, header)
        self._columns: dict[str, int] = {}
        #: The units that the header states, by column.
        self.units: dict[str, Unit] = {}
        for i, label in enumerate(self._labels):
            bare, unit = (label, None) if column_name(label) else split_unit(label)
            if name := column_name(bare):
                stated = [unit, *(find_unit(row[i]) for row in below if i < len(row))]
                self._add(name, i, next(filter(None, stated), None))
        self.ignored = [label for i, label in enumerate(self._labels) if i not in self._columns.values()]
        for sensor in sorted(sensors_in(self._columns) & SLOTS.keys()):
            for name in CHANNELS[SLOTS[sensor]]:
                if name not in self._columns and not name.endswith("_velocity"):
                    raise ExogaitError(f"{table.path} has columns of {sensor} but lacks `{name}`")

    @property
    def has_time(self) -> bool:
        return "time" in self._columns

    def _add(self, name: str, column: int, unit: Unit | None) -> None:
        place = f"{self.table.path}, column {column + 1}"
        if name in self._columns:
            raise ExogaitError(f"{place}: `{name}` is also column {self._columns[name] + 1}")
        self._columns[name] = column
        if unit and quantity_of(name):
            if unit.quantity != quantity_of(name):
                raise ExogaitError(f"{place}: `{name}` cannot be in {unit.name}")
            self.units[name] = unit

    def chunks(self) -> Iterator[Recording]:
        if not self.has_time:
            raise ExogaitError(
                f"{self.table.path} has no `time` column; `exogait convert --rate HZ` adds one"
            )
        for block in self.table.blocks(self._labels):
            yield Recording.from_columns({name: self._read(block, name) for name in self._columns})

    def has_seconds(self) -> bool:
        """Whether its time can be taken as it stands, and needs no `exogait convert`."""
        if not self.has_time:
            return False
        block = next(self.table.blocks(self._labels))
        if ":" in block.texts(self._columns["time"])[0]:
            return False
        return not typical_step(self._read(block, "time")) > 1.001 / MIN_RATE_HZ

    def _read(self, block: Block, name: str) -> NDArray[Any]:
        if name == "true_mode":
            return mode_labels(block.texts(self._columns[name]))
        values = block.numbers(self._columns[name])
        if name in self.units:
            values = values * self.units[name].to_si
        if name == "time":
            return values
        # Single precision, so that a table gives the same result as text and as 32-bit Parquet.
        with np.errstate(over="ignore"):
            return values.astype(np.float32).astype(float)
