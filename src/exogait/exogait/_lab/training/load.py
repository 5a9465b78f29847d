"""From files and folders to labelled trials."""

import logging
from collections import Counter
from collections.abc import Iterable
from difflib import get_close_matches
from fnmatch import fnmatchcase
from pathlib import Path

from exogait._core.errors import ExogaitError
from exogait._core.text import counted
from exogait._edges.recordings.base.kinds import kind_of
from exogait._edges.recordings.read import read_recording
from exogait._lab.training.config import DatasetConfig, TrainingConfig
from exogait._lab.training.labels import label
from exogait._lab.training.marks import with_marked_modes
from exogait._lab.training.trial import Trial, by_person

SUFFIXES = (".csv", ".tsv", ".parquet", ".xlsx", ".bag", ".mcap", ".db3")

log = logging.getLogger(__name__)


def load_trials(paths: Iterable[Path], config: TrainingConfig | None = None) -> list[Trial]:
    """Each path is a recording, or a folder of one wearer's recordings, of wearers or of data sets."""
    config = config or TrainingConfig()
    trials = [trial for path in paths for trial in _load(path, config)]
    if not trials:
        raise ExogaitError("`leave_out` in the config leaves no trial")
    for name, count in Counter(f"{trial.person}/{trial.name}" for trial in trials).items():
        if count > 1:
            raise ExogaitError(f"the trial {name} is given {count} times")
    present = {trial.dataset for trial in trials}
    for name in sorted(config.datasets.keys() - present):  # a config may also serve other data
        for meant in get_close_matches(name.lower(), present - config.datasets.keys(), n=1, cutoff=0.8):
            log.warning("the config's `datasets.%s` applies to no data here; did you mean `%s`?", name, meant)
    for person, own in by_person(trials).items():
        log.info("%s: %s, %.1f min", person, counted(len(own), "trial"), sum(trial.minutes for trial in own))
    return trials


def _wanted(files: Iterable[Path], config: TrainingConfig) -> list[Path]:
    return [
        file
        for file in files
        if not any(fnmatchcase(file.stem, pattern) for pattern in _terms(file, config).leave_out)
    ]


def _terms(file: Path, config: TrainingConfig) -> DatasetConfig:
    return config.datasets.get(file.parent.resolve().parent.name, DatasetConfig())


def _load(path: Path, config: TrainingConfig) -> list[Trial]:
    if not path.exists():
        raise ExogaitError(f"{path} does not exist")
    if path.is_file() or _is_recording(path):
        return [_trial(file, config) for file in _wanted([path], config)]
    if _recordings(path, 3):
        return _load_datasets(path, config)
    files = _recordings(path, 2) or _recordings(path, 1)
    if not files:
        raise ExogaitError(
            f"{path} holds no recording; expected <wearer>/<trial>.parquet, or tables or bags of one wearer"
        )
    return [_trial(file, config) for file in _wanted(files, config)]


def _load_datasets(folder: Path, config: TrainingConfig) -> list[Trial]:
    """A folder of data sets may hold other things too. One bad file in a data set is still an error."""
    trials: list[Trial] = []
    for dataset in sorted(child for child in folder.iterdir() if child.is_dir()):
        files = _wanted(_recordings(dataset, 2), config)
        try:
            first = [_trial(file, config) for file in files[:1]]
        except ExogaitError as error:
            log.warning("leaving out %s: %s", dataset, error)
            continue
        trials += first + [_trial(file, config) for file in files[1:]]
    if not trials:
        raise ExogaitError(f"{folder} holds no data set that can be read and is not left out")
    return trials


def _is_recording(path: Path) -> bool:
    return (path / "metadata.yaml").is_file() if path.is_dir() else path.suffix.lower() in SUFFIXES


def _recordings(folder: Path, depth: int) -> list[Path]:
    children = sorted(child for child in folder.iterdir() if not child.name.startswith((".", "~$")))
    if depth == 1:
        return [child for child in children if _is_recording(child)]
    folders = [child for child in children if child.is_dir() and not _is_recording(child)]
    return [file for child in folders for file in _recordings(child, depth - 1)]


def _trial(path: Path, config: TrainingConfig) -> Trial:
    recording = read_recording(path)
    if not recording.rate_hz > 0:
        raise ExogaitError(f"{path} has no two rows between which time advances")
    if kind_of(path) == "bag":
        recording = with_marked_modes(recording, path)
    try:
        labelled, origin = label(recording, config)
    except ExogaitError as error:
        raise ExogaitError(f"{path}: {error}") from error
    wearer = path.parent.resolve()
    if labelled is recording:
        origin = _terms(path, config).origin or origin
    return Trial(wearer.parent.name, wearer.name, path.stem, labelled, origin)
