"""The walking before the first torque on real recordings, and whether that early torque is sound.

    python benchmarks/first_torque.py $EXOGAIT_DATA [--against CHECKOUT] [--parts walks mistakes others]

walks     Each walk is run with no calibration, and again with the one that the first run saved. Phase, mode
          and work are scored on the samples at which the first run gives torque within 8 s of walking.
mistakes  The sensors are worn or wired wrongly from the start, with no calibration.
others    Movements that are no walk, with no calibration.

It uses the public interface alone, so `--against` can run it on the library of any release.
Each run is listed on standard error.
"""

import json
import os
import subprocess
import sys
from argparse import ArgumentParser
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from exogait import Assistant, ExogaitError

SIDES = ("left", "right")
WALKING = ("level_walk", "ramp_ascent", "ramp_descent", "stair_ascent", "stair_descent")
RESTING = ("stand", "other")
AXES = [f"{quantity}_{axis}" for quantity in ("acc", "gyro") for axis in "xyz"]
#: The sets with leg IMUs. In the last two, a trial is a few metres between halts, so trials are joined.
SETS = ("slopes", "stairs", "exo-thighs", "stroke", "parkinson", "terrain", "outdoor", "overground", "falls")
SHORT_WALKS = {"overground": "*", "falls": "walk_*"}
OTHERS = {
    "sports": ("basketball", "cycle_*", "jump", "row", "run"),
    "mocap-accad": ("a0[2-7]*", "a13*", "b05*", "b2[23]*", "c07*"),
    "mocap-cmu": ("*",),
    "falls": ("lie_down*", "pick_up*", "rise*", "sit_down*"),
    "pocket": ("jog_09",),
}
#: Less than this is not felt, and does not count as torque.
FELT_NM = 0.3
MOVING_RAD_S = 0.5
#: The walking in a run, and in a run of joined trials, where starts and halts count too.
RUN_S, JOINED_S = 10.0, 14.0
#: Until then, a calibration may be provisional.
EARLY_S = 8.0
#: A walk is run from this long before its start, where the recording has that.
LEAD_IN_S = 1.0


def step_s(table):
    return float(np.median(np.diff(table.time)))


def joined(tables):
    table = pd.concat(tables, ignore_index=True)
    return table.assign(time=np.arange(len(table)) * step_s(tables[0]))


def walked_s(table):
    """A sample without a label counts as walking if a leg is moving."""
    rates = table.filter(regex="(thigh|shank).*gyro").abs().max(axis=1)
    moving = rates.rolling(round(0.5 / step_s(table)), 1, center=True).max() > MOVING_RAD_S
    walking = table.true_mode.isin(WALKING) | (moving & ~table.true_mode.isin(RESTING))
    return walking.cumsum().to_numpy() * step_s(table)


def walks(folder, name, count):
    """Up to `count` for each wearer."""
    for wearer in sorted((folder / name).glob("s*")):
        paths, found = sorted(wearer.glob(f"{SHORT_WALKS.get(name, '*')}.parquet")), 0
        if name in SHORT_WALKS:  # a wearer's only trial is repeated
            table = joined([pd.read_parquet(path) for path in (paths * 4)[:4]])
            yield f"{name}/{wearer.name}", table[walked_s(table) < JOINED_S]
            continue
        for path in np.random.default_rng(int(wearer.name[1:])).permutation(paths):
            table = pd.read_parquet(path)
            walked, rows = table.true_mode.isin(WALKING).cumsum().to_numpy(), round(RUN_S / step_s(table))
            starts = np.flatnonzero(walked[rows:] - walked[:-rows] == rows)
            if len(starts) and (found := found + 1) <= count:
                first = max(starts[0] - round(LEAD_IN_S / step_s(table)), 0)
                yield f"{name}/{wearer.name}/{path.stem}", table[first : starts[0] + rows]
            if found == count:
                break


def readings(table, only=None):
    """By sensor, an array with a row for each sample."""
    columns = {"trunk": [f"trunk_{axis}" for axis in AXES]}
    for side in SIDES:
        columns |= {f"{one}_{side}": [f"{one}_{side}_{axis}" for axis in AXES] for one in ("thigh", "shank")}
        columns |= {f"{one}_{side}": [f"{one}_{side}_angle"] for one in ("hip", "knee")}
        columns[f"footswitch_{side}"] = [f"footswitch_{side}"]
    return {
        sensor: table[names].to_numpy(float)
        for sensor, names in columns.items()
        if names[0] in table and table[names[0]].notna().any() and sensor.startswith(tuple(only or [""]))
    }


