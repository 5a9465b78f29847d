"""What the walker does, and for how long. A script repeats when it ends."""

from collections.abc import Sequence
from typing import NamedTuple


class Bout(NamedTuple):
    #: `stand`, or one of the walking modes.
    mode: str
    seconds: float
    #: The stride rate as a multiple of the mode's usual one.
    speed: float = 1.0


Script = Sequence[Bout]

#: Everything that the walker can do. The first walk is long enough to calibrate on.
DEMO: Script = (
    Bout("stand", 2.0),
    Bout("level_walk", 16.0),
    Bout("level_walk", 4.0, speed=1.2),
    Bout("level_walk", 4.0, speed=0.85),
    Bout("stair_ascent", 7.0),
    Bout("level_walk", 3.0),
    Bout("stair_descent", 7.0),
    Bout("level_walk", 3.0),
    Bout("ramp_ascent", 6.0),
    Bout("ramp_descent", 6.0),
    Bout("stand", 3.0),
)
#: Level walking from the first sample on.
STEADY: Script = (Bout("level_walk", 60.0),)
