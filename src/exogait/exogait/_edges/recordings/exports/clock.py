"""Seconds from whatever counts time in an export: stamps in any unit, times of day or packet counters."""

import re
from collections.abc import Sequence
from math import nan
from typing import NamedTuple

import numpy as np

from exogait._core.signals import Floats
from exogait._edges.recordings.base.recording import typical_step
from exogait._edges.recordings.base.units import UNITS, Unit
from exogait._edges.recordings.exports.labels import Label, has, words_of
from exogait._edges.recordings.tables.cells import MISSING

#: Narrower than a factor of 1000, so that no two of s, ms, us and ns both fit.
_USUAL_RATES_HZ = (15.0, 2500.0)
_UNSTATED_UNITS = (*(UNITS[name] for name in ("s", "ms", "us", "ns")), Unit("days", "time", 86400.0))
_FINE_TICK = Unit("100 us", "time", 1e-4)
#: A counter that falls has wrapped, if that means no more than this many lost samples.
_MAX_LOST_AT_WRAP = 200

_DATE = re.compile(r"^\d{1,4}([-/.])\d\d?\1\d{1,4}[ T_]+")
_TIMES_OF_DAY = (
    re.compile(r"(\d\d?):(\d\d?):(\d\d?)(?:([.,:_])(\d+))?(?:\D.*)?"),
    re.compile(r"(\d\d?)\.(\d\d?)\.(\d\d?)([.,])(\d+)"),
    re.compile(r"()(\d\d?):(\d\d?)([.,])(\d+)"),
)


class Counts(NamedTuple):
    """A column that may count time."""

    name: str
    label: Label
    values: Floats
    is_time_of_day: bool = False


class Clock(NamedTuple):
    seconds: Floats
    note: str
    #: Only the size of its steps gave its unit, which is not the second.
    is_guess: bool = False


def time_of_day(cell: str) -> float:
    """Seconds since midnight. The date is not needed, as midnight is undone like any other wrap."""
    if cell.strip().casefold() in MISSING:
        return nan
    text = _DATE.sub("", cell.strip())
    match = next(filter(None, (form.fullmatch(text) for form in _TIMES_OF_DAY)), None)
    if not match:
        raise ValueError(cell)
    hours, minutes, seconds, mark, digits = match.groups("")
    fraction = int(digits) / 1000 if mark == ":" and len(digits) <= 3 else float(f"0.{digits}")
    return 3600 * int(hours or 0) + 60 * int(minutes) + int(seconds) + fraction


def is_time_of_day(cell: str) -> bool:
    return any(form.fullmatch(_DATE.sub("", cell)) for form in _TIMES_OF_DAY)


def best_clock(candidates: Sequence[Counts], rate_hz: float | None) -> Clock | None:
    """Even steps win, then stamps over counters, then stated units, then the first."""
    unwrapped = [_unwrap(counts) for counts in candidates]

    def penalty(entry: tuple[Counts, int]) -> tuple[bool, bool, bool]:
        counts = entry[0]
        stated = counts.is_time_of_day or counts.label.unit is not None
        return _share_of_even_steps(counts.values) < 0.8, counts.label.meaning == "counter", not stated

    for counts, wraps in sorted(unwrapped, key=penalty):
        if clock := _to_clock(counts, rate_hz):
            return clock._replace(note=clock.note + (f"; wrap-arounds undone: {wraps}" if wraps else ""))
    return None


def _to_clock(counts: Counts, rate_hz: float | None) -> Clock | None:
    steps = np.diff(counts.values[np.isfinite(counts.values)])
    if len(steps) == 0 or np.mean(steps < 0) > 0.2 or not np.any(steps > 0):
        return None
    in_bursts = np.mean(steps == 0) > 0.2
    if counts.label.meaning == "counter":
        if rate_hz is None or in_bursts:
            return None
        seconds = counts.values / (typical_step(counts.values) * rate_hz)
        return Clock(seconds, f"the counter {counts.name} at {rate_hz:g} Hz")
    values = _spread(counts.values) if in_bursts else counts.values
    if counts.is_time_of_day:
        unit, how = UNITS["s"], "as times of day"
    elif counts.label.unit:
        unit, how = counts.label.unit, f"in {counts.label.unit.name}"
    elif found := _unstated_unit(counts.name, typical_step(values), rate_hz):
        unit, how = found, f"taken as {found.name} from the size of its steps"
    else:
        return None
    is_guess = not (counts.is_time_of_day or counts.label.unit or rate_hz or unit.to_si == 1)
    note = f"{counts.name} {how}" + ("; repeated stamps spread out" if in_bursts else "")
    return Clock(values * unit.to_si, note, is_guess)


def _unstated_unit(name: str, step: float, rate_hz: float | None) -> Unit | None:
    words = words_of(name)
    units = [*_UNSTATED_UNITS, _FINE_TICK] if rate_hz or has("fine", words) else list(_UNSTATED_UNITS)
    if rate_hz and (agreeing := [unit for unit in units if abs(step * unit.to_si * rate_hz - 1) < 0.15]):
        return agreeing[0]
    if step == 1 or has("ticks?", words):  # may as well count samples, or the beats of any crystal
        return Unit(f"ticks at {step * rate_hz:g} Hz", "time", 1 / (step * rate_hz)) if rate_hz else None
    usual = [unit for unit in units if _USUAL_RATES_HZ[0] <= 1 / (step * unit.to_si) <= _USUAL_RATES_HZ[1]]
    return usual[0] if len(usual) == 1 else None


def _unwrap(counts: Counts) -> tuple[Counts, int]:
    known = np.isfinite(counts.values)
    values = counts.values[known]
    steps = np.diff(values)
    if not (np.any(steps < 0) and np.any(steps > 0)):
        return counts, 0
    span = values.max() - min(values.min(), 0.0)
    step = typical_step(values)
    moduli = (
        (3600.0, 43200.0, 86400.0)
        if counts.is_time_of_day
        else (
            2.0 ** np.floor(np.log2(2 * span)),
            10.0 ** np.floor(np.log10(10 * span)),
            span + step,
        )
    )
    fall = steps.min()
    fitting = [modulus for modulus in moduli[:2] if 0 < fall + modulus <= _MAX_LOST_AT_WRAP * step]
    modulus = min(fitting, default=moduli[2])
    wrapped = (steps < -modulus / 2) & (steps + modulus <= _MAX_LOST_AT_WRAP * step)
    restored = counts.values.copy()
    restored[known] += modulus * np.concatenate([[0], np.cumsum(wrapped)])
    return counts._replace(values=restored), int(wrapped.sum())


def _share_of_even_steps(values: Floats) -> float:
    steps = np.diff(values[np.isfinite(values)])
    return float(np.mean(np.abs(steps / typical_step(values) - 1) <= 0.5)) if len(steps) else 0.0


def _spread(values: Floats) -> Floats:
    """Give the samples that share a stamp their places between it and the next."""
    rows = np.arange(len(values), dtype=float)
    known = np.flatnonzero(np.isfinite(values))
    starts = known[1:][np.diff(values[known]) != 0]  # the first stamp may have lost some of its samples
    if len(starts) < 2:
        return np.full(len(values), nan)
    step = (values[starts[-1]] - values[starts[0]]) / (starts[-1] - starts[0])
    return np.interp(rows, starts, values[starts] - step * starts) + step * rows
