"""A labelled recording, as training and evaluation see it."""

from dataclasses import dataclass

from exogait._recordings.recording import Recording
from exogait._signals import Origin


@dataclass(frozen=True)
class Trial:
    dataset: str
    wearer: str
    name: str
    #: Its `truth` holds the labels to learn, however they were made.
    recording: Recording
    origin: Origin
