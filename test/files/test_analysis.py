"""Strides, frames and comparisons. The bags are made up here, so that every measure has a known value."""

import json
import subprocess
import sys
from html import unescape
from pathlib import Path
from re import findall

import numpy as np
import pandas as pd
import pytest
from rosbags.interfaces import Nodetype

import exogait as library
from exogait._edges.recordings.bags.messages import PROVENANCE_KEY, jazzy_types
from exogait._edges.recordings.bags.write import write_bag
from exogait._edges.recordings.bags.writer import BagWriter
from exogait._lab.analysis import background, loading, pieces
from exogait._lab.running.column_store import ColumnStore

ROOT = Path(__file__).parents[2]
DEFINITIONS = {f"exogait_msgs/msg/{file.stem}": file.read_text() for file in (ROOT / "msg").glob("*.msg")}
TYPES = jazzy_types(DEFINITIONS)
START_S, RATE_HZ, STRIDE_S = 1000, 50, 1.0


def message(type_name, **given):
    """With zero in every field that is not given. A dict fills a nested message."""
    values = []
    for name, (kind, detail) in TYPES.fielddefs[type_name][1]:
        if kind == Nodetype.NAME:
            values.append(message(detail, **given.get(name, {})))
        elif kind == Nodetype.BASE:
            values.append(given.get(name, "" if detail[0] == "string" else 0))
        else:
            (_, (element, *_)), size = detail
            values.append(
                given.get(name, []) if element == "string" else np.array(given.get(name, [0] * size), element)
            )
    return TYPES.types[type_name](*values)


def visit(folder, seconds, scales, study=(), marks=(), faults=(), participant="", applied=True, motors=False):
    """Strides of one second, the left from 0.1 s on and the right from 0.7 s.

    The torque is scale * (4 sin + 1) and the velocity 2 sin. `scales`, `study` and `marks` are by second.
    """
    folder.mkdir(parents=True)
    provenance = {PROVENANCE_KEY: json.dumps({"format_version": 1, "participant": participant})}
    writer = BagWriter(folder, TYPES, provenance if participant else {})
    scale = state = changed_at = None

    def write(topic, kind, at, **given):
        sec, nanosec = divmod(stamp := round((START_S + at) * 1e9), 10**9)
        name = f"exogait_msgs/msg/{kind}"
        content = message(name, header={"stamp": {"sec": sec, "nanosec": nanosec}}, **given)
        writer.write(f"/exogait/{topic}", name, stamp, bytes(TYPES.serialize_cdr(content, name)))

    for row in range(seconds * RATE_HZ):
        at = row / RATE_HZ
        phases = (at / STRIDE_S - np.array([0.1, 0.7]) + 1e-9) % 1
        sines = np.sin(2 * np.pi * phases)
        legs = {side: {"phase": phase} for side, phase in zip(("left", "right"), phases, strict=True)}
        context = {"joint_velocity": [9, 9, *2 * sines, 9, 9]}
        write("phase", "Phase", at, **legs, context=context, mode="level_walk", origin="heel_strike")
        if at in scales:
            scale, changed_at = scales[at], at
        state = dict(study).get(at, state)
        if at % 1 == 0 or at in scales:
            pairs = {"names": ["scale", "profile"], "values": [str(scale), "knee"]}
            write(
                *(("settings/applied", "Settings", changed_at) if applied else ("settings", "Settings", at)),
                **pairs,
            )
            write("torque/desired", "DesiredTorque", at, joint="knee")
        if state and (at % 1 == 0 or at in study):
            write("study", "Study", at, **dict(zip(("condition", "trial", "state"), state, strict=True)))
        if at in marks:
            write("marks", "Mark", at, label=marks[at])
        left, right = scale * (4 * sines + 1)
        armed = "disarmed" if study and not state else "armed"
        write("torque", "Torque", at, left=left, right=right, state=armed, faults=["lag"] * (at in faults))
        if motors:
            write("motors", "Motors", at + 0.001, torque_left=left / 2, torque_right=right / 2)
    writer.close()
    return folder


