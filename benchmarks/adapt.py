"""The gain from `exogait train --from`, and what it forgets.

For each wearer of a data set, the model is adapted on every other trial, without the `true_*` columns, and
scored on the rest. With --others, it is also scored on another wearer's trials, whose modes it must keep.
"""

import json
import tempfile
import time
from argparse import ArgumentParser
from dataclasses import replace
from pathlib import Path

import numpy as np

from exogait._chain.control.profile import load_profile
from exogait._lab.evaluation.scoring import ScoreTask, score_wearer
from exogait._lab.evaluation.tally import pooled, values_of
from exogait._lab.training.config import TrainingConfig
from exogait._lab.training.labels import label
from exogait._lab.training.load import load_trials
from exogait._lab.training.train import train_model
from exogait._lab.training.trial import Trial, by_person, wearer_folds

SHOWN = ("phase_rmse_pct", "mode_steady_accuracy_pct", "assisted_pct", "torque_at_rest_pct", "recall_")


def arguments() -> ArgumentParser:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a data set's folder")
    parser.add_argument("model", type=Path, help="a model's folder, or one of fold-0, fold-1 and fold-2")
    parser.add_argument("--marks", action="store_true", help="keep the true modes, as an operator's marks")
    parser.add_argument("--sensors", nargs="+", help="take these sensors alone")
    parser.add_argument("--others", type=Path, help="a wearer's folder in another data set")
    parser.add_argument("--wearers", type=int, help="take only this many")
    return parser


def as_recorded(trial: Trial, marks: bool) -> Trial:
    truth = {"true_mode": trial.recording.truth["true_mode"]} if marks else {}
    recording, origin = label(replace(trial.recording, truth=truth), TrainingConfig())
    return replace(trial, recording=recording, origin=origin)


def scores(model: Path, trials: list[Trial], scored: list[Trial]) -> dict[str, float]:
    task = ScoreTask(str(model), tuple(trial.name for trial in scored), load_profile("hip"))
    values = values_of(pooled(score_wearer(trials, task).trials.values()))
    return {name: value for name, value in values.items() if name.startswith(SHOWN) and "/" not in name}


def main() -> None:
    given = arguments().parse_args()
    trials, others = load_trials([given.data]), load_trials([given.others]) if given.others else []
    if given.sensors:
        trials, others = (
            [one.with_sensors(frozenset(given.sensors)) for one in each] for each in (trials, others)
        )
    rows: dict[str, list[dict[str, float]]] = {}
    for person, own in list(by_person(trials).items())[: given.wearers]:
        start = given.model / f"fold-{wearer_folds(trials, 3)[person]}"
        start = start if start.is_dir() else given.model
        with tempfile.TemporaryDirectory() as folder:
            adapted, began = Path(folder, "own"), time.process_time()
            train_model(
                [as_recorded(one, given.marks) for one in own[::2]], TrainingConfig(), adapted, start=start
            )
            found = {
                "cost": {
                    "minutes": sum(one.minutes for one in own[::2]),
                    "cpu_s": time.process_time() - began,
                }
            }
            for when, model in (("before", start), ("after", adapted)):
                found[when] = scores(model, own, own[1::2])
                if others:
                    found[f"others {when}"] = scores(model, others, others[:: max(len(others) // 6, 1)])
        for name, figures in found.items():
            rows.setdefault(name, []).append(figures)
    for name, each in sorted(rows.items()):
        keys = dict.fromkeys(key for figures in each for key in figures)
        means = {key: round(float(np.mean([one[key] for one in each if key in one])), 2) for key in keys}
        print(name, json.dumps(means))


if __name__ == "__main__":
    main()
