import csv

import numpy as np
import pyarrow.parquet as pq
import pytest

from exogait._edges.recordings.base.limits import CHUNK_ROWS
from exogait._edges.recordings.read import read_recording
from exogait._edges.recordings.tables.write import write_table
from exogait._lab.analysis import background, pieces


def columns_of(path):
    table = pq.read_table(path)
    return {name: table[name].to_pylist() for name in table.column_names}


@pytest.fixture
def run(exogait, tmp_path):
    def run_on(columns, *options):
        write_table(tmp_path / "in.parquet", [columns])
        exogait("run", tmp_path / "in.parquet", *options, "-o", tmp_path / "out.parquet")
        return columns_of(tmp_path / "out.parquet")

    return run_on


def first(rows, columns):
    return {name: column[:rows] for name, column in columns.items()}


@pytest.mark.parametrize("estimator", ["cnn", "tbe"])
def test_cutting_a_recording_short_changes_no_earlier_output(estimator, run, data):
    real = first(CHUNK_ROWS + 50, read_recording(data / "slopes/s01/incline_00.parquet").columns())
    whole = run(real, "--estimator", estimator)
    assert max(whole["torque_left"][:1333]) > 1
    for rows in (1, 137, 1333):
        assert run(first(rows, real), "--estimator", estimator) == first(rows, whole)


def test_a_second_process_changes_neither_the_table_nor_the_summary(exogait, walk, tmp_path, monkeypatch):
    write_table(tmp_path / "in.parquet", [first(300, walk.columns())])
    monkeypatch.setattr(background, "cores", lambda: 2)
    results = []
    for large_bytes in (np.inf, 0):
        monkeypatch.setattr(pieces, "_LARGE_BYTES", large_bytes)
        said = exogait("run", tmp_path / "in.parquet", "-o", tmp_path / "out.csv")
        results.append((said, (tmp_path / "out.csv").read_text()))
    assert results[0] == results[1] and "calibrating: walked" in said


def test_the_labels_change_no_output(run, walk):
    labelled = first(400, walk.columns())
    assert run(labelled) == run({name: column for name, column in labelled.items() if "true_" not in name})


def test_csv_begins_with_the_fixed_columns_and_leaves_no_value_empty(exogait, walk, walk_file, tmp_path):
    said = exogait("run", walk_file, "-o", tmp_path / "out.csv")
    with (tmp_path / "out.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert " ".join(list(rows[0])[:10]) == (
        "time mode phase_left phase_right phase_ahead_left phase_ahead_right slope "
        "torque_left torque_right fault"
    )
    assert [float(row["time"]) for row in rows] == walk.time.tolist()
    assert (rows[0]["phase_left"], rows[0]["torque_left"]) == ("", "0.0")
    assert "calibrating" in rows[0]["fault"] and "calibrating" in said
    assert "calibrating:" not in said  # no advice on a calibration that was finished
    assert (rows[-1]["mode"], rows[-1]["fault"]) == ("level_walk", "")
    assert float(rows[-1]["probability_level_walk"]) > 0.5 and float(rows[-1]["confidence_left"]) > 0.5


def test_rows_with_bad_stamps_or_no_numbers_get_a_row_and_a_fault(run, walk):
    columns = {name: column.copy() for name, column in walk.columns().items()}
    columns["time"][[0, 700]] = np.nan
    columns["time"][800:830] = columns["time"][799]
    for name in columns:
        if "_acc_" in name or "_gyro_" in name:
            columns[name][1300:] = np.inf if "left" in name else np.nan
    output = run(columns)
    assert len(output["time"]) == len(walk.time)
    assert np.isfinite(np.array([output["torque_left"], output["torque_right"]], float)).all()
    assert "time_stalled" in output["fault"][829]
    assert "too_few_sensors" in output["fault"][-1] and output["torque_left"][-1] == 0


def test_options_reach_the_controller(run, walk):
    def torque(*options):
        switches = {
            name: walk.columns()[name][:900] for name in ("time", "footswitch_left", "footswitch_right")
        }
        return np.array(run(switches, "--estimator", "tbe", *options)["torque_left"][-200:])

    plain = torque()
    np.testing.assert_allclose(torque("--body-mass", 35), plain / 2, atol=1e-6)
    np.testing.assert_allclose(torque("--look-ahead", 0.1)[:-10], plain[10:], atol=0.5)
    assert np.abs(torque("--mode", "stair_ascent")).max() == pytest.approx(6, abs=0.1)
    assert np.abs(plain).max() == pytest.approx(4.5, abs=0.1)


def test_a_rig_picks_the_sensors(run, walk, tmp_path):
    (tmp_path / "rig.yaml").write_text("imus: {shank_left: {}}")
    columns = first(300, walk.columns())
    alone = {name: column for name, column in columns.items() if name.startswith(("time", "shank_left"))}
    assert run(columns, "--rig", tmp_path / "rig.yaml") == run(alone) != run(columns)


def test_a_setting_out_of_range_is_refused_by_its_flag(exogait, walk_file, tmp_path):
    assert "--look-ahead" in exogait.refusal("run", walk_file, "--look-ahead", 3, "-o", tmp_path / "o.csv")


@pytest.mark.parametrize("command", ["run", "convert"])
def test_the_input_is_never_overwritten(command, exogait, walk_file, tmp_path):
    before = walk_file.read_bytes()
    (tmp_path / "link.parquet").symlink_to(walk_file)
    for output in (walk_file, tmp_path / "link.parquet"):
        assert "is an input" in exogait.refusal(command, walk_file, "-o", output)
    assert walk_file.read_bytes() == before


def test_a_refusal_half_way_leaves_the_old_output(exogait, walk, tmp_path):
    contacts = np.resize(walk.columns()["footswitch_left"], CHUNK_ROWS + 10)
    write_table(tmp_path / "in.csv", [{"time": np.arange(len(contacts)) / 100, "footswitch_left": contacts}])
    with (tmp_path / "in.csv").open("a") as file:
        file.write("99,broken\n")
    (tmp_path / "out.csv").write_text("old")
    message = exogait.refusal("run", tmp_path / "in.csv", "--estimator", "tbe", "-o", tmp_path / "out.csv")
    assert f"line {CHUNK_ROWS + 12}" in message
    assert (tmp_path / "out.csv").read_text() == "old"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.csv", "out.csv"]
