"""Training one model: the part that is the same for every system."""

import hashlib
import logging
import shutil
from collections.abc import Sequence
from dataclasses import replace
from itertools import filterfalse
from pathlib import Path

from exogait._chain.estimators.base.card import CARD_FILE, Card, DataSource, write_card
from exogait._chain.estimators.plugin import MODEL_FILE
from exogait._core.config import Config, checked
from exogait._core.entry_points import ESTIMATORS, edition
from exogait._core.errors import ExogaitError
from exogait._core.files import whole_output
from exogait._core.text import counted, nearest
from exogait._lab.training.config import DatasetConfig, TrainingConfig
from exogait._lab.training.labels import without_implausible_strides
from exogait._lab.training.recipe import RECIPES, Job, Progress, can_train, find_recipe, no_progress
from exogait._lab.training.trial import Trial

log = logging.getLogger(__name__)


def train_model(
    trials: Sequence[Trial],
    config: TrainingConfig,
    output: Path,
    *,
    start: Path | None = None,
    progress: Progress = no_progress,
    command: str = "",
    scores: dict[str, dict[str, float]] | None = None,
) -> Card:
    """Train `config.system` into the folder `output`. The same call resumes after an interruption."""
    recipe = find_recipe(config.system)
    settings = read_settings(config)
    if start is not None and not recipe.adapts:
        raise ExogaitError(f"`{config.system}` cannot start from a trained model; train it afresh")
    _check_output(output, start)
    used = usable_trials(trials, config)
    if len(used) < len(trials):
        left_out = counted(len(trials) - len(used), "trial")
        log.info("leaving out %s: `%s` needs %s", left_out, config.system, recipe.needs)
    used = [replace(trial, recording=without_implausible_strides(trial.recording, config)) for trial in used]
    output = output.resolve()
    unfinished = output.parent / f".{output.name}.unfinished"
    checkpoints = unfinished / fingerprint(used, config, start)
    if checkpoints.is_dir():
        log.info("resuming from %s", unfinished)
    networks = checkpoints / "model"
    shutil.rmtree(networks, ignore_errors=True)
    networks.mkdir(parents=True)
    if config.system in RECIPES:
        _seed_torch(config.seed)
    try:
        card = recipe.train(
            Job(config.system, used, settings, config.seed, networks, checkpoints, progress, start)
        )
    except ExogaitError:
        shutil.rmtree(checkpoints if len(list(unfinished.iterdir())) > 1 else unfinished)
        raise
    sources = (*card.training_data, *_data_sources(used, config))
    card = card.model_copy(
        update={"training_data": sources, "command": command, "scores": scores or card.scores}
    )
    write_card(networks, card)
    _check_output(output, start)
    with whole_output(output) as draft:
        networks.rename(draft)
    shutil.rmtree(unfinished)
    return card


def read_settings(config: TrainingConfig) -> Config:
    """The settings of `config.system`."""
    for system in filterfalse(can_train, config.settings):
        raise ExogaitError(f"settings.{system}: no such system; {nearest(system, RECIPES)}")
    given = config.settings.get(config.system, {})
    return checked(find_recipe(config.system).settings, given, lambda key: f"settings.{config.system}.{key}")


def fingerprint(
    trials: Sequence[Trial], config: TrainingConfig | None = None, start: Path | None = None
) -> str:
    """A name that changes whenever the data, the recipe's settings or the starting model do."""
    digest = hashlib.sha256()
    for trial in trials:
        recording = trial.recording
        digest.update(f"{trial.person}/{trial.name} {trial.origin}".encode())
        for array in (
            recording.time,
            recording.values,
            *(recording.truth[k] for k in sorted(recording.truth)),
        ):
            digest.update(array.tobytes())
    if config is not None:
        limits = (config.shortest_stride_s, config.longest_stride_s)
        digest.update(
            f"{config.system} {config.seed} {limits} {read_settings(config).model_dump_json()}".encode()
        )
        if config.system not in RECIPES:
            digest.update(edition(ESTIMATORS, config.system).encode())
    for file in sorted(start.glob("*.onnx")) if start else ():
        digest.update(file.read_bytes())
    return digest.hexdigest()[:16]


def is_model_file(file: Path) -> bool:
    return file.name in (CARD_FILE, MODEL_FILE) or file.suffix == ".onnx"


def _check_output(output: Path, start: Path | None) -> None:
    if start is not None and output.exists() and output.samefile(start):
        raise ExogaitError(f"{output} is the model to start from; choose another name for the output")
    if not output.exists():
        return
    if not output.is_dir():
        raise ExogaitError(f"{output} is a file; a model is a folder")
    files = list(output.iterdir())
    others = [file.name for file in filterfalse(is_model_file, files)]
    if others or (files and not (output / CARD_FILE).exists()):
        raise ExogaitError(
            f"{output} holds {(others or [files[0].name])[0]}, which is no part of a model; "
            "choose another name for the output"
        )


def usable_trials(trials: Sequence[Trial], config: TrainingConfig) -> list[Trial]:
    recipe = find_recipe(config.system)
    used = [trial for trial in trials if recipe.accepts(trial)]
    if not used:
        found = sorted(
            {name for trial in trials for name in (*trial.recording.sensors, *trial.recording.truth)}
        )
        raise ExogaitError(f"`{config.system}` needs {recipe.needs}; the recordings have {', '.join(found)}")
    origins = {trial.origin: trial.dataset for trial in used}
    if len(origins) > 1 and not recipe.takes_any_origin(read_settings(config)):
        listed = " and ".join(f"{dataset} from {origin}" for origin, dataset in origins.items())
        raise ExogaitError(
            f"one model has one phase origin, but the labels count {listed}; train on one kind"
        )
    return used


def _seed_torch(seed: int) -> None:
    import torch  # scoring a trained model imports this module, and needs no torch

    torch.manual_seed(seed)


def _data_sources(trials: Sequence[Trial], config: TrainingConfig) -> list[DataSource]:
    sources = []
    for name in sorted({trial.dataset for trial in trials}):
        own = [trial for trial in trials if trial.dataset == name]
        terms = config.datasets.get(name, DatasetConfig())
        sources.append(
            DataSource(
                name=name,
                wearers=len({trial.wearer for trial in own}),
                minutes=round(sum(trial.minutes for trial in own), 1),
                source=terms.source,
                licence=terms.licence,
            )
        )
    return sources
