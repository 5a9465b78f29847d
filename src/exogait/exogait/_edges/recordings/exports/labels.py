"""What a column's name says: its quantity, axis, unit and sensor."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Literal, NamedTuple

from exogait._edges.recordings.base.units import UNITS, Unit, find_unit, split_unit

Meaning = Literal["acc", "gyro", "time", "counter", "device", "other", ""]

_ACC = r"acc|acl|acce|accl|accs|accel|acceleration|accelerations|accelero|accelerometers?|gf|g force"
_GYRO = (
    r"gyr|gyro|gyros|gyroscopes?|gyrometers?|omega|ang(?:ular)? ?(?:vel|velocity|rates?|speed)"
    r"|rot(?:ation|ational)? ?(?:rate|velocity|speed)|rate of turn|turn rate|avel"
)
#: They have axes too, and a magnetometer's gauss is written like g.
_OTHER = (
    r"mag\w*|gravity|grav|quat\w*|euler|orientation|bias|offset|delta|inc|std|cov\w*|jerk|range"
    r"|ang(?:ular)? acc\w*"
)
_TIME = r"t|ts|time\w*|\w*stamp|elapsed|epoch?|clock|datetime|date|ticks?|uptime|zeit|temps|tiempo"
_COUNTER = r"packet\w*|counter|count|cnt|samples?|frame|index|idx|seq|sequence"
_DEVICE = r"device\w*|address|node|(?:sensor|imu) ?(?:id|name)"
#: Words that tell apart the readings of one sensor, from the best to the worst. No such word ranks as 1.
_VARIANTS = {
    r"wr|wide range|total": 0,
    r"cal|calibrated": 1,
    r"ln|low noise|low ?g": 2,
    r"high ?g|filt|filtered": 3,
    r"lin|linear": 4,
    r"raw|uncal|uncalibrated": 5,
    r"free|user|earth|global|world": 9,
}
GRAVITY_FREE_RANK = 9
STATED_RATE = re.compile(r"(?<![\d.,])(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)[ _]?(k?)hz", re.IGNORECASE)
_FILLERS = r"axis|sensor|data|values?|imu|field|rotation|rate|in|of"

_SEGMENTS = {
    "thigh": r"thigh|femur|upp?(?:er)? ?leg",
    "shank": r"shank|tibia|shin|calf|low(?:er)? ?leg|ankle",
    "trunk": r"trunk|pelvis|lumbar|sacrum|torso|waist|chest|sternum|low(?:er)? ?back",
}
#: Places that serve for a segment only when no better one has an IMU, the worse ones later.
_FALLBACK_SITES = (r"[lr]?ankle|trunk|torso", r"chest|sternum|upper (?:back|trunk)|thorax")
_SIDES = {"left": r"left|lt|l", "right": r"right|rt|r"}


class Label(NamedTuple):
    meaning: Meaning = ""
    axis: str = ""
    unit: Unit | None = None
    #: The words that are left over, which name the sensor when a file has several.
    sensor: str = ""
    #: Of two readings of one quantity, the lower is the better.
    rank: int = 1


def words_of(text: str) -> str:
    """`LeftShank_ACCX2` gives `left shank acc x 2`."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    words = " ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", plain)).lower()
    words = re.sub(r"\bg f([xyz])\b", r"gf \1", words)
    words = re.sub(rf"\b({_ACC}|{_GYRO}|mag|as|[agw])([xyz])\b", r"\1 \2", words)
    return re.sub(rf"\b([xyz])({_ACC}|{_GYRO}|mag|axis)\b", r"\1 \2", words)


def without_rate(name: str) -> str:
    return STATED_RATE.sub(" ", name)


def has(pattern: str, words: str) -> bool:
    return bool(re.search(rf"\b(?:{pattern})\b", words))


def read_label(cells: Sequence[str]) -> Label:
    """`cells` are one column's, from each row of the header."""
    unit, names = None, []
    for cell in cells:
        name, stated = ("", whole) if (whole := find_unit(cell)) else split_unit(cell)
        unit = stated or unit
        if not re.fullmatch(r"[\d.,]+ ?s", cell.strip().lower()):
            names.append(without_rate(name))
    words = words_of(" ".join(names))
    axes = re.findall(r"\b[xyz]\b", words)
    meaning = _meaning(words, unit, bool(axes))
    if meaning == "gyro" and not axes:
        for axis, turn in zip("xyz", ("roll", "pitch", "yaw"), strict=True):
            words = re.sub(rf"\b{turn}\b", axis, words)
        axes = re.findall(r"\b[xyz]\b", words)
    if has("gf|g force", words):
        unit = UNITS["g"]
    ranks = [rank for pattern, rank in _VARIANTS.items() if has(pattern, words)]
    rank = max(ranks, default=1) if max(ranks, default=1) > 1 else min(ranks, default=1)
    known = "|".join([_ACC, _GYRO, *_VARIANTS, _FILLERS, "[xyz]", "^(?:as|[agw])", "(?:as|[agw])(?= [xyz])"])
    sensor = " ".join(re.sub(rf"\b(?:{known})\b", " ", words).split())
    return Label(
        meaning, axes[-1] if axes else "", unit if unit and unit.quantity == meaning else None, sensor, rank
    )


def _meaning(words: str, unit: Unit | None, has_axis: bool) -> Meaning:
    if has(_OTHER, words.replace("wide range", "")):
        return "other"
    if (
        (has(_TIME, words) and not has_axis)
        or has("time series", words)
        or (unit and unit.quantity == "time")
    ):
        return "time"
    if named := quantity_in(words):
        return named
    if unit:
        return "acc" if unit.quantity == "acc" else "gyro" if unit.quantity == "gyro" else "other"
    if re.search(r"\ba [xyz]\b", words):
        return "acc"
    if re.search(r"\b(?:[gw]|as) [xyz]\b", words):
        return "gyro"
    if has(_DEVICE, words):
        return "device"
    return "counter" if has(_COUNTER, words) and not has_axis else ""


def quantity_in(words: str) -> Literal["acc", "gyro", ""]:
    """The last one named, as in `gyro board accel x`."""
    found = re.findall(rf"\b(?:({_ACC})|{_GYRO})\b", words)
    return "" if not found else "acc" if found[-1] else "gyro"


def without_quantity(name: str) -> str:
    """The words that are the same for an IMU's accelerometer and for its gyroscope."""
    return " ".join(re.sub(rf"\b(?:{'|'.join([_ACC, _GYRO, *_VARIANTS])})\b", " ", words_of(name)).split())


def site_rank(name: str) -> int:
    """Of two IMUs on one segment, the lower is the better placed: the lumbar one, and not the chest's."""
    words = words_of(name)
    return max((rank for rank, pattern in enumerate(_FALLBACK_SITES, 1) if has(pattern, words)), default=0)


def placement_in(name: str, file_name: str = "") -> str | None:
    """The placement that a sensor's name spells. The side may come from the file's name instead."""
    words = words_of(name)
    segments = [segment for segment, pattern in _SEGMENTS.items() if has(f"[lr]?(?:{pattern})", words)]
    if len(segments) != 1:
        return None
    if segments == ["trunk"]:
        return "trunk"
    words = re.sub(rf"\b([lr])({_SEGMENTS[segments[0]]})\b", r"\1 \2", words)
    side = side_in(words if has("|".join(_SIDES.values()), words) else file_name)
    return f"{segments[0]}_{side}" if side else None


def side_in(name: str) -> str | None:
    """The one side that a name spells."""
    sides = [side for side, pattern in _SIDES.items() if has(pattern, words_of(name))]
    return sides[0] if len(sides) == 1 else None
