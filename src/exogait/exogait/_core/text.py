"""Text as people, Windows and spreadsheets save it."""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import TextIO

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("exogait.cp1252", _as_windows_1252)


def open_text(path: Path) -> TextIO:
    """Open UTF-8, -16 or -32. Bytes that are none of these are read as Windows-1252.

    Digits, separators and English names are the same in every Windows code page.
    """
    with path.open("rb") as file:
        start = file.read(64)
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and len(start) > 3:
        if not any(start[1::2]) and all(start[::2]):
            encoding = "utf-16-le"
        elif not any(start[::2]) and all(start[1::2]):
            encoding = "utf-16-be"
    return path.open(encoding=encoding, errors="exogait.cp1252")


def is_binary(text: str) -> bool:
    start = text[:4096]
    return len(re.findall(r"[\x00-\x08\x0e-\x19\x1c-\x1f]", start)) > 0.02 * len(start)


def has_decimal_comma(number: str) -> bool:
    """`1,000` has none for certain, as it may be one or a thousand."""
    return bool(re.fullmatch(r"-?(0,\d+|\d+,(\d\d?|\d{4,}))", number))


def is_topic_name(name: str) -> bool:
    return bool(re.fullmatch(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", name, re.ASCII))


def snake_case(name: str) -> str:
    """`Shank Left Acc-X ` gives `shank_left_acc_x`."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", name).casefold()).strip("_")


def quoted(text: object) -> str:
    """A piece of a user's file, short and printable enough for a message."""
    shown = "".join(letter if letter.isprintable() else "?" for letter in str(text).strip()[:61])
    return f"`{shown[:57]}...`" if len(shown) > 60 else f"`{shown}`"


def counted(count: int, noun: str) -> str:
    """`1 trial`, `2 trials`."""
    return f"{count} {noun}{'s' * (count != 1)}"


def in_columns(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def nearest(name: str, known: Iterable[str]) -> str:
    """The end of a message about a name that is not one of `known`."""
    by_key = {snake_case(option): option for option in known}
    close = get_close_matches(snake_case(name), by_key, n=1)
    if close:
        return f"did you mean {quoted(by_key[close[0]])}?"
    return f"choose from {', '.join(map(quoted, list(by_key.values())[:24]))}"