def left_conditions(table):
    """Of the strides that begin at 0.1 s, 1.1 s and so on."""
    return table[table["side"] == "left"]["condition"].fillna("-").tolist()


def rows_of(page):
    rows = findall(r"<tr>(.*?)</tr>", page.read_text())
    return [
        [unescape(cell).replace("\xa0", " ") for cell in findall(r"<td.*?>(.*?)</td>", row)] for row in rows
    ]


def test_each_measure_of_a_recorded_stride(exogait, tmp_path):
    bag = visit(tmp_path / "bag", 4, {0: 0.5}, motors=True)
    exogait("strides", bag, "--curves", "-o", tmp_path / "strides.csv")
    table = pd.read_csv(tmp_path / "strides.csv")
    assert table["side"].tolist() == ["left", "right"] * 3
    assert table["start_s"].tolist() == pytest.approx(
        START_S + np.array([0.1, 0.7, 1.1, 1.7, 2.1, 2.7]), abs=1e-4
    )
    phase = np.linspace(0, 1, 10_001)
    power = (2 * np.sin(2 * np.pi * phase) + 0.5) * 2 * np.sin(2 * np.pi * phase)
    expected = {
        **{"stride_time_s": 1, "peak_flexion_nm": 2.5, "peak_extension_nm": 1.5, "scale": 0.5},
        **{"peak_flexion_phase": 0.25, "peak_extension_phase": 0.75, "range_of_motion_rad": 2 / np.pi},
        **{"positive_work_j": power.clip(0).mean(), "negative_work_j": power.clip(None, 0).mean()},
        **{"measured_peak_flexion_nm": 1.25, "torque_nm_000": 0.5, "torque_nm_025": 2.5, "step_time_s": 0.6},
    }
    first = table.iloc[0]
    assert first[list(expected)].to_dict() == pytest.approx(expected, abs=0.011)
    assert first[["participant", "mode", "profile", "fault"]].tolist() == ["bag", "level_walk", "knee", False]
    assert table["condition"].isna().all()


@pytest.mark.parametrize("applied", [True, False], ids=["today's bag", "a released bag"])
def test_a_stride_that_a_mark_a_change_or_its_blend_touches_has_no_condition(applied, tmp_path):
    scales, marks = {0: 0.5, 4: 1.0, 7.5: 0.8}, {0.5: "low", 4: "high"}
    table = library.strides(visit(tmp_path / "bag", 10, scales, marks=marks, applied=applied))
    assert left_conditions(table) == ["-", "low", "low", "-", "-", "high", "high", "-", "high"]
    assert table[table["side"] == "left"]["scale"].tolist() == [0.5] * 4 + [1.0] * 4 + [0.8]


def test_a_study_gives_the_conditions_and_the_participant(tmp_path):
    study = {
        **{0: ("a", 1, "running"), 2.5: ("a", 1, "fault"), 2.8: ("a", 1, "running"), 4.5: ("a", 1, "paused")},
        **{6: ("b", 2, "running"), 7.5: ("b", 2, "discarded"), 8: ("b", 3, "running"), 10: ()},
    }
    bag = visit(tmp_path / "bag", 15, {0: 1}, study, {0: "ignored"}, faults=[3.5], participant="P07")
    table = library.strides(bag).query("side == 'left'")
    # The study's node falls silent after 9 s, and its last word holds for three more. The robot disarms.
    assert left_conditions(table) == [*"aaaa----bbb---"]
    assert table["trial"].tolist() == [1] * 4 + [0] * 4 + [3] * 3 + [0] * 3
    assert np.flatnonzero(table["fault"]).tolist() == [2, 3, *range(9, 14)] and set(table["participant"]) == {
        "P07"
    }
    assert set(library.strides(next(bag.glob("*.mcap")))["participant"]) == {"P07"}
    metadata = bag / "metadata.yaml"
    metadata.write_text(metadata.read_text().replace('"format_version": 1', '"format_version": 2'))
    with pytest.raises(library.ExogaitError, match="newer exogait"):
        library.strides(bag)