def run(table, sensors, calibration=None, save=None):
    assistant = Assistant(sensors, calibration=calibration)
    assistant.arm()
    outputs = [
        assistant.step(time, {name: rows[i] for name, rows in sensors.items()})
        for i, time in enumerate(table.time)
    ]
    if save:
        save.unlink(missing_ok=True)
        with suppress(ExogaitError):
            assistant.save_calibration(save)
    return outputs


def torques(outputs):
    return np.array([output.torque_nm for output in outputs])


def felt(outputs):
    return np.abs(torques(outputs)).max(axis=1) > FELT_NM


def first_s(table, chosen):
    return round(float(walked_s(table)[np.argmax(chosen)]), 2) if np.any(chosen) else np.inf


def hip_velocities(table, sensors, file):
    """Of each thigh, by a stored calibration; NaN without a thigh IMU."""
    segments = json.loads(file.read_text())["segments"] if file.exists() else {}
    velocities = np.full((len(table), 2), np.nan)
    for i, side in enumerate(SIDES):
        if one := segments.get(f"thigh_{side}"):
            velocities[:, i] = -(sensors[one["source"]][:, 3:] - one["gyro_bias"]) @ one["rotation"][1]
    return velocities


def work_j(table, torque_nm, velocities):
    """That with the motion, and that against it."""
    work = np.nan_to_num(torque_nm * velocities) * step_s(table)
    return np.array([work[work > 0].sum(), -work[work < 0].sum()])


def scores(table, outputs, rows, velocities):
    """Sums, and the counts that they are over."""
    truth = table.reindex(columns=[f"true_phase_{side}" for side in SIDES]).to_numpy(float)
    errors = ((np.array([output.phase for output in outputs]) - truth + 0.5) % 1 - 0.5)[rows]
    right = (np.array([output.mode for output in outputs]) == table.true_mode.fillna("").to_numpy(str))[rows]
    along, against = work_j(table, torques(outputs)[rows], velocities[rows])
    squares = np.nansum(errors**2), np.isfinite(errors).sum()
    return np.array([squares, (right.sum(), len(right)), (against, along + against)])


def percentages(sums):
    with np.errstate(invalid="ignore"):
        phase, mode, against = sums[:, 0] / sums[:, 1]
    return (
        f"phase RMSE {100 * phase**0.5:.1f} %, mode {100 * mode:.0f} %, resisting work {100 * against:.0f} %"
    )


def time_walks(given, file):
    for name in given.sets:
        times, sums = [], np.zeros((2, 3, 2))
        for label, table in walks(given.folder, name, given.walks):
            if not any(sensor.startswith(("thigh", "shank")) for sensor in readings(table, given.only)):
                continue
            sensors = readings(table, given.only)
            runs = [run(table, sensors, save=file)]
            runs += [run(table, sensors, file)] if file.exists() else []
            times.append([*(first_s(table, felt(outputs)) for outputs in runs), np.inf][:2])
            early = torques(runs[0]).any(axis=1) & (walked_s(table) < EARLY_S) & table.true_mode.isin(WALKING)
            velocities = hip_velocities(table, sensors, file)
            own = [scores(table, outputs, early.to_numpy(), velocities) for outputs in runs]
            sums += own if len(own) == 2 else 0.0
            print(label, *times[-1], *map(percentages, own), sep="; ", file=sys.stderr)
        for how, seconds, early_sums in zip(("none", "stored"), np.transpose(times), sums, strict=False):
            print(
                f"{name:11}calibration {how:7}{len(seconds):3} walks: median {np.median(seconds):.1f} s, "
                f"worst {seconds.max():.1f} s, {(seconds <= 5.0).sum()} within 5 s; {percentages(early_sums)}"
            )


def mistakes(sensors):
    """By name, the readings of a rig with that mistake."""

    def swapped(*pairs):
        other = dict(pairs) | {b: a for a, b in pairs}
        return {name: sensors[other.get(name, name)] for name in sensors}

    kinds = [kind for kind in ("thigh", "shank", "hip", "knee") if f"{kind}_right" in sensors]
    pairs = [(f"{kind}_left", f"{kind}_right") for kind in kinds if f"{kind}_left" in sensors]
    imu = f"{kinds[0]}_right"
    yield "an IMU upside down", sensors | {imu: sensors[imu] * [-1, 1, -1, -1, 1, -1]}
    yield "an IMU with mirrored axes", sensors | {imu: sensors[imu] * [1, -1, 1, 1, -1, 1]}
    yield (
        "a lone IMU on the wrong segment",
        {"shank_right" if "thigh" in imu else "thigh_right": sensors[imu]},
    )
    if "trunk" in sensors:
        yield "the trunk's IMU swapped with a leg's", swapped((imu, "trunk"))
    if kinds[:2] == ["thigh", "shank"]:
        yield "a thigh swapped with its shank", swapped(("thigh_right", "shank_right"))
    if {"thigh_right", "shank_left"} <= sensors.keys():
        yield "a thigh swapped with the other shank", swapped(("thigh_right", "shank_left"))
    if len(kinds) > 1:
        yield "one kind's sides swapped", swapped(pairs[0])
    if pairs and not {"hip", "knee"}.intersection(kinds):
        yield "all sides swapped", swapped(*pairs)
    for joint in {"hip_right", "knee_right"}.intersection(sensors):
        yield "an encoder reversed", sensors | {joint: -sensors[joint]}


