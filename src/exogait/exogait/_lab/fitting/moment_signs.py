"""Which direction a table of joint moments counts as positive. A wrong answer would reverse the torque."""

import re
from collections.abc import Sequence

import numpy as np

from exogait._chain.control.origins import convert_phase
from exogait._chain.control.profile import load_profile
from exogait._core.signals import Floats

#: At the ankle, flexion is dorsiflexion and extension is plantarflexion.
DIRECTIONS = ("flexion", "extension")
#: Published normal curves correlate with the shipped ones by 0.59 or more, even with another mode's.
CLEAR_CORRELATION = 0.55
#: Below this, a curve shows too little of the normal one to confirm its sign.
WEAK_CORRELATION = 0.3

_WORDS = {
    "extension": r"plantar ?flex(?:ion|ors?)?|plantar|pf|extension|extensors?|ext",
    "flexion": r"dorsi ?flex(?:ion|ors?)?|dorsal ?flexion|dorsi|df|flexion|flexors?|flex|flx",
}
_DIRECTION = re.compile(rf"\b(?:({_WORDS['extension']})|{_WORDS['flexion']})\b")
_ONE = r"(flexion|extension)"
_PLUS = r"(?:\+ve|\+|\bpositive\b|\bpos\b)"
_MINUS = r"(?:-ve|\(-\)|\[-\]|\bnegative\b|\bneg\b)"
_LINK = r"(?:[\s(\[\]):=]|\b(?:is|are|as|counts|moments?|torques?|values?|indicates?|means?)\b)*"


def opposite(direction: str) -> str:
    return DIRECTIONS[1 - DIRECTIONS.index(direction)]


def stated_direction(name: str, titles: Sequence[str]) -> str:
    """The positive direction of the wearer's own moment, by its column's name or the lines above; or ""."""
    own, *above = (_plain(text) for text in (name, *titles))
    named = set(re.findall(_ONE, own))
    direction = next(filter(None, map(_marked, (own, *above))), named.pop() if len(named) == 1 else "")
    # The external moment, which Plug-in Gait reports, is the one that the muscles balance.
    external = "external" in own or any(re.search(r"external (\w+ ){0,2}moment", text) for text in above)
    return opposite(direction or "flexion") if external else direction


def _plain(text: str) -> str:
    """In lower case, with each word for a direction replaced by one of DIRECTIONS."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text).lower().replace("−", "-")
    return _DIRECTION.sub(lambda word: "extension" if word[1] else "flexion", spaced)


def _marked(text: str) -> str:
    """From such words as `extension (+) / flexion (-)` or `positive is flexion`."""
    first, mark = re.search(_ONE, text), re.search(f"{_PLUS}|{_MINUS}", text)
    marks_lead = bool(first and mark and mark.start() < first.start())
    for sign in (_PLUS, _MINUS):
        forms = [f"{_ONE}{_LINK}{sign}", f"{sign}{_LINK}{_ONE}"]
        for form in reversed(forms) if marks_lead else forms:
            if found := re.search(form, text):
                return found[1] if sign == _PLUS else opposite(found[1])
    return ""


def correlation_with_normal(joint: str, mode: str, origin: str, phase: Floats, moment: Floats) -> float:
    """The correlation with the joint's normal moment, which its shipped profile follows."""
    profile = load_profile(joint)
    normal = [profile.torque_nm(mode, convert_phase(at, origin, profile.origin, mode)) for at in phase]
    return float(np.corrcoef(normal, moment)[0, 1]) if np.ptp(moment) else 0.0
