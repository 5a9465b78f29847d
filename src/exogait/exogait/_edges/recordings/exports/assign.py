"""Deciding which columns of which file are which channel of the recording."""

from collections.abc import Sequence
from fnmatch import fnmatch
from typing import NamedTuple

from exogait._core.errors import ExogaitError
from exogait._core.signals import PLACEMENTS
from exogait._core.text import quoted
from exogait._edges.recordings.base.recording import SPARE, free_placements
from exogait._edges.recordings.base.units import Quantity, Unit, scaled_unit, split_unit
from exogait._edges.recordings.exports.header import Found, FoundImu, Header, Triad
from exogait._edges.recordings.exports.labels import (
    GRAVITY_FREE_RANK,
    has,
    placement_in,
    site_rank,
    words_of,
)
from exogait._edges.recordings.exports.layout import ImuLayout, Layout
from exogait._edges.recordings.exports.pairing import imu_numbers
from exogait._edges.recordings.tables.native import column_name, quantity_of

_QUANTITIES: tuple[Quantity, Quantity] = ("acc", "gyro")


class Source(NamedTuple):
    """Columns of one file that share a unit and a clock."""

    header: Header
    columns: tuple[int, ...]
    #: As the user gave it, or else as the header states it.
    unit: Unit | None
    #: The text that a row must hold, by column.
    where: tuple[tuple[int, str], ...] = ()


#: By `<placement>_acc`, `<placement>_gyro`, or the name of any other column of a recording.
Sources = dict[str, Source]


def imu_quantity(name: str) -> str:
    """Of a key of `Sources`: `acc` or `gyro`, or "" if it is no IMU's."""
    return name.rpartition("_")[2] if name.startswith(PLACEMENTS) else ""


