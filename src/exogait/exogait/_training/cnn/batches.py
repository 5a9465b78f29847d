"""Augmented crops, a batch at a time."""

from collections.abc import Callable, Sequence

import numpy as np

from exogait._signals import Floats32
from exogait._training.cnn.augment import Augmenter
from exogait._training.cnn.crops import Cropper, Crops
from exogait._training.cnn.tracks import Track

_BATCH_CROPS = 32

#: Gives the network's input and the crops that it came from, which hold the labels.
Batches = Callable[[np.random.Generator], tuple[Floats32, Crops]]


def make_batches(
    tracks: Sequence[Track], inputs: Sequence[str], strength: float, invent_stops: bool = False
) -> Batches:
    cropper = Cropper(tracks, inputs, strength, invent_stops)

    def batches(random: np.random.Generator) -> tuple[Floats32, Crops]:
        crops = cropper.draw(_BATCH_CROPS, random)
        return np.ascontiguousarray(Augmenter(inputs, strength, random)(crops)), crops

    return batches
