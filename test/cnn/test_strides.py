import numpy as np
import pytest

from exogait._chain.calibration.frames import Calibration, Mounting
from exogait._chain.features.cnn_window import CnnWindow
from exogait._chain.features.stride_meter import StrideMeter
from exogait._core.errors import ExogaitError
from exogait._core.signals import CHANNELS, GRAVITY, LEG_IMUS, SLOTS, Sample
from exogait._edges.recordings.read import read_recording
from exogait._edges.simulation.script import STEADY
from exogait._edges.simulation.walker import simulate
from exogait._lab.calibrating.walking import calibrate_walking


def strides_of(samples, calibration, side=1):
    meter = StrideMeter()
    return np.array([one for s in samples if (one := meter.step(s, calibration)[side]).time == s.time])


def made_up_shank(run_m, rise_m, rate_hz, offset=0.0):
    """The ankle rests for 60 % of each stride of 1.2 s, and the IMU sits 0.22 m above it."""
    time = np.arange(0, 12, 1 / rate_hz)
    strides, phase = np.divmod(time / 1.2, 1)
    swung = np.clip((phase - 0.6) / 0.4, 0, 1)
    ankle = (strides + swung - np.sin(2 * np.pi * swung) / (2 * np.pi)) * (run_m + 1j * rise_m)
    pitch = 0.3 - 0.9 * phase + 0.9 * (swung - np.sin(2 * np.pi * swung) / (2 * np.pi))
    place = ankle + 0.22j * np.exp(1j * pitch)
    felt = (np.gradient(np.gradient(place, time), time) + 1j * GRAVITY) * np.exp(-1j * pitch)
    values = np.full((len(time), len(CHANNELS)), np.nan)
    values[:, SLOTS["shank_right"]] = np.column_stack(
        [felt.real + offset, 0 * time, felt.imag, 0 * time, -np.gradient(pitch, time), 0 * time]
    )
    mounting = Mounting(source="shank_right", rotation=np.eye(3).tolist(), acc_offset=(offset, 0, 0))
    return map(Sample, time, values), Calibration(segments={"shank_right": mounting})


@pytest.mark.parametrize(
    ("run_m", "rise_m", "rate_hz"), [(1.3, 0, 50), (1.1, -0.15, 100), (0.56, 0.34, 1000)]
)
def test_a_strides_length_speed_and_rise_are_measured(run_m, rise_m, rate_hz):
    _, length, speed, rise, slope = strides_of(*made_up_shank(run_m, rise_m, rate_hz)).T
    assert len(length) == 9
    assert length == pytest.approx(np.hypot(run_m, rise_m), abs=0.03)
    assert np.median(speed) == pytest.approx(np.hypot(run_m, rise_m) / 1.2, abs=0.03)
    assert rise == pytest.approx(rise_m, abs=0.02)
    assert slope == pytest.approx(np.arctan2(rise_m, run_m), abs=0.02)


def test_an_accelerometer_that_is_far_off_gives_the_length_and_no_slope():
    _, length, _, rise, slope = strides_of(*made_up_shank(1.3, 0, 100, offset=8.0)).T
    assert length == pytest.approx(1.3, abs=0.03) and np.isnan([rise, slope]).all()


def test_the_slowest_stroke_survivor_is_measured_at_the_treadmills_speed_and_level(data):
    recording = read_recording(data / "stroke/s03/regular_1.parquet")
    _, _, speed, _, slope = np.median(strides_of(recording.samples(), calibrate_walking(recording)), axis=0)
    assert speed == pytest.approx(0.4, abs=0.06) and abs(np.degrees(slope)) < 3


def test_the_calibration_keeps_the_windows_of_its_walk_through_its_file(tmp_path):
    walk = simulate(12, script=STEADY, random_mounting=True)
    calibrate_walking(walk).save(tmp_path / "wearer.json")
    calibration = Calibration.load(tmp_path / "wearer.json")
    window = CnnWindow(LEG_IMUS, walk.sensors)
    live = np.array([window.step(sample, calibration) for sample in walk.samples()][256:])
    kept = window.on_the_walk(calibration)
    assert len(kept) > 10
    for each in kept:
        assert np.linalg.norm(live - each, axis=1).min() < 0.15 * np.linalg.norm(each)
    assert window.on_the_walk(Calibration(segments=calibration.segments)) == []
    text = (tmp_path / "wearer.json").read_text()
    (tmp_path / "cut.json").write_text(text.replace(calibration.walk["shank_left"], "AAA"))
    with pytest.raises(ExogaitError, match=r"walk.*damaged"):
        Calibration.load(tmp_path / "cut.json")


def test_a_recording_that_begins_late_in_a_stance_gives_no_false_first_stride(data):
    recording = read_recording(data / "outdoor/s01/level_walk_04a.parquet")
    for side in (0, 1):
        slopes = strides_of(recording.samples(), calibrate_walking(recording), side)[:, 4]
        assert np.degrees(np.abs(slopes)).max() < 4
