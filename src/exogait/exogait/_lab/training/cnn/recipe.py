"""`cnn` as `exogait train` sees it."""

import logging
from collections.abc import Sequence

import numpy as np

from exogait._chain.estimators.base.card import Card, DataSource
from exogait._chain.estimators.cnn import HIP_INPUTS, CnnOptions
from exogait._chain.features.cnn_window import RATE_HZ
from exogait._core.errors import ExogaitError
from exogait._core.signals import HIPS, LEG_IMUS, MODES, SIDES, Origin
from exogait._core.text import nearest
from exogait._lab.training.cnn import ramps
from exogait._lab.training.cnn.adapt import adapt
from exogait._lab.training.cnn.bank import Bank
from exogait._lab.training.cnn.batches import make_batches
from exogait._lab.training.cnn.fit import Schedule, fit
from exogait._lab.training.cnn.invented import invented_tracks
from exogait._lab.training.cnn.model import GaitNet, Shape
from exogait._lab.training.cnn.onnx_files import write_mode_network, write_phase_network
from exogait._lab.training.cnn.settings import CnnSettings
from exogait._lab.training.cnn.timelines import KINDS
from exogait._lab.training.cnn.tracks import Track, make_tracks
from exogait._lab.training.recipe import Job, Recipe
from exogait._lab.training.trial import Trial

_STEPS: dict[tuple[str, ...], int] = {LEG_IMUS: 5000, HIP_INPUTS: 3500}
#: From two angles the mode is much harder to tell than the phase, so it gets more of the network.
_PHASE_WEIGHTS: dict[tuple[str, ...], float] = {LEG_IMUS: 1.0, HIP_INPUTS: 0.5}
_ORIGINS: dict[str, Origin] = {"leg-imus": "heel_strike", "hips": "peak_hip_extension"}
_STEPS_FOR_EACH_INVENTION = 10
#: For data whose ramps run down to the gentlest, which are told from level ground only slowly and barely.
_GRADED_RAMPS = {"slope": True, "slope_smoothing_s": 1.0, "terrain": True}
_OPTIONS = CnnOptions(period_s=0.033)
_HIP_OPTIONS = CnnOptions(period_s=0.033, level_walk=True, walk_shape=True, terrain=True)

log = logging.getLogger(__name__)


def train(job: Job[CnnSettings]) -> Card:
    if job.start is not None:
        return adapt(job, job.start)
    settings = job.settings
    on_legs = any(not trial.recording.sensors.isdisjoint(LEG_IMUS) for trial in job.trials)
    sensors: tuple[str, ...] = (
        LEG_IMUS if settings.inputs == "leg-imus" or (settings.inputs == "auto" and on_legs) else HIP_INPUTS
    )
    origin = _ORIGINS.get(settings.inputs, job.trials[0].origin)
    given = sorted({trial.dataset for trial in job.trials})
    for name in sorted(
        settings.datasets.keys() - set(given)
    ):  # no error, since a protocol may have left it out
        log.warning(
            "settings.cnn.datasets names `%s`, which is not trained on; %s", name, nearest(name, given)
        )
    options = _HIP_OPTIONS if sensors == HIP_INPUTS else _OPTIONS
    inputs = options.inputs(sensors)
    tracks = make_tracks(job.trials, inputs, origin, settings.datasets)
    card = _new_card(job, sensors, origin, tracks, options)
    steps = settings.steps or _STEPS[sensors]
    tracks += invented_tracks(inputs, steps // _STEPS_FOR_EACH_INVENTION, job.seed)
    bank = Bank(tracks, inputs, {name: use.weight for name, use in settings.datasets.items()})
    if settings.synthetic_ramps and not bank.offers("strides"):
        raise ExogaitError("settings.cnn.synthetic_ramps needs ten seconds of level strides with their phase")
    net = GaitNet(inputs, {*card.modes, "stand", "other"}, Shape())
    offset_legs = tuple(track.has_footswitch for track in tracks for _ in SIDES)
    schedule = Schedule(
        steps, settings.learning_rate, settings.weight_decay, job.seed, offset_legs, _PHASE_WEIGHTS[sensors]
    )
    optional = {"ramp": settings.synthetic_ramps, "run": sensors == HIP_INPUTS}
    kinds = [kind for kind in KINDS if optional.get(kind, True)]
    fit(
        net,
        make_batches(bank, inputs, settings.augmentation, kinds),
        schedule,
        job.checkpoints / "cnn.pt",
        job.progress,
    )
    write_mode_network(net, job.output)
    write_phase_network(net, job.output)
    return card


def _new_card(
    job: Job[CnnSettings],
    inputs: tuple[str, ...],
    origin: Origin,
    tracks: Sequence[Track],
    options: CnnOptions,
) -> Card:
    on_legs, synthetic = inputs == LEG_IMUS, job.settings.synthetic_ramps
    recorded = [mode for i, mode in enumerate(MODES) if any(i in track.mode for track in tracks)]
    made_up = [mode for mode in MODES if synthetic and mode.startswith("ramp") and mode not in recorded]
    sloping = synthetic or any(np.nan_to_num(track.slope_rad).any() for track in tracks)
    description = (
        "Mode and phase from any subset of the thigh and shank IMUs"
        if on_legs
        else "Mode and phase from both hip encoders, with or without a trunk IMU"
    )
    source = DataSource(
        name="synthetic ramps", wearers=0, minutes=0, source=ramps.SOURCE, licence=ramps.LICENCE
    )
    return Card(
        system=job.system,
        description=description + f"; its {' and '.join(made_up)} is synthetic" * bool(made_up),
        sensors=inputs,
        rate_hz=RATE_HZ,
        modes=tuple(mode for mode in MODES if mode in recorded + made_up),
        origin=origin,
        settings=options.model_dump() | (_GRADED_RAMPS if sloping and on_legs else {}),
        training_data=(source,) * synthetic,
    )


def _accepts(trial: Trial) -> bool:
    sensors = trial.recording.sensors
    return not sensors.isdisjoint(LEG_IMUS) or sensors.issuperset(HIPS)


RECIPE = Recipe(
    CnnSettings,
    train,
    _accepts,
    "an IMU on a thigh or a shank, or both hip encoders",
    adapts=True,
    takes_any_origin=lambda settings: settings.inputs != "auto",
)
