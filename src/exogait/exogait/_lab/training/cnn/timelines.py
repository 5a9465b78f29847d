"""What happens in a crop: how each leg's recording is played, and what that makes of the mode."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exogait._chain.features.cnn_window import RATE_HZ
from exogait._chain.features.level_window import RUNNING_CADENCE_S
from exogait._core.signals import Floats
from exogait._lab.training.cnn.bank import Pool

Kind = Literal[
    "plain",
    "spoilt",
    "unsteady",
    "impaired",
    "ramp",
    "invented",
    "start",
    "stop",
    "freeze",
    "backward",
    "dance",
    "hop",
    "one_leg",
    "run",
]
#: The share of the crops that each kind has at full strength, and where it is drawn from. The rest are plain.
KINDS: dict[Kind, tuple[float, Pool]] = {
    "spoilt": (0.02, "recorded"),
    "unsteady": (0.05, "recorded"),
    "impaired": (0.11, "level"),
    "ramp": (0.10, "strides"),
    "invented": (0.06, "invented"),
    "start": (0.04, "walking"),
    "stop": (0.01, "level"),
    "freeze": (0.02, "level"),
    "backward": (0.025, "level"),
    "dance": (0.025, "level"),
    "hop": (0.008, "level"),
    "one_leg": (0.012, "level"),
    "run": (0.045, "level"),
}
#: These interrupt a walk.
_EPISODES: tuple[Kind, ...] = ("stop", "freeze", "backward", "dance", "hop", "one_leg")
#: These look like walking from one leg alone.
OF_BOTH_LEGS: tuple[Kind, ...] = ("hop", "one_leg")
#: In these, the wearer stands while not walking.
STANDING: tuple[Kind, ...] = ("start", "stop")
LIMPING: tuple[Kind, ...] = ("unsteady", "impaired")
_LONGEST_STRIDE_S = 2.9
_RUNNING_STRIDES_S = (0.6, RUNNING_CADENCE_S)
#: Where hips learn that those are running, no walk is sped up to a stride that is shorter than this.
BRISK_STRIDE_S = RUNNING_CADENCE_S + 0.05
#: How long after it has fully begun an episode must show.
_NOTICED_S = 0.3


class Timeline(NamedTuple):
    #: Left leg, right leg and trunk, then edge of an interval: the recording's time, from the crop's middle.
    clocks: Floats
    #: The same, but by interval: how far it swings against the recording.
    reach: Floats
    #: By edge: whether an episode that is not walking has taken over, and whether it is coming or going.
    within: NDArray[np.bool_]
    between: NDArray[np.bool_]


def timeline(
    kind: Kind,
    edges: int,
    middle: int,
    stride_s: float,
    strength: float,
    random: np.random.Generator,
    shortest_stride_s: float = 0.01,
) -> Timeline:
    time = np.arange(edges) / RATE_HZ
    limping = kind in LIMPING
    slowest = min(np.log(stride_s / _LONGEST_STRIDE_S), 0.0)
    log_pace = random.uniform(max(slowest, -0.9), 0.2) if limping else random.normal(-0.01, 0.11) * strength
    log_pace = min(log_pace, max(np.log(stride_s / shortest_stride_s), 0.0))
    drift = random.normal(0, 0.05 * strength) * np.sin(random.uniform(0.3, 1.5) * time + random.uniform(0, 7))
    pace = np.exp(log_pace + drift) * np.ones((3, 1))
    reach = np.full((3, edges), np.exp(random.normal(0, 0.08 * strength)))
    if limping:
        reach *= random.uniform(0.6 if kind == "impaired" else 0.8, 1.05)
        reach[random.integers(2)] *= random.uniform(0.35 if kind == "impaired" else 0.7, 1.0)
    inside_s, onset_s = np.full(edges, -np.inf), random.uniform(0.2, 0.8)
    if kind in _EPISODES:
        start = random.uniform(0, 1.4 * time[middle]) if random.random() < 0.55 else -9.0
        ends = kind in ("stop", "freeze", "backward") and random.random() < 0.5
        inside_s = np.minimum(time - start, max(start, 0) + random.uniform(2, 5) - time if ends else np.inf)
    if kind == "run":
        pace *= stride_s / random.uniform(*_RUNNING_STRIDES_S) / pace.mean()
        inside_s = time + 9.0
    elif kind == "start":
        inside_s = random.uniform(0.5, 1.4) * time[middle] - time
    share = np.clip(inside_s / onset_s, 0, 1)
    if kind == "start":  # from standing, as on a short flight of stairs
        pace *= 1 - share
        reach *= 1 - share**2 * (3 - 2 * share) * random.uniform(0.8, 1.0)
    elif kind == "stop":
        pace *= 1 - share
    elif kind == "freeze":  # quick small steps, or knees that tremble
        pace *= 1 + share * random.uniform(0.2, 3.0)
        reach *= 1 - share * random.uniform(0.72, 0.97)
    elif kind == "backward":
        pace *= 1 - 2 * share
    elif kind == "dance":  # parts of strides, to and fro
        turns = random.uniform(0.3, 1.2) * time + random.random((3, 1)) * (random.random() < 0.5)
        pace *= 1 - share + share * random.uniform(0.8, 2.0) * np.sin(2 * np.pi * turns)
    elif kind == "one_leg":
        reach[[int(random.integers(2)), 2]] *= 1 - share * random.uniform(0.92, 1.0)
    clocks = np.cumsum(pace, axis=1) / RATE_HZ
    clocks -= clocks[2, middle]
    if kind == "hop":
        clocks[0] -= share * stride_s / 2
    # Each leg is shifted against the other, and uneven within its stride.
    turn = 2 * np.pi / stride_s
    uneven = (
        random.uniform(0, 0.65 if kind == "impaired" else 0.4, (2, 1))
        / turn
        * np.sin(turn * clocks[:2] + random.uniform(0, 7, (2, 1)))
    )
    clocks[:2] += (1.0 if limping else 0.15 * strength) * (random.normal(0, 0.04, (2, 1)) * stride_s + uneven)
    within = inside_s > onset_s + (0.1 if kind in STANDING else _NOTICED_S)
    return Timeline(clocks, reach, within, (inside_s > -0.2) & ~within)
