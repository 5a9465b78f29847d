import numpy as np
import pytest

from exogait._chain.calibration.frames import Calibration, Mounting
from exogait._chain.estimators.terrain import Terrain, allow_for
from exogait._chain.features.cnn_window import CnnWindow, walk_windows
from exogait._chain.features.stride_meter import StrideMeter
from exogait._core.errors import ExogaitError
from exogait._core.signals import CHANNELS, GRAVITY, LEG_IMUS, MODES, SLOTS, Sample
from exogait._edges.recordings.read import read_recording
from exogait._edges.simulation.script import STEADY
from exogait._edges.simulation.walker import simulate
from exogait._lab.calibrating.walking import calibrate_walking

LEVEL, UP = MODES.index("level_walk"), MODES.index("ramp_ascent")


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
    kept = walk_windows(LEG_IMUS, walk.sensors, calibration)
    assert len(kept) > 10
    for each in kept:
        assert np.linalg.norm(live - each, axis=1).min() < 0.15 * np.linalg.norm(each)
    assert walk_windows(LEG_IMUS, walk.sensors, Calibration(segments=calibration.segments)) == []
    text = (tmp_path / "wearer.json").read_text()
    (tmp_path / "cut.json").write_text(text.replace(calibration.walk["shank_left"], "AAA"))
    with pytest.raises(ExogaitError, match=r"walk.*damaged"):
        Calibration.load(tmp_path / "cut.json")


def outputs(ramp_lead, slope_rad=0.0, other_lead=-9.0):
    return [-9.0, 0.0, ramp_lead, -9.0, -9.0, -9.0, other_lead, slope_rad]


def leads_after(calibration_walk, ramp_lead, measured_deg=np.nan):
    level_rad, *allowances = allow_for(np.array(calibration_walk))
    weighed = Terrain(np.radians(measured_deg), level_rad, allowances).weigh(outputs(ramp_lead)[:-1])
    assert np.exp(weighed[:-1]).sum() == pytest.approx(np.exp(outputs(ramp_lead)[:-2]).sum())
    return weighed[UP] - weighed[LEVEL]


def test_a_level_walk_that_looks_like_a_ramp_is_allowed_for_and_a_real_ramp_is_not():
    doubtful, steep, plain = ([outputs(lead, 0.06)] * 9 for lead in (2.0, 8.0, -7.0))
    assert leads_after(doubtful, 2.0) < -2 and leads_after(doubtful, 8.0) > 1
    assert allow_for(np.array(doubtful))[0] == pytest.approx(0.06)
    assert not any(allow_for(np.array(steep))[:-1])
    assert leads_after(plain, 1.0) == leads_after(plain[:4] + doubtful[:5], 1.0) == pytest.approx(1.0)


def test_a_patients_own_walk_counts_as_walking_but_a_calibration_on_a_dance_excuses_nothing():
    def other_after(walk_lead, lead):
        level_rad, *allowances = allow_for(np.array([outputs(-9.0, other_lead=walk_lead)]))
        return Terrain(np.nan, level_rad, allowances).weigh(outputs(-9.0, other_lead=lead)[:-1])[-1]

    assert other_after(1.0, 1.0) < -2 and other_after(1.0, 7.0) > 2
    assert other_after(6.0, 6.0) == 6.0
    assert 0 < other_after(-9.0, 0.0) <= 1


def test_the_measured_slope_tips_a_doubtful_ramp_and_gives_the_stairs_theirs():
    plain = [outputs(-7.0)]
    assert leads_after(plain, 1.0, measured_deg=0) < 0 < leads_after(plain, -0.3, measured_deg=9)
    on_stairs = Terrain(0.5, 0.0, (0.0,) * 5)
    assert MODES[np.argmax(on_stairs.weigh(outputs(-3.0)[:-1]))] == "level_walk"
    assert on_stairs.stairs_slope("stair_ascent") == 0.5 and np.isnan(on_stairs.stairs_slope("stair_descent"))