@pytest.fixture(scope="module")
def visits(tmp_path_factory):
    """P1 walks far longer in `high` than P2, whose visit was cut in two and who gets twice the torque."""
    folder = tmp_path_factory.mktemp("visits")
    visit(folder / "P1" / "day", 12, {0: 0.5, 3: 1}, marks={0: "low", 3: "high"}, motors=True)
    visit(folder / "first", 3, {0: 1}, {0: ("low", 1, "running")}, participant="P2")
    visit(folder / "second", 4, {0: 2}, {0: ("high", 2, "running")}, faults=[0.8], participant="P2")
    (folder / "metabolic.csv").write_text("time,watts\n0,300\n1,310\n")
    return folder


def test_a_folder_of_visits_becomes_one_table(visits, exogait, tmp_path, caplog):
    exogait("strides", visits, visits / "first", "--jobs", 2, "-o", tmp_path / "strides.parquet")
    table = pd.read_parquet(tmp_path / "strides.parquet")
    assert table.groupby("participant").size().to_dict() == {"P1": 22, "P2": 10}
    assert table["measured_peak_flexion_nm"].notna().tolist() == (table["participant"] == "P1").tolist()
    assert "metabolic.csv has no sensor column" in caplog.text
    pd.testing.assert_frame_equal(library.strides([visits]), table)


def test_the_report_averages_within_each_participant_first(visits, exogait, tmp_path):
    exogait("report", visits, "--jobs", 1, "-o", tmp_path / "study.html")
    rows = rows_of(tmp_path / "study.html")
    high = next(row for row in rows if row[:2] == ["high", "left"])
    assert high[2] == "9" and high[6] == "7.49 ± 3.53"  # of 5 N·m in seven strides, and of 10 N·m in two
    assert ["high", "2", "120.0 ± 0.0", "–", "40.0 ± 0.0", "100.0 ± 0.0"] in rows
    assert next(row for row in rows if row[:3] == ["P2", "low", "left"])[7] == "4.99 ± 0.00"


def test_the_report_names_a_condition_that_faults_have_spoilt(visits, exogait, tmp_path):
    spoilt = visit(tmp_path / "bag", 3, {0: 1}, marks={0: "fast"}, faults=[0.8, 1.8])
    exogait("report", spoilt, visits / "first", "--jobs", 1, "-o", tmp_path / "study.html")
    assert "a fault touched every stride: fast." in (tmp_path / "study.html").read_text()


def test_a_bad_recording_is_named_and_nothing_is_written(visits, exogait, tmp_path):
    (tmp_path / "notes.csv").write_text("time,watts\n0,300\n1,310\n")
    for jobs in (1, 2):
        words = ("strides", visits / "first", tmp_path / "notes.csv", "-j", jobs, "-o", tmp_path / "out.csv")
        assert "notes.csv has no sensor column" in exogait.refusal(*words)
    assert [path.name for path in tmp_path.iterdir()] == ["notes.csv"]


def test_frames_are_the_commands_own_results(walk, walk_file, exogait, tmp_path):
    exogait("run", walk_file, "--scale", 0.5, "--body-mass", 80, "-o", tmp_path / "run.parquet")
    frame = library.read(walk_file)
    assert list(frame) == list(walk.columns())
    results = library.run(frame.set_index("time"), scale=0.5, body_mass=80)
    pd.testing.assert_frame_equal(results, pd.read_parquet(tmp_path / "run.parquet"))
    assert library.read(tmp_path / "run.parquet")["torque_left"].tolist() == results["torque_left"].tolist()

    table = library.strides(walk_file, scale=0.5, body_mass_kg=80)
    assert table["peak_flexion_nm"].max() == pytest.approx(4.5 * 0.5 * 80 / 70, abs=0.02)
    steady = table[~table["fault"]].dropna(subset="speed_m_s")
    assert (steady["stride_length_m"] / steady["speed_m_s"]).mean() == pytest.approx(
        steady["stride_time_s"].mean(), rel=0.03
    )
    again = library.strides(results, tmp_path / "run.parquet")
    np.testing.assert_array_equal(again["positive_work_j"], np.tile(table["positive_work_j"], 2))
    with pytest.raises(library.ExogaitError, match="did you mean `scale`"):
        library.run(frame, scael=1)
    with pytest.raises(library.ExogaitError, match="the frame, column `time`"):
        library.run(frame.assign(time="noon"))