class Assignment:
    def __init__(self, headers: Sequence[Header], layout: Layout) -> None:
        self._headers = headers
        self._layout = layout
        self.sources: Sources = {}
        self.notes: list[str] = []
        #: The file's own name for each IMU that got a placement only to be checked, by that placement.
        self.stand_ins: dict[str, str] = {}
        #: The file's own name for each IMU that is read beyond what a recording can hold.
        self.spares: dict[str, str] = {}

    def assign(self, placements: Sequence[str], anywhere: bool) -> None:
        """With `anywhere`, an IMU whose placement is not known takes a free one, or is a spare."""
        if self._layout.imus and placements:
            raise ExogaitError("--placement does not go with a layout that lists `imus`; use one of them")
        for placement, imu in self._layout.imus.items():
            self._follow_layout(placement, imu)
        self._add_single_columns()
        if not self._layout.imus:
            self._follow_headers(placements, anywhere)
        for name in PLACEMENTS:
            self._check_complete(
                {quantity: self.sources.get(f"{name}_{quantity}") for quantity in _QUANTITIES}, name
            )

    def _follow_headers(self, placements: Sequence[str], anywhere: bool) -> None:
        used = {source.header.path for source in self.sources.values()}
        with_imus = {header.path for header in self._headers if header.imus}
        if self.sources and not with_imus:
            return
        # A file of joint angles or events may come beside the IMUs' files.
        headers = [one for one in self._headers if one.imus or one.path not in used | with_imus]
        found = [(header, imu) for header in headers for imu in _imus_of(header)]
        if (
            self.sources
            and not placements
            and len({quantity for _, imu in found for quantity in imu.triads}) < 2
        ):
            self.notes.append(
                f"left out: the accelerometers or gyroscopes of {_paths(found)}, which lack the other"
            )
            return
        _check_kinds(found)
        if 1 < len(found) != len(placements):
            found = self._without_the_empty(found)
        for header in self._headers:
            self.notes += [
                f"left out: {quoted(name or header.path.name)} has {axes}"
                for name, axes in header.incomplete.items()
            ]
        # The accelerometer and the gyroscope of an IMU may be in two files.
        owners = imu_numbers(found)
        chosen = _placements_of(found, owners, placements, len(headers))
        unused = self._add_found(found, owners, chosen, bool(placements), anywhere, len(headers))
        if len(unused) == len(found) and (placements or not self.sources):
            if len(found) == len(headers):
                raise ExogaitError(
                    f"{_paths(found)}: say where the IMU was worn: --placement {'|'.join(PLACEMENTS)}"
                )
            raise ExogaitError(
                f"{_several(found)} whose names give no placement; name them in a --layout file"
            )
        if unused:
            self.notes.append(f"left out: {', '.join(dict.fromkeys(unused))}")

    def _add_found(
        self,
        found: Found,
        owners: list[int],
        chosen: list[str | None],
        explicit: bool,
        anywhere: bool,
        files: int,
    ) -> list[str]:
        """Returns the names of those left out. With `explicit`, the user gave the placements."""
        free = free_placements(chosen)
        unused = []
        for number in dict.fromkeys(owners):
            parts = [(*found[i], chosen[i]) for i, owner in enumerate(owners) if owner == number]
            name = " + ".join(dict.fromkeys(imu.name or header.path.name for header, imu, _ in parts))
            checkable = anywhere and sum(len(imu.triads) for _, imu, _ in parts) == 2
            if checkable and free and not any(placement for *_, placement in parts):
                self.stand_ins[stand_in := free.pop(0)] = name
                parts = [(header, imu, stand_in) for header, imu, _ in parts]
            spare = f"{SPARE}+{len(self.spares) + 1}"
            for header, imu, placement in parts:
                own = quoted(imu.name or header.path.name)
                file = f" in {header.path.name}" if imu.name and files > 1 else ""
                if placement and self._add(placement, header, imu, explicit):
                    if placement not in self.stand_ins and (len(found) > files or not explicit):
                        self.notes.append(f"{own} taken as {placement}")
                elif checkable and not explicit:
                    self._add(spare, header, imu, False)
                    self.spares[spare] = name + file if len(parts) == 1 else name
                else:
                    unused.append(own + file)
        return unused

    def _without_the_empty(self, found: Found) -> Found:
        """A template has columns for IMUs that were not worn."""
        empty = [(header, imu) for header in self._headers for imu in header.empty_imus()]
        if all(pair in empty for pair in found):
            return found
        self.notes += [
            f"left out: {quoted(imu.name or header.path.name)} holds no number" for header, imu in empty
        ]
        return [pair for pair in found if pair not in empty]

    def _add(self, placement: str, header: Header, imu: FoundImu, explicit: bool) -> bool:
        for quantity in imu.triads:
            if earlier := self.sources.get(f"{placement}_{quantity}"):
                same = earlier.header.names == header.names and earlier.header is not header
                if explicit or (same and len(header.imus) == 1):
                    paths = f"{earlier.header.path} and {header.path}"
                    raise ExogaitError(f"{paths} both hold {placement}; give one --placement for each IMU")
                return False
        for quantity in _QUANTITIES:
            if triad := imu.triads.get(quantity):
                unit = self._layout.units.of(quantity) or triad.unit
                self.sources[f"{placement}_{quantity}"] = Source(header, triad.columns, unit)
        return True

    def _follow_layout(self, placement: str, imu: ImuLayout) -> None:
        headers = self._matching(imu.file)
        for quantity in _QUANTITIES:
            if wanted := getattr(imu, quantity):
                header = _header_with(headers, placement, wanted[0])
                columns = tuple(map(header.column, wanted))
                stated = header.labels[columns[0]].unit or split_unit(header.names[columns[0]])[1]
            else:
                header, triad = _find_triad(headers, placement, imu, quantity)
                columns, stated = triad.columns, triad.unit
            unit = imu.units.of(quantity) or self._layout.units.of(quantity) or _if_measures(quantity, stated)
            where = tuple((header.column(column), str(text)) for column, text in imu.where.items())
            self.sources[f"{placement}_{quantity}"] = Source(header, columns, unit, where)

    def _add_single_columns(self) -> None:
        for header in self._headers:
            for i, label in enumerate(header.names):
                name = column_name(label) or column_name(split_unit(label)[0]) or "time"
                if not name.startswith(("time", *PLACEMENTS)):
                    self._add_single(name, header, i, None)
        for name, entry in self._layout.columns.items():
            header = _header_with(self._matching(entry.file), name, entry.column)
            self._add_single(name, header, header.column(entry.column), entry.unit)

    def _add_single(self, name: str, header: Header, column: int, given: str | None) -> None:
        unit = None
        if quantity := quantity_of(name):
            label = header.names[column]
            unit = scaled_unit(given, quantity) if given else self._layout.units.of(quantity)
            unit = unit or _if_measures(quantity, split_unit(label)[1])
            if unit is None and column_name(label) != name:
                raise ExogaitError(f"{header.path}: the layout must give the unit of `{name}` under `units`")
        self.sources[name] = Source(header, (column,), unit)

    def _matching(self, pattern: str) -> list[Header]:
        headers = [
            header
            for header in self._headers
            if pattern in (header.path.name, str(header.path))
            or fnmatch(header.path.name.lower(), pattern.lower())
        ]
        if not headers:
            raise ExogaitError(f"the layout's file {quoted(pattern)} is none of the files that were given")
        return headers

    @staticmethod
    def _check_complete(triads: dict[Quantity, Source | None], placement: str) -> None:
        present = [source for source in triads.values() if source]
        if len(present) == 1:
            lacking = "a gyroscope" if triads["acc"] else "an accelerometer"
            raise ExogaitError(
                f"{present[0].header.path}: {placement} lacks {lacking}; add the file that has it"
            )


