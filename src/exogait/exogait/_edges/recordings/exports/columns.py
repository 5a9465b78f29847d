"""Reading the chosen columns of one export, each with its time."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exogait._core.errors import ExogaitError
from exogait._core.signals import Floats
from exogait._core.text import nearest, quoted
from exogait._edges.recordings.base.limits import check_rate, check_rows
from exogait._edges.recordings.base.recording import typical_step
from exogait._edges.recordings.exports.assign import Source, Sources
from exogait._edges.recordings.exports.clock import Clock, Counts, best_clock, is_time_of_day, time_of_day
from exogait._edges.recordings.exports.header import Header
from exogait._edges.recordings.exports.layout import Layout
from exogait._edges.recordings.tables.cells import count_values
from exogait._edges.recordings.tables.native import mode_labels
from exogait._edges.recordings.tables.table import Block, Table

#: Rates within this share of each other are the same.
_SAME_RATE = 0.02
#: Columns that end before this share of the rows end early.
_EARLY_END = 0.9


class Series(NamedTuple):
    """Readings as the file has them, a column for each of the source's."""

    time: Floats
    values: NDArray[Any]
    #: How the time was read, if its unit is a guess.
    guess: str = ""


class ExportReader:
    def __init__(self, table: Table, header: Header, layout: Layout, rate_hz: float | None) -> None:
        self._table = table
        self._header = header
        self._layout = layout
        self._rate_hz = rate_hz or header.rate_hz or max(header.column_rates_hz.values(), default=None)
        self._columns: dict[int, NDArray[Any]] = {}
        self._times_of_day: set[int] = set()
        self._ragged = False
        self._clocks: dict[object, Clock] = {}
        self._warnings: list[str] = []
        rates = header.column_rates_hz.values()
        self._mixed_rates = bool(rates) and max(rates) > (1 + _SAME_RATE) * min(rates)

    @property
    def notes(self) -> list[str]:
        clocks = (f"time of {self._table.path.name}: {clock.note}" for clock in self._clocks.values())
        return list(dict.fromkeys([*clocks, *self._warnings]))

    def read(self, sources: Sources) -> dict[str, Series]:
        clocks = {name: self._clock_columns(source) for name, source in sources.items()}
        texts = {column for source in sources.values() for column, _ in source.where}
        devices = {i for i, label in enumerate(self._header.labels) if label.meaning == "device"}
        numbers = {column for source in sources.values() for column in source.columns}
        if "true_mode" in sources:
            texts.update(sources["true_mode"].columns)
        # Channels with clocks of their own run at different rates, and the slower ones end first.
        self._ragged = self._mixed_rates or len({frozenset(columns) for columns in clocks.values()}) > 1
        self._load(numbers - texts, texts | (devices - numbers), set().union(*clocks.values()) - numbers)
        if not any(source.where for source in sources.values()):
            self._refuse_interleaved(devices)
        return {name: self._series(name, source, clocks[name]) for name, source in sources.items()}

    def _clock_columns(self, source: Source) -> list[int]:
        """Every column that may count time; of those that belong to other channels, none."""
        if self._layout.time is not None:
            return (
                [] if str(self._layout.time).lower() == "none" else [self._header.column(self._layout.time)]
            )
        labels = self._header.labels
        found = [i for i, label in enumerate(labels) if label.meaning in ("time", "counter")]
        before = [i for i in found if i < min(source.columns)]
        if before and any(label.meaning in ("acc", "gyro") for label in labels[: before[-1]]):
            return before[-1:]
        between = [i for i in found if min(source.columns) < i < max(source.columns)]
        return before[-1:] if between else found

    def _load(self, numbers: set[int], texts: set[int], clocks: set[int]) -> None:
        check_rows(self._table.path, self._table.rows)
        pieces: dict[int, list[NDArray[Any]]] = defaultdict(list)
        for block in self._table.blocks(self._header.names, self._ragged):
            for column in sorted(numbers | texts | clocks):
                if column in texts:
                    pieces[column].append(np.array(block.texts(column)))
                else:
                    pieces[column].append(
                        self._counts(block, column) if column in clocks else block.numbers(column)
                    )
            check_rows(self._table.path, sum(map(len, pieces[column])))
        self._columns = {column: np.concatenate(parts) for column, parts in pieces.items()}

    def _counts(self, block: Block, column: int) -> Floats:
        """A column of anything else, such as dates, counts nothing. A damaged one is refused."""
        filled = list(filter(None, block.texts(column)))[:50]
        if 2 * count_values(filled) <= len(filled):
            return np.full(len(block.texts(column)), np.nan)
        if 2 * sum(map(is_time_of_day, filled)) > len(filled):
            self._times_of_day.add(column)
        return block.numbers(column, time_of_day if column in self._times_of_day else None)

    def _refuse_interleaved(self, devices: set[int]) -> None:
        for column in devices:
            names = self._columns[column]
            if 1 < len(distinct := np.unique(names[names != ""])) <= min(32, len(names) // 2):
                raise ExogaitError(
                    f"{self._table.path}: {self._header.describe(column)} shows the rows of {len(distinct)} "
                    f"devices ({', '.join(map(quoted, distinct))}); pick each with `where` in a --layout file"
                )

    def _series(self, name: str, source: Source, clock_columns: list[int]) -> Series:
        values = np.column_stack([self._columns[column] for column in source.columns])
        rows = np.ones(len(values), bool)
        for column, text in source.where:
            rows &= self._columns[column] == text
            if not rows.any():
                known = map(str, np.unique(self._columns[column]))
                raise ExogaitError(f"{self._table.path}: no row has {quoted(text)}; {nearest(text, known)}")
        values = values[rows]
        if name == "true_mode":
            time = self._shared_clock(source, clock_columns, rows).seconds
            return Series(time, mode_labels(values[:, 0].tolist())[:, None])
        empty, is_triad = np.isnan(values).all(axis=1), len(source.columns) == 3
        if is_triad and empty.all():
            raise ExogaitError(
                f"{self._table.path}: {self._header.describe(source.columns[0])} holds no number"
            )
        if series := self._at_own_rate(source, values, clock_columns, rows):
            return series
        clock = self._shared_clock(source, clock_columns, rows)
        filled = len(np.trim_zeros(~empty, "b"))
        if is_triad and not self._ragged and filled < _EARLY_END * len(empty):
            self._warnings.append(
                f"warning: {self._header.describe(source.columns[0])} ends after {filled} of {len(empty)} "
                "rows, and was taken to have stopped. If it is slower instead, export it with its own time"
            )
        # A sensor that is slower than the table leaves cells empty in most rows.
        sparse = is_triad and empty.mean() > 0.4
        absent = (empty & sparse) | (np.isnan(clock.seconds) & (empty | self._ragged))
        return Series(clock.seconds[~absent], values[~absent], clock.note if clock.is_guess else "")

    def _shared_clock(self, source: Source, columns: list[int], rows: NDArray[np.bool_]) -> Clock:
        key = (source.where, *columns)
        if key not in self._clocks:
            self._clocks[key] = self._clock(columns, rows)
        return self._clocks[key]

    def _at_own_rate(
        self, source: Source, values: Floats, clock_columns: list[int], rows: NDArray[np.bool_]
    ) -> Series | None:
        """Where columns state different rates, the slower ones end sooner, unless they have stamps."""
        if not self._mixed_rates:
            return None
        place = f"{self._table.path}: {self._header.describe(source.columns[0])}"
        rates = {self._header.column_rates_hz.get(column) for column in source.columns} - {None}
        if len(rates) > 1:
            raise ExogaitError(f"{place} states another rate than the other axes of its sensor")
        rate_hz, table_hz = rates.pop() if rates else None, max(self._header.column_rates_hz.values())
        stamps = best_clock([self._candidate(column, rows) for column in clock_columns], table_hz)
        if rate_hz is None and stamps is None:
            raise ExogaitError(f"{place} states no rate, while the other columns state several")
        if rate_hz is None or (stamps and abs(typical_step(stamps.seconds) * rate_hz - 1) < _SAME_RATE):
            return None
        # Some writers fill up with zeros, and some leave empty rows between the slower readings.
        filled = np.count_nonzero(np.nan_to_num(values) if values.shape[1] == 3 else ~np.isnan(values), 1)
        values = values[: len(np.trim_zeros(filled, "b"))]
        if len(values) > (1 + rate_hz / table_hz) / 2 * len(filled):
            if stamps:
                return None
            rate_hz = table_hz
        start_s = np.nanmin(stamps.seconds) if stamps else 0.0
        self._clocks[rate_hz] = clock = Clock(
            start_s + np.arange(len(values)) / rate_hz, f"rows counted at their stated {rate_hz:g} Hz"
        )
        check_rate(self._table.path, rate_hz, "check the rates that its header states")
        known = np.isfinite(values).any(axis=1)
        return Series(clock.seconds[known], values[known])

    def _candidate(self, column: int, rows: NDArray[np.bool_]) -> Counts:
        label, values = self._header.labels[column], self._columns[column][rows]
        unit = self._layout.units.of("time")
        if unit and (self._layout.time or label.meaning == "time"):
            label = label._replace(meaning="time", unit=unit)
        if self._ragged:  # some writers fill up with zeros
            values[len(np.trim_zeros(values, "b")) :] = np.nan
        return Counts(self._header.describe(column), label, values, column in self._times_of_day)

    def _clock(self, columns: list[int], rows: NDArray[np.bool_]) -> Clock:
        path = self._table.path
        candidates = [self._candidate(column, rows) for column in columns]
        clock = best_clock(candidates, self._rate_hz)
        if clock is None and self._rate_hz:
            clock = Clock(np.arange(rows.sum()) / self._rate_hz, f"rows counted at {self._rate_hz:g} Hz")
        if clock is None:
            names = ", ".join(counts.name for counts in candidates if np.isfinite(counts.values).any())
            cause = f"the unit of {names} is not known" if names else "no column gives the time"
            raise ExogaitError(f"{path}: {cause}, and no rate is stated; give it with --rate HZ")
        check_rate(
            path, 1 / typical_step(clock.seconds), f"time was {clock.note}, so correct that in a --layout"
        )
        return clock