@pytest.mark.parametrize("heading", ["Trial 1\ntime,force,note", "Forces\nendheader\ntime,force,note"])
def test_a_table_that_is_no_recording_is_read_as_it_stands(heading, tmp_path):
    (tmp_path / "table.txt").write_text(f"{heading}\n0,1.5,2\n1,2.5,3\n")
    assert library.read(tmp_path / "table.txt").to_dict("list") == {
        "time": [0, 1],
        "force": [1.5, 2.5],
        "note": [2, 3],
    }


def test_a_released_bag_is_read_with_the_columns_of_run(exogait, tmp_path):
    bag = ROOT / "test/formats/version_1/bag-marked"
    frame = library.read(bag)
    assert set(library.run(bag)) < set(frame) and frame["torque_left"].abs().max() == 2.0
    exogait("strides", bag, "--curves", "-o", tmp_path / "none.parquet")
    none = pd.read_parquet(tmp_path / "none.parquet")
    assert none.empty and {"participant", "negative_work_j", "torque_nm_100"} <= set(none)


@pytest.mark.parametrize("start_method", ["fork", "spawn"])
def test_a_long_bag_is_read_in_a_second_process_to_the_same_walk(walk, tmp_path, monkeypatch, start_method):
    bag, options = tmp_path / "bag", loading.PipelineOptions()
    write_bag(bag, walk)
    monkeypatch.setattr(pieces, "_LARGE_BYTES", np.inf)
    alone = loading.load_walk(bag, options, with_sensors=True)
    monkeypatch.setattr(pieces, "_LARGE_BYTES", 0)
    monkeypatch.setattr(background, "cores", lambda: 2)
    monkeypatch.setattr(background, "_start_method", lambda: start_method)
    shared = loading.load_walk(bag, options, with_sensors=True)
    assert alone.torque_size_nm.any() and [run.estimator for run in shared.runs] == ["cnn", "tbe"]
    np.testing.assert_equal(shared.readings, alone.readings)
    np.testing.assert_equal([run.columns for run in shared.runs], [run.columns for run in alone.runs])
    with pytest.raises(library.ExogaitError, match="does not exist"):
        list(background.in_background(pieces.read_chunks, tmp_path / "absent"))


def test_columns_that_outgrow_the_memory_come_back_whole():
    store, time = ColumnStore(), np.arange(100_000) / 7
    modes = np.where(time % 3 < 1, "stand", "level_walk")
    for rows in np.array_split(np.arange(len(time)), 9):
        store.add({"time": time[rows], "torque": time[rows], "mode": modes[rows]})
    columns = store.take()
    np.testing.assert_equal(columns, {"time": time, "torque": time.astype(np.float32), "mode": modes})
    assert len(set(map(id, columns["mode"]))) == 2 and store.take() == {}


def test_only_a_call_needs_pandas(visits, tmp_path):
    script = f"""
import sys
sys.modules["pandas"] = None
from exogait import *
from exogait._cli import group
group(["strides", "{visits}/first", "-o", "{tmp_path}/out.csv"], standalone_mode=False)
read("{tmp_path}/out.csv")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "4 strides" in done.stdout and "pip install 'exogait[pandas]'" in done.stderr