def _imus_of(header: Header) -> list[FoundImu]:
    """Beside whole IMUs, a lone triad is something else in the same unit, such as a second accelerometer."""
    if not header.imus:
        _refuse_incomplete(header)
        names = ", ".join(filter(None, header.names))
        found = f"its header is {quoted(names)}" if names else "it has no header"
        raise ExogaitError(
            f"{header.path}: found no accelerometer or gyroscope columns x, y and z: {found}. "
            "List the columns in a --layout file"
        )
    return [imu for imu in header.imus if len(imu.triads) == 2] or header.imus


def _refuse_incomplete(header: Header) -> None:
    for name, axes in header.incomplete.items():
        raise ExogaitError(
            f"{header.path}: {quoted(name) if name else 'its IMU'} has {axes}. Acceleration and angular rate "
            "are both needed in x, y and z: export them, or list their columns in a --layout file"
        )


def _check_kinds(found: Found) -> None:
    triads = [triad for _, imu in found for triad in imu.triads.values()]
    ranks = [triad.rank for triad in triads if triad.quantity == "acc"]
    lacks = []
    if not ranks:
        lacks.append("no accelerometer columns")
    elif min(ranks) >= GRAVITY_FREE_RANK:
        lacks.append("only free acceleration, from which gravity was removed")
    if len(ranks) == len(triads):
        lacks.append("no gyroscope columns")
    if lacks:
        for header, _ in found:
            _refuse_incomplete(header)
        raise ExogaitError(
            f"{_paths(found)}: {', and '.join(lacks)}. Acceleration with gravity and angular rate are both "
            "needed: export them, or add the file that has them"
        )


def _named_placement(header: Header, imu: FoundImu) -> str | None:
    named = placement_in(imu.name, header.path.stem)
    return named or (placement_in(header.path.stem) if len(_imus_of(header)) == 1 else None)


def _placements_of(found: Found, owners: list[int], given: Sequence[str], files: int) -> list[str | None]:
    """Those that the user gave, in their order, or else those that the names spell."""
    if len(given) == len(found):
        return list(given)
    if len(given) == len(set(owners)):
        return [given[owner] for owner in owners]
    if len(given) == 1 and len(found) == files:
        return [given[0]] * len(found)
    named = _best_named(found)
    if not set(given) <= set(named):
        raise ExogaitError(f"{_several(found)}; give a --placement for each in turn, or a --layout")
    return [placement if not given or placement in given else None for placement in named]


def _best_named(found: Found) -> list[str | None]:
    """Each IMU's placement by its name, unless another is better placed for it."""
    named = [
        (
            _named_placement(header, imu),
            site_rank(imu.name if placement_in(imu.name, header.path.stem) else header.path.stem),
        )
        for header, imu in found
    ]
    return [
        placement if rank == min(other for at, other in named if at == placement) else None
        for placement, rank in named
    ]


def _find_triad(
    headers: Sequence[Header], placement: str, imu: ImuLayout, quantity: str
) -> tuple[Header, Triad]:
    headers = [header for header in headers if header.imus] or headers
    found = [(header, one) for header in headers for one in _imus_of(header)]
    name = words_of(str(imu.name)) if imu.name is not None else ""
    fitting = [
        (header, one)
        for header, one in found
        if quantity in one.triads and (not name or has(name, words_of(one.name)))
    ]
    if len(fitting) > 1:
        exact = [(header, one) for header, one in fitting if name and words_of(one.name) == name]
        named = [pair for pair, at in zip(fitting, _best_named(fitting), strict=True) if at == placement]
        fitting = exact or named or fitting
    if len(fitting) != 1:
        names = ", ".join(dict.fromkeys(quoted(one.name or header.path.name) for header, one in found))
        raise ExogaitError(
            f"{_paths(found)}: the layout's {placement} fits {len(fitting)} sets of `{quantity}` columns; "
            f"give it a `file`, a `name` from {names}, or the columns themselves"
        )
    _check_kinds([fitting[0], *(pair for pair in found if quantity not in pair[1].triads)])
    return fitting[0][0], fitting[0][1].triads[quantity]


def _header_with(headers: Sequence[Header], name: str, column: int | str) -> Header:
    headers = [header for header in headers if header.has_column(column)] or headers[:1]
    if len(headers) > 1:
        raise ExogaitError(
            f"the layout's `{name}` needs a `file`, as {len(headers)} files could hold its columns"
        )
    return headers[0]


def _if_measures(quantity: Quantity, unit: Unit | None) -> Unit | None:
    return unit if unit and unit.quantity == quantity else None


def _paths(found: Found) -> str:
    return ", ".join(dict.fromkeys(str(header.path) for header, _ in found))


def _several(found: Found) -> str:
    names = ", ".join(quoted(imu.name or header.path.name) for header, imu in found)
    return f"{_paths(found)}: {len(found)} IMUs ({names})"
