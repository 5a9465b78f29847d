"""Modes from the marks in a bag."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from exogait._core.signals import MODES
from exogait._core.text import snake_case
from exogait._edges.recordings.base.recording import Recording
from exogait._lab.running.session import recorded_events
from exogait._lab.training.labels import true_modes

#: What an operator may type for each mode, besides its name.
_WORDS = {
    "stand": ("standing",),
    "level_walk": ("level", "level_ground", "level_walking", "flat"),
    "ramp_ascent": ("ramp_up", "uphill", "incline"),
    "ramp_descent": ("ramp_down", "downhill", "decline"),
    "stair_ascent": ("stairs_up", "stair_up", "upstairs", "stairs_ascent"),
    "stair_descent": ("stairs_down", "stair_down", "downstairs", "stairs_descent"),
    "other": (),
}
_MODE_OF = {word: mode for mode in MODES for word in (mode, *_WORDS[mode])}


def with_marked_modes(recording: Recording, bag: Path) -> Recording:
    """A mark that names a mode gives `true_mode` until the next mark, where the bag has none of its own."""
    marked = np.full(len(recording.time), "", np.array(MODES).dtype)
    for event in recorded_events(bag, recording.time):
        if event.kind == "mark":
            marked[event.row :] = _MODE_OF.get(snake_case(event.name), "")
    if (marked == "").all():
        return recording
    known = true_modes(recording)
    return replace(recording, truth=recording.truth | {"true_mode": np.where(known == "", marked, known)})
