"""From the terminal's bytes to the keys that a person pressed.

1. Every kind of space is `space` at once, wherever it comes: amid a sequence, a paste or broken text.
2. The terminal's replies and reports are never keys, however they are split or delayed.
3. Pasted text is never keys. Where the terminal does not mark a paste, its speed gives it away.
"""

import codecs
import re
import unicodedata
from math import inf
from typing import Literal, NamedTuple

_ESC = "\x1b"
#: Space with Ctrl; as 8-bit terminals send it with Alt; without width; and wide, in EUC and in Shift JIS.
_OTHER_SPACES = ("\0", "\udca0", "\u200b", "\udca1\udca1", "\udc81@")
_CONTROLS = {"\r": "enter", "\n": "enter", "\x7f": "backspace", "\b": "backspace", "\x03": "ctrl+c"}
#: What follows ESC [ or ESC O.
_SEQUENCES = {"A": "up", "B": "down", "C": "right", "D": "left", "5~": "pageup", "6~": "pagedown"}
_WHEEL = {"<64": "pageup", "<65": "pagedown"}
#: A key by its code point, in the two keyboard protocols that another program may have left on.
_CODED = re.compile(r"(\d{1,6})[\d:;]*u|27;\d+;(\d{1,6})~")
_CURSOR = re.compile(r"\d+;\d+R")
_LONGEST_SEQUENCE = 64
#: An ESC that nothing follows for this long is the key.
ESCAPE_S = 0.05
#: A sequence or a paste whose end has been lost is given up after this long without a byte.
_GIVE_UP_S = 3.0
#: Nobody types three keys within this time.
_BURST_S = 0.03

_State = Literal["plain", "escape", "sequence", "string", "mouse"]


class Key(NamedTuple):
    #: A character, or a name such as `space`, `enter` or `up`. `cursor` is the answer to a ping.
    #: It is empty for any other sequence or byte.
    name: str
    pasted: bool = False
    #: Whether it came in a burst of more keys than anyone types.
    in_burst: bool = False


class KeyReader:
    def __init__(self) -> None:
        self._decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
        self._state: _State = "plain"
        self._sequence = self._last = ""
        self._fed_at = self._escaped_at = self._pasted_at = -inf
        self._recent: list[float] = []

    def feed(self, data: bytes, now: float) -> list[Key]:
        """Call it at least every ESCAPE_S, with no data if none has come."""
        names = []
        if self._state == "escape" and now - self._escaped_at > ESCAPE_S and self._escaped_at > -inf:
            names, self._escaped_at = [("escape", False)], -inf  # the rest of a reply may yet follow
        if now - self._fed_at > _GIVE_UP_S and self._state != "escape":
            self._state = "plain"
        self._fed_at = now if data else self._fed_at
        for character in self._decoder.decode(data):
            pasted = now - self._pasted_at < _GIVE_UP_S
            name = self._take(character, now)
            if name or self._state == "plain":
                names.append((name, pasted))
                self._pasted_at = now if pasted and len(name) == 1 else self._pasted_at
        typed = [now for name, _ in names if name not in ("cursor", "escape")]
        self._recent = [at for at in self._recent[-3:] if now - at < _BURST_S] + typed
        return [Key(name, pasted, len(self._recent) > 2) for name, pasted in names]

    def _take(self, character: str, now: float) -> str:
        before, self._last, state = self._last, character, self._state
        if _is_space(character) or before + character in _OTHER_SPACES:
            return "space"
        if character == _ESC:
            self._state, self._escaped_at = "escape", now
            return "escape" if state == "escape" else ""
        self._state = "plain"
        if state == "string":
            self._state = "plain" if character == "\a" else "string"
        elif state == "mouse":  # the oldest kind of report has three more bytes
            self._sequence += character
            self._state = "mouse" if len(self._sequence) < len("Mbxy") else "plain"
        elif state == "sequence":
            return self._continue(character, now)
        elif character == "[" or (state == "escape" and character == "O"):  # a reply may have lost its ESC
            self._state, self._sequence = "sequence", ""
        elif state == "escape" and character in "]P_^":
            self._state = "string"
        elif state != "escape" or self._escaped_at == -inf:  # or else it was pressed with Alt
            return character if character.isprintable() else _CONTROLS.get(character, "")
        return ""

    def _continue(self, character: str, now: float) -> str:
        self._sequence = sequence = (self._sequence + character)[-_LONGEST_SEQUENCE:]
        if sequence == "M" or not "@" <= character <= "~":
            self._state = "mouse" if sequence == "M" else "sequence"
        elif sequence in ("200~", "201~"):
            self._pasted_at = now if sequence == "200~" else -inf
        elif coded := _CODED.fullmatch(sequence):
            return "space" if _is_space(chr(int(coded[1] or coded[2]))) else ""
        elif _CURSOR.fullmatch(sequence):
            return "cursor"
        return _SEQUENCES.get(sequence) or _WHEEL.get(sequence.partition(";")[0] * (character == "M"), "")


def _is_space(character: str) -> bool:
    return unicodedata.category(character) == "Zs" or character in _OTHER_SPACES
