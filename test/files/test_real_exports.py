"""Files as their makers' tools wrote them."""

import re
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from exogait._core.signals import GRAVITY, PLACEMENTS, SLOTS
from exogait._edges.recordings.exports import evidence
from exogait._edges.recordings.read import read_recording

MANUAL = Path(__file__).parents[2] / "docs" / "formats.md"


@pytest.fixture
def convert(exogait, data, tmp_path):
    def run(pattern, *options, layout=None):
        if layout:
            (tmp_path / "layout.yaml").write_text(layout)
            options = ("--layout", tmp_path / "layout.yaml", *options)
        exogait("convert", *sorted(data.glob(f"exports/{pattern}")), *options, "-o", tmp_path / "out.parquet")
        return read_recording(tmp_path / "out.parquet")

    return run


def layout_in_manual(name):
    return re.search(rf"```yaml\n(# {name}\n.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)[1]


@pytest.mark.parametrize("form", ["ALL_TAB_NAN", "MAT_COMMA", "MAT_SEMICOLON", "MAT_SPACE"])
def test_xsens_gives_the_same_with_each_separator(form, convert):
    recording = convert(f"xsens-mt-manager/*{form}*", "--placement", "trunk", "--rate", 40)
    np.testing.assert_allclose(recording.time, np.arange(5) / 40)
    np.testing.assert_allclose(recording.values[1, SLOTS["trunk"]][[2, 3]], [9.938693, 0.001590], rtol=1e-6)


def test_a_rate_in_the_comments_times_the_packet_counter(convert):
    recording = convert("xsens-mt-manager/MT_0*", "--placement", "thigh_left")
    assert recording.rate_hz == pytest.approx(100)
    assert recording.values[0, SLOTS["thigh_left"]][4] == pytest.approx(-0.032133)


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("xsens-dot/*", "free acceleration.*no gyroscope"),
        ("xsens-mt-manager/MT2022_ACC_00*", "no gyroscope"),
        ("xsens-mt-manager/*COMMA*", "--rate"),
        ("apdm/imuData01.csv", "4 IMUs.*--layout"),
        ("knee-exo/*.csv", "no header.*--layout"),
    ],
)
def test_a_refusal_gives_its_reason(pattern, cause, exogait, data, tmp_path):
    (path,) = data.glob(f"exports/{pattern}")
    assert re.search(
        cause, exogait.refusal("convert", path, "--placement", "trunk", "-o", tmp_path / "o.csv")
    )


def test_sensors_named_above_the_header_find_their_placements(convert):
    recording = convert("apdm/apdm_format7.csv")
    assert recording.sensors == {"trunk", "shank_left", "shank_right"}
    assert recording.rate_hz == pytest.approx(128, rel=1e-3)
    assert recording.values[0, SLOTS["shank_right"]][[0, 3]] == pytest.approx([-9.900204, -0.324717])


def test_a_layout_names_the_sensors_of_one_file(convert):
    recording = convert("apdm/imuData01.csv", layout="imus: {thigh_left: {name: Upper}}")
    assert recording.values[0, SLOTS["thigh_left"]][[0, 3]] == pytest.approx([-9.790337563, -0.005340739])


def test_files_by_quantity_and_side_with_times_of_day_need_no_layout(convert):
    recording = convert("clock-time/*")
    assert recording.sensors == set(PLACEMENTS)
    assert recording.time[1] == pytest.approx(0.010134)
    assert recording.values[0, SLOTS["shank_right"]][[0, 3]] == pytest.approx([-2.49, np.radians(-127.0)])


def test_the_manuals_layout_reads_raw_counts(convert):
    recording = convert("hugadb/*01_05.txt", layout=layout_in_manual("counts.yaml"))
    assert recording.rate_hz == pytest.approx(58.8)
    expected = [-15320 * 2 * GRAVITY / 32768, np.radians(67 * 2000 / 32768)]
    assert recording.values[0, SLOTS["shank_right"]][[0, 3]] == pytest.approx(expected)


def test_the_manuals_layout_reads_a_file_without_a_header(convert):
    recording = convert("knee-exo/*.csv", layout=layout_in_manual("no-header.yaml"))
    first = dict(
        zip(recording.columns(), (column[1] for column in recording.columns().values()), strict=True)
    )
    assert first["knee_right_angle"] == pytest.approx(np.radians(34.431))
    assert first["shank_right_gyro_x"] == pytest.approx(np.radians(84.153))
    assert (first["time"], first["footswitch_right"], first["footswitch_left"]) == (0.01, 1, 0)


@pytest.mark.parametrize("folder", ["slopes", "stairs", "hip-exo", "joints"])
def test_readings_never_suggest_the_wrong_gyro_unit(folder, data):
    found = []
    for path in sorted(data.glob(f"{folder}/*/*.parquet"))[::7][:6]:
        recording = read_recording(path)
        for placement in recording.sensors.intersection(PLACEMENTS):
            acc, gyro = np.hsplit(recording.values[:3000, SLOTS[placement]], 2)
            for name, factor in (("rad/s", 1), ("deg/s", 180 / np.pi)):
                unit = evidence.gyro_unit(gyro * factor, acc, recording.rate_hz)
                assert unit is None or unit.name == name, (path, placement)
                found.append(unit is not None)
    assert np.mean(found) > 0.8


@pytest.mark.parametrize("folder", ["slopes", "stroke", "joints", "exo-thighs"])
def test_a_walk_in_rpm_or_rev_s_never_passes_for_another_unit(folder, data):
    passed_the_tilt = 0
    for path in sorted(data.glob(f"{folder}/*/*.parquet"))[::3][:4]:
        recording = read_recording(path)
        for placement in recording.sensors.intersection(PLACEMENTS):
            acc, gyro = np.hsplit(recording.values[:3000, SLOTS[placement]], 2)
            fits = partial(evidence.fits_a_body, rate_hz=recording.rate_hz, on_a_leg=placement != "trunk")
            assert fits([(gyro, acc)]), (path, placement)
            for read in (gyro * 30 / np.pi, gyro * 0.5 / np.pi):
                if unit := evidence.gyro_unit(read, acc, recording.rate_hz):
                    passed_the_tilt += 1
                    assert not fits([(read * unit.to_si, acc)]), (path, placement)
    assert passed_the_tilt
