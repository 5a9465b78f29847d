"""Adapting a model to one wearer or one rig.

A few minutes of walking seldom hold every mode, and a network trained on them alone would forget the rest.
So each step also rehearses the simulated walker's modes and invented movements, on which the network must
keep saying what it said before.
"""

import logging
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from exogait._chain.estimators.base.card import MODE_FILE, PHASE_FILE, Card, card_settings, read_card
from exogait._chain.estimators.cnn import CnnOptions
from exogait._core.errors import ExogaitError
from exogait._core.signals import HIPS, WALKING_MODES, wrap_phase
from exogait._edges.simulation.script import Bout
from exogait._edges.simulation.walker import simulate
from exogait._lab.training.cnn.bank import Bank
from exogait._lab.training.cnn.batches import Batches, make_batches
from exogait._lab.training.cnn.fit import Schedule, fit
from exogait._lab.training.cnn.invented import invented_tracks
from exogait._lab.training.cnn.model import GaitNet
from exogait._lab.training.cnn.onnx_files import read_network, write_mode_network, write_phase_network
from exogait._lab.training.cnn.settings import CnnSettings
from exogait._lab.training.cnn.timelines import KINDS, LIMPING
from exogait._lab.training.cnn.tracks import make_tracks
from exogait._lab.training.hindsight import labelled_in_hindsight
from exogait._lab.training.labels import modes_of
from exogait._lab.training.recipe import Job
from exogait._lab.training.trial import Trial

_NOTABLE_LAG = 0.03
#: The rehearsal's weight in the loss, beside 1 for the modes of the lab's own walks.
_REHEARSAL_WEIGHT = 2.0
#: The probabilities are softened by this before they are compared, so that the unlikely modes count too.
_TEMPERATURE = 2.0
_REHEARSED = [Bout(mode, 12.0, speed) for speed in (1.0, 0.85, 1.15) for mode in (*WALKING_MODES, "stand")]
_INVENTIONS = 100

log = logging.getLogger(__name__)


def adapt(job: Job[CnnSettings], start: Path) -> Card:
    card, settings = read_card(start), job.settings
    trials = [trial for trial in job.trials if not trial.recording.sensors.isdisjoint(card.sensors)]
    if not trials:
        raise ExogaitError(f"the model reads {', '.join(card.sensors)}, and the recordings have none of them")
    if unknown := set(modes_of(trials)).difference(card.modes, ("stand", "other")):
        log.warning("the model has no %s, and adapting cannot add a mode", " or ".join(sorted(unknown)))
    inputs = card_settings(start, card, CnnOptions).inputs(card.sensors)
    net, classifier = (read_network(start / file, inputs) for file in (PHASE_FILE, MODE_FILE))
    net.mode_head.load_state_dict(classifier.mode_head.state_dict())
    tracks = make_tracks(list(labelled_in_hindsight(trials, start)), inputs, card.origin, settings.datasets)
    kinds = ("spoilt", "start", "backward", "dance", *LIMPING)
    batches = make_batches(Bank(tracks, inputs, {}), inputs, settings.augmentation / 2, kinds)
    _warn_of_lag(net, batches)
    rehearsed = _rehearsed_batches(inputs, card, job.seed)

    def forgetting(random: np.random.Generator) -> Tensor:
        crop = torch.from_numpy(rehearsed(random)[0])
        with torch.no_grad():
            before = classifier(crop)
        now = net(crop)
        soft = [(each.mode_logits / _TEMPERATURE).log_softmax(-1).flatten(0, 1) for each in (now, before)]
        modes = functional.kl_div(soft[0], soft[1], reduction="batchmean", log_target=True) * _TEMPERATURE**2
        return _REHEARSAL_WEIGHT * (modes + functional.mse_loss(now.slope, before.slope))

    schedule = Schedule(settings.adapt_steps, settings.learning_rate / 16, 0.0, job.seed)
    fit(net, batches, schedule, job.checkpoints / "cnn.pt", job.progress, forgetting)
    write_mode_network(net, job.output)
    write_phase_network(net, job.output)
    return card.model_copy(update={"scores": {}, "description": f"{card.description}; adapted"})


def _rehearsed_batches(inputs: tuple[str, ...], card: Card, seed: int) -> Batches:
    seconds = sum(bout.seconds for bout in _REHEARSED)
    walk = simulate(seconds, script=_REHEARSED, with_hips=HIPS[0] in inputs)
    tracks = make_tracks([Trial("simulated", "walker", "all", walk, "heel_strike")], inputs, card.origin)
    bank = Bank(tracks + invented_tracks(inputs, _INVENTIONS, seed), inputs, {})
    return make_batches(bank, inputs, 1.0, [kind for kind in KINDS if kind != "ramp"])


@torch.no_grad()
def _warn_of_lag(net: GaitNet, batches: Batches) -> None:
    window, crops = batches(np.random.default_rng(0))
    legs = net(torch.from_numpy(window)).legs.numpy()
    lags = wrap_phase(np.arctan2(legs[..., 1], legs[..., 0]) / (2 * np.pi) - crops.phase[..., 0])
    if np.isfinite(lags).any() and abs(lag := np.nanmedian(lags)) > _NOTABLE_LAG:
        log.warning(
            "the labels run %.0f %% of a stride %s the model; if a footswitch is at fault, the adapted model "
            "will learn its error",
            100 * abs(lag),
            "behind" if lag > 0 else "ahead of",
        )