def try_mistakes(given, file):
    usual = ("calibrating", "recovering", "low_confidence", "not_walking")
    usual += ("unguarded", "saturation", "acc_offset", "torque_clipped")
    results = defaultdict(list)
    for name in given.sets:
        for label, table in list(walks(given.folder, name, 1))[: given.wearers]:
            if len(sensors := readings(table, given.only)) < 2:
                continue
            run(table, sensors, save=file)
            velocities = hip_velocities(table, sensors, file)
            for mistake, wrong in mistakes(sensors):
                outputs = run(table, wrong)
                said = [[one for one in o.faults + o.warnings if not one.startswith(usual)] for o in outputs]
                named_s, torque_s = first_s(table, list(map(bool, said))), first_s(table, felt(outputs))
                along, against = work_j(table, torques(outputs), velocities)
                results[mistake].append(
                    (named_s < np.inf, torque_s < named_s, torque_s < np.inf, against > along)
                )
                print(
                    label,
                    mistake,
                    named_s,
                    torque_s,
                    f"{along:.1f} J",
                    f"{-against:.1f} J",
                    *sorted(set().union(*said)),
                    sep="; ",
                    file=sys.stderr,
                )
    for mistake, rows in results.items():
        named, unwarned, assisted, resisted = np.sum(rows, axis=0)
        print(
            f"{mistake:38}{len(rows):3} walks: named in {named}, torque in {assisted}, "
            f"torque before it was named in {unwarned}, mostly resisting in {resisted}"
        )


def try_others(given, _):
    for name, patterns in OTHERS.items():
        seconds = []
        for wearer in sorted((given.folder / name).glob("s*"))[: given.wearers]:
            for path in sorted(path for one in patterns for path in wearer.glob(f"{one}.parquet")):
                table = pd.read_parquet(path)
                if name == "sports":  # 25 Hz is too slow to run at
                    table = table.select_dtypes("number")[:400].set_index(np.arange(0, 800, 2))
                    table = table.reindex(range(799)).interpolate().assign(true_mode="other")
                table = joined([table] * 4)
                table = table[table.time < RUN_S]
                resting = table.true_mode.isin(RESTING).to_numpy()
                if sensors := readings(table, given.only):
                    seconds.append((felt(run(table, sensors)) & resting).sum() * step_s(table))
                    print(f"{name}/{wearer.name}/{path.stem}; {seconds[-1]:.2f} s", file=sys.stderr)
        print(
            f"{name:12}{len(seconds):3} trials: torque in {np.count_nonzero(seconds)}, {sum(seconds):.1f} s"
        )


PARTS = {"walks": time_walks, "mistakes": try_mistakes, "others": try_others}


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds <set>/<wearer>/<trial>.parquet")
    parser.add_argument("--against", type=Path, metavar="CHECKOUT", help="run its library too")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--sets", nargs="+", choices=SETS, default=SETS)
    parser.add_argument("--only", nargs="+", metavar="SENSOR", help="such as `shank` or `thigh_right`")
    parser.add_argument("--walks", type=int, default=2, help="for each wearer")
    parser.add_argument("--wearers", type=int, default=4, help="of each set, for `mistakes` and `others`")
    given = parser.parse_args()
    if given.against:
        library = given.against.resolve() / "src/exogait"
        if not (library / "exogait").is_dir():
            parser.error(f"{given.against} is no checkout of exogait")
        words = [given.folder, "--parts", *given.parts, "--sets", *given.sets, "--walks", given.walks]
        words += ["--wearers", given.wearers, *(["--only", *given.only] if given.only else [])]
        command = [sys.executable, __file__, *map(str, words)]
        subprocess.run(command, env=os.environ | {"PYTHONPATH": str(library)}, check=True)
    print("Library:", Path(sys.modules["exogait"].__file__).resolve().parent)
    with TemporaryDirectory() as scratch:
        for part in given.parts:
            PARTS[part](given, Path(scratch) / "calibration.json")


if __name__ == "__main__":
    main()
