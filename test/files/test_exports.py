"""Exports in the manner of many makers, written here from the simulated walker."""

from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from exogait._core.signals import GRAVITY, SLOTS
from exogait._edges.recordings.read import read_recording

ROWS = 300
N = np.arange(ROWS)
T = N / 100


@pytest.fixture(scope="module")
def imu(walk):
    return walk.values[500 : 500 + ROWS, SLOTS["shank_right"]]


@pytest.fixture(scope="module")
def signals(imu):
    acc, gyro = imu[:, :3], imu[:, 3:]
    return {
        **{"acc": acc, "g": acc / GRAVITY, "mg": 1000 * acc / GRAVITY, "gyro": gyro, "dps": np.degrees(gyro)},
        **{"mag": np.tile([0.2, -0.5, 0.9], (ROWS, 1)), "free": acc - acc.mean(axis=0), "one": np.ones(ROWS)},
        **{"s": T, "ms": 10 * N + 5321, "us": 10_000 * N + 3_343_411_218, "n": N, "blank": [""] * ROWS},
        **{"epoch_ms": 1_700_000_000_000 + 10 * N, "epoch_ns": 1_700_000_000_000_000_000 + 10_000_000 * N},
        **{"n8": (N + 200) % 2**8, "n16": (N + 65_400) % 2**16, "n_decimal": (N + 9900) % 10_000},
        **{"us32": (10_000 * N + 2**32 - 1_234_567) % 2**32, "fine": 100 * N + 51_703_123},
        **{"iso": stamps("%Y-%m-%dT%H:%M:%S.%f"), "us_date": stamps("%m/%d/%Y %H:%M:%S.%f")},
        **{"colons": stamps("%H:%M:%S:%f"), "dots": stamps("%Y-%m-%dT%H.%M.%S.%f"), "name": ["WT901"] * ROWS},
    }


def stamps(form):
    start = datetime(2024, 3, 9, 23, 59, 58, 500_000)
    return [(start + timedelta(seconds=second)).strftime(form)[:-3] for second in T]


def write(path, heading, columns, separator=",", encoding="utf-8"):
    cells = [
        [f"{cell:.8g}" if isinstance(cell, float) else str(cell) for cell in column]
        for group in columns
        for column in (group.T.tolist() if np.ndim(group) == 2 else [np.asarray(group).tolist()])
    ]
    rows = [separator.join(row) for row in zip(*cells, strict=True)]
    path.write_text("\n".join([*heading.replace("|", separator).splitlines(), *rows, ""]), encoding=encoding)
    return path


def xyz(*patterns):
    return "|".join(pattern.replace("@", axis) for pattern in patterns for axis in "XYZ")


def thrice(*cells):
    return "|".join(cell for cell in cells for _ in range(3))


def assert_holds(path, imu, placement="shank_right"):
    recording = read_recording(path)
    np.testing.assert_allclose(recording.time, T, atol=1e-5)
    np.testing.assert_allclose(recording.values[:, SLOTS[placement]], imu, atol=1e-4)


MANNERS = {
    "shimmer": (
        '"sep=|"\nShimmer_40AC_TimestampSync_Unix_CAL|'
        + xyz(*(f"Shimmer_40AC_{name}_@_CAL" for name in ("Accel_LN", "Accel_WR", "Gyro", "Mag")))
        + f"|\nms|{thrice('m/(s^2)', 'm/(s^2)', 'deg/s', 'local_flux')}|",
        "epoch_ms mag acc dps mag blank",
        "\t",
    ),
    "shimmer in four rows": (
        f"{'Shimmer|' * 9}Shimmer\nTimestamp|{xyz('Accelerometer @', 'Accelerometer @', 'Gyroscope @')}\n"
        f"CAL|{thrice('RAW', 'CAL', 'CAL')}\nmSecs|{thrice('no units', 'm/(sec^2)*', 'deg/sec*')}",
        "ms mag acc dps",
        "\t",
    ),
    "x-imu": (
        "Sample rate: 100 Hz\nPacket number|"
        + xyz("Gyroscope @ (deg/s)", "Accelerometer @ (g)", "Magnetometer @ (G)"),
        "n16 dps g mag",
        ",",
    ),
    "x-imu3": (f"Timestamp (us)|{xyz('Gyroscope @ (deg/s)', 'Accelerometer @ (g)')}", "us32 dps g", ","),
    "delsys": (
        "Application:|Trigno Discover\nDate/Time:|3/9/2024 1:02:03 PM\nCollection Length (seconds):|3\n"
        f"Avanti Sensor 1 (82703)|||||\nsensor mode: 65|||||\n{xyz('ACC @ (G)', 'GYRO @ (deg/s)')}\n"
        + thrice("100 Hz", "100 Hz"),
        "g dps",
        ", ",
    ),
    "noraxon": (
        '"type"|"name"|"time_units"|"begin_time"|"frequency"|"count"\n"record"|"walk"|"s"|0.0|100|300\n\n'
        "time|Activity|"
        + xyz("RT Shank Accel Sensor @ (mG)", "Noraxon MyoMotion-Segments-Shank RT-Gyroscope-@ (deg/s)"),
        "s blank mg dps",
        ";",
    ),
    "witmotion": (
        f"time|DeviceName|{xyz('Acc@(g)', 'As@(°/s)', 'Angle@(°)', 'H@(uT)')}",
        "iso name g dps mag mag",
        "\t",
    ),
    "witmotion in chinese": (f"时间(s)|{xyz('加速度@(g)', '角速度@(°/s)', '角度@(°)')}", "s g dps mag", "\t"),
    "witmotion with colons": (
        f"Time|{xyz('a@(g)', 'w@(deg/s)').lower().replace('(g', '(G')}",
        "colons g dps",
        ",",
    ),
    "movella": (
        "sep=|\nOutputRate:|100Hz\n\nPacketCounter|SampleTimeFine|"
        + xyz("Euler_@", "FreeAcc_@", "Acc_@", "Gyr_@"),
        "n us32 mag free acc dps",
        ",",
    ),
    "xsens": (
        f"// DeviceId: 1\nPacketCounter|SampleTimeFine|{xyz('Acc_@', 'Gyr_@')}",
        "n16 fine acc gyro",
        ";",
    ),
    "physilog": (f"Time|{xyz('Gyro @', 'Accel @')}|Pressure\ns|{thrice('°/s', 'g')}|hPa", "s dps g one", ","),
    "axivity": (f"Time|{xyz('Accel-@ (g)', ' Gyro-@ (d/s)')}", "iso g dps", ","),
    "actigraph": (
        f"--- Data File Created By a logger at 100 Hz ---\nStart Time 23:59:58\n"
        f"Timestamp|{xyz('Accelerometer @')}|Temperature|{xyz('Gyroscope @')}",
        "us_date g one dps",
        ",",
    ),
    "vicon": (
        "Devices\n100\n||Trident - accel|||Trident - gyro\nFrame|Time|x|y|z|x|y|z\n|s|"
        + thrice("m/s²", "°/s"),
        "n s acc dps",
        ",",
    ),
    "euroc": (f"#timestamp [ns]|{xyz('w_RS_S_@ [rad s^-1]', 'a_RS_S_@ [m s^-2]')}", "epoch_ns gyro acc", ","),
    "rostopic": (
        f"%time|field.header.seq|{xyz('field.angular_velocity.@', 'field.linear_acceleration.@').lower()}",
        "epoch_ns n gyro acc",
        ",",
    ),
    "yost": (f"ChipTime (ms)|{xyz('CorrectedGyro@', 'CorrectedAccel@')}", "ms gyro g", ","),
    "phone": ("time|gFx|gFy|gFz|wx|wy|wz", "s g gyro", ","),
    "arduino": ("millis|ax|ay|az|gx|gy|gz", "ms g dps", " "),
    "a prefix": (f"Date|Time|{xyz('S1_a@', 'S1_g@')}", "name dots g dps", ","),
    "units in the names": (f"t_ms|{xyz('accel_@_mps2', 'gyro_@_dps').lower()}", "ms acc dps", ","),
    "one-byte counter": (
        f"# sampling frequency [Hz]: 100\ncounter|{xyz('Acc@ [mg]', 'Gyr@ [dps]')}",
        "n8 mg dps",
        ",",
    ),
    "decimal counter": (
        f"Fs = 100\nSample|{xyz('ACC@', 'GYRO@')}\n|{thrice('[g]', '[rad/s]')}",
        "n_decimal g gyro",
        ";",
    ),
    "own names without seconds": (
        f"time|{xyz('shank_right_acc_@', 'shank_right_gyro_@')}",
        "ms acc gyro",
        ",",
    ),
}


@pytest.mark.parametrize("manner", MANNERS)
def test_columns_are_found_by_their_names_and_units(manner, signals, imu, exogait, tmp_path):
    heading, columns, separator = MANNERS[manner]
    export = write(tmp_path / "export.csv", heading, [signals[name] for name in columns.split()], separator)
    exogait("convert", export, "--placement", "shank_right", "-o", tmp_path / "out.csv")
    assert_holds(tmp_path / "out.csv", imu)


@pytest.mark.parametrize("encoding", ["cp1252", "gbk", "cp932", "utf-16"])
def test_a_degree_sign_is_understood_in_any_code_page(encoding, signals, imu, exogait, tmp_path):
    columns = [T, signals["g"], signals["dps"]]
    export = write(tmp_path / "in.txt", f"t|{xyz('Acc@(g)', 'Gyr@(°/s)')}", columns, "\t", encoding)
    assert "in deg/s" in exogait("convert", export, "--placement", "Shank Right", "-o", tmp_path / "out.csv")
    assert_holds(tmp_path / "out.csv", imu)


def test_one_file_for_each_quantity_is_joined_by_its_clock(signals, imu, exogait, tmp_path):
    heading = "epoch (ms)|time (01:00)|elapsed (s)|x-axis ({0})|y-axis ({0})|z-axis ({0})"
    twice = np.arange(-4, 2 * ROWS + 4)
    acc = np.column_stack([np.interp(twice / 2, N, axis) for axis in signals["g"].T])
    fast = [1_700_000_000_000 + 5 * twice, ["-"] * len(twice), (twice + 4) / 200, acc]
    files = [
        write(tmp_path / "a.csv", heading.format("g"), fast),
        write(
            tmp_path / "b.csv",
            heading.format("deg/s"),
            [signals[key] for key in ("epoch_ms", "dots", "s", "dps")],
        ),
    ]
    assert "interpolated" in exogait("convert", *files, "--placement", "trunk", "-o", tmp_path / "out.csv")
    recording = read_recording(tmp_path / "out.csv")
    np.testing.assert_allclose(recording.time, T, atol=1e-5)
    np.testing.assert_allclose(recording.values[:, SLOTS["trunk"]][:, 3:], imu[:, 3:], atol=1e-4)
    assert np.abs(recording.values[:, SLOTS["trunk"]][:, :3] - imu[:, :3]).mean() < 0.2


def test_the_files_name_may_give_the_quantity(signals, imu, exogait, tmp_path):
    files = [
        write(tmp_path / f"{name}.csv", "time|z|y|x", [signals["epoch_ns"], signals[key][:, ::-1]])
        for name, key in (("TotalAcceleration", "acc"), ("Gyroscope", "gyro"))
    ]
    exogait("convert", *files, "--placement", "shank_right", "-o", tmp_path / "out.csv")
    assert_holds(tmp_path / "out.csv", imu)


@pytest.mark.parametrize("filler", ["", "0"])
def test_channels_with_clocks_of_their_own_may_end_before_the_table(filler, signals, imu, exogait, tmp_path):
    def padded(column):
        return [*column.tolist(), *[filler] * ROWS]

    names = ["EMG 1", *xyz("Acc 1.@", "Gyro 1.@").split("|")]
    heading = "|".join(f"X[s]|Trigno IM sensor 1: {name}" for name in names)
    columns = [np.arange(2 * ROWS) / 200, np.zeros(2 * ROWS)]
    for axis in np.hstack([signals["g"], signals["dps"]]).T:
        columns += [padded(T), padded(axis)]
    export = write(tmp_path / "in.csv", heading, columns)
    exogait("convert", export, "--placement", "shank_right", "-o", tmp_path / "out.csv")
    assert_holds(tmp_path / "out.csv", imu)


def test_several_imus_take_placements_in_turn_or_from_their_names(signals, imu, exogait, tmp_path):
    heading = f"|Left thigh||||||Sensor 2|||||\nTime|{xyz('Acc @', 'Gyr @', 'Acc @', 'Gyr @')}"
    export = write(
        tmp_path / "in.csv", heading, [T, signals["acc"], signals["gyro"], signals["acc"], -signals["gyro"]]
    )
    assert "left out: `Sensor 2`" in exogait("convert", export, "-o", tmp_path / "out.csv")
    assert_holds(tmp_path / "out.csv", imu, "thigh_left")
    exogait(
        "convert", export, "--placement", "trunk", "--placement", "shank_left", "-o", tmp_path / "out.csv"
    )
    assert_holds(tmp_path / "out.csv", imu * [1, 1, 1, -1, -1, -1], "shank_left")


def test_rows_of_several_devices_are_refused_until_a_layout_parts_them(signals, imu, exogait, tmp_path):
    columns = [
        np.repeat(T, 2),
        ["a", "b"] * ROWS,
        *(np.repeat(signals[key], 2, axis=0) for key in ("g", "dps")),
    ]
    export = write(tmp_path / "in.csv", f"time|Device name|{xyz('Acc@(g)', 'As@(°/s)')}", columns)
    assert "2 devices" in exogait.refusal(
        "convert", export, "--placement", "trunk", "-o", tmp_path / "out.csv"
    )
    (tmp_path / "l.yaml").write_text("imus: {trunk: {where: {Device name: a}}, shank_right: {where: {2: b}}}")
    exogait("convert", export, "--layout", tmp_path / "l.yaml", "-o", tmp_path / "out.csv")
    assert_holds(tmp_path / "out.csv", imu)


def test_lost_packets_stay_a_gap_across_a_wrap(signals, exogait, tmp_path):
    kept = (N < 50) | (N >= 60)
    columns = [signals[key][kept] for key in ("n8", "g", "dps")]
    export = write(tmp_path / "in.csv", f"Packet|{xyz('Acc@ (g)', 'Gyr@ (dps)')}", columns)
    exogait("convert", export, "--placement", "trunk", "--rate", 100, "-o", tmp_path / "out.csv")
    np.testing.assert_allclose(read_recording(tmp_path / "out.csv").time, T[kept])


def test_samples_that_share_a_stamp_are_spread_out(signals, imu, exogait, tmp_path):
    export = write(
        tmp_path / "in.csv", f"Time (ms)|{xyz('a@', 'g@')}", [N // 4 * 40, signals["g"], signals["dps"]]
    )
    exogait("convert", export, "--placement", "shank_right", "-o", tmp_path / "out.csv")
    assert_holds(tmp_path / "out.csv", imu)


@pytest.mark.parametrize(
    ("heading", "columns", "question"),
    [
        ("ax|ay|az|gx|gy|gz", lambda s: [s["g"], s["dps"]], "--rate"),
        ("time|ax|ay|az|gx|gy|gz", lambda s: [N, s["g"], s["dps"]], "--rate"),
        ("ticks|ax|ay|az|gx|gy|gz", lambda s: [640 * N, s["g"], s["dps"]], "--rate"),
        ("time|ax|ay|az|gx|gy|gz", lambda s: [T, np.round(4096 * s["g"]), s["dps"]], "raw counts"),
        ("time|ax|ay|az|gx|gy|gz", lambda s: [T, s["g"], np.round(16.4 * s["dps"])], "--gyro-unit"),
        ("time|ax|ay|az|gx|gy|gz", lambda s: [T, s["mg"], s["dps"]], "--acc-unit"),
        ("time|ax|ay|az|gx|gy|gz", lambda s: [T, s["free"] / 3, s["dps"]], "no gravity"),
        (
            f"t|{xyz('Linear Acceleration @ (m/s^2)', 'Gyro @')}",
            lambda s: [T, s["free"], s["dps"]],
            "no gravity",
        ),
        ("Fs: 100\ncount|ax|ay|az|gx|gy|gz", lambda s: [[*N[:-1], "Total"], s["g"], s["dps"]], "line 302"),
        ("time|ax|ay|az|gx|gy|gz", lambda s: [T, *[["(1)", *x[1:]] for x in s["g"].T], s["dps"]], "line 2"),
        ("time|ax|ay|az|gx|gy|gz", lambda s: [N, T, s["g"], s["dps"]], "8 cells where the table has 7"),
        ("time (s)|ax|ay|az|gx|gy|gz", lambda s: [T / 1000, s["g"], s["dps"]], "outside the limits"),
    ],
)
def test_what_is_ambiguous_or_unusable_is_refused(heading, columns, question, signals, exogait, tmp_path):
    export = write(tmp_path / "in.csv", heading, columns(signals))
    message = exogait.refusal("convert", export, "--placement", "trunk", "-o", tmp_path / "out.csv")
    assert question in message and "in.csv" in message
    assert not (tmp_path / "out.csv").exists()


def test_the_answers_to_its_questions_are_taken(signals, imu, exogait, tmp_path):
    export = write(tmp_path / "in.csv", "ax|ay|az|gx|gy|gz", [signals["mg"], -16.4 * signals["dps"]])
    answers = ("--rate", 100, "--acc-unit", "mg", "--gyro-unit", "-1/16.4 deg/s")
    exogait("convert", export, "--placement", "shank_right", *answers, "-o", tmp_path / "out.csv")
    assert_holds(tmp_path / "out.csv", imu)


def test_another_rate_resamples_rows_that_have_a_time(walk, walk_file, exogait, tmp_path):
    assert "resampled" in exogait("convert", walk_file, "--rate", 200, "-o", tmp_path / "out.parquet")
    faster = read_recording(tmp_path / "out.parquet")
    assert faster.rate_hz == pytest.approx(200)
    np.testing.assert_allclose(faster.values[::2], walk.values, atol=1e-5)
    assert set(faster.values[:, SLOTS["footswitch_left"]].ravel()) == {0.0, 1.0}


def named_imus(path, names, signals, **others):
    """Each with the same readings, unless `others` has its own."""
    heading = "time (s)|" + "|".join(xyz(f"{name} acc @ (m/s2)", f"{name} gyro @ (rad/s)") for name in names)
    usual = [signals["acc"], signals["gyro"]]
    return write(path, heading, [T, *(group for name in names for group in others.get(name, usual))])


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("names", [("lumbar", "right shank"), ("right shank", "lumbar")])
def test_an_imu_whose_columns_are_empty_is_left_out(names, suffix, signals, imu, exogait, tmp_path):
    export = named_imus(tmp_path / "in.csv", names, signals, lumbar=[signals["blank"]] * 6)
    if suffix == ".xlsx":
        book = openpyxl.Workbook()
        for line in export.read_text().splitlines():
            book.active.append([cell or None for cell in line.split(",")])
        book.save(export := export.with_suffix(suffix))
    assert "`lumbar` holds no number" in exogait("convert", export, "-o", tmp_path / "out.csv")
    assert_holds(tmp_path / "out.csv", imu)
    both = ("--placement", "trunk", "--placement", "shank_left")
    assert "holds no number" in exogait.refusal("convert", export, *both, "-o", tmp_path / "out.csv")


@pytest.mark.parametrize(
    ("name", "axes"),
    [
        ("{q}{a}_{s}", "123"),
        ("{s} {q}[{a}]", "012"),
        ("{q}_{a}_imu{n}_{s}", "123"),
        ("imu{n}_{q}_{a}", "123"),
    ],
)
def test_numbered_axes_are_x_y_and_z(name, axes, signals, imu, exogait, tmp_path):
    sensors = ("trunk", "right_shank", "left_shank")
    heading = [
        name.format(q=q, a=a, s=s, n=n)
        for n, s in enumerate(sensors, 1)
        for q in ("acc", "gyr")
        for a in axes
    ]
    columns = [
        -signals["acc"],
        -signals["gyro"],
        signals["acc"],
        signals["gyro"],
        -signals["acc"],
        -signals["gyro"],
    ]
    export = write(tmp_path / "in.csv", "|".join(["time", *heading]), [T, *columns])
    placements = [f"--placement={one}" for one in ("trunk", "shank_right", "shank_left") if "{s}" not in name]
    exogait("convert", export, *placements, "--gyro-unit", "rad/s", "-o", tmp_path / "out.csv")
    assert_holds(tmp_path / "out.csv", imu)
    assert_holds(tmp_path / "out.csv", -imu, "trunk")


@pytest.mark.parametrize(
    ("heading", "words"),
    [
        ("ax|az|gy", "3 of its 6 axes (acc x, acc z, gyro y)"),
        ("shin_ax|shin_ay|shin_az|shin_gy", "`shin` has only 4"),
    ],
)
def test_an_imu_that_lacks_axes_is_refused_as_such(heading, words, imu, exogait, tmp_path):
    export = write(tmp_path / "in.csv", f"time|{heading}", [T, imu[:, : heading.count("|") + 1]])
    assert words in exogait.refusal("convert", export, "--placement", "trunk", "-o", tmp_path / "out.csv")


def test_the_lumbar_imu_is_the_trunk_and_the_chest_only_stands_in(signals, imu, exogait, tmp_path):
    chest = [-signals["acc"], -signals["gyro"]]
    for names, trunk in ((("chest", "lumbar"), imu), (("chest", "right shank"), -imu)):
        exogait(
            "convert",
            named_imus(tmp_path / "in.csv", names, signals, chest=chest),
            "-o",
            tmp_path / "out.csv",
        )
        assert_holds(tmp_path / "out.csv", trunk, "trunk")


@pytest.mark.parametrize("names", [list("bcdefhi"), ["lumbar", "chest", "left shank", "b", "c", "d", "i"]])
def test_inspect_checks_every_imu(names, signals, exogait, tmp_path):
    dead = [np.zeros((ROWS, 6))]
    output = exogait("inspect", named_imus(tmp_path / "in.csv", names, signals, i=dead))
    rows = [line for line in output.splitlines() if "m/s2, up to" in line]
    assert len(rows) == 7 and [row.split()[0] for row in rows if "all_zero" in row] == ["i"]


@pytest.mark.parametrize(
    "layout", ["ends sooner", "filled with zeros", "one time column", "empty rows between"]
)
def test_each_column_is_read_at_its_own_stated_rate(layout, signals, imu, exogait, tmp_path):
    def slow(column):
        if layout == "empty rows between":
            return [cell for value in column.tolist() for cell in (value, "")]
        return [*column.tolist(), *[0.0 if "zeros" in layout else ""] * ROWS]

    heading = [xyz("ACC @ (G)", "GYRO @ (deg/s)"), thrice("200 Hz", "100 Hz")]
    columns = [np.repeat(signals["g"], 2, axis=0), *map(slow, signals["dps"].T)]
    if layout == "one time column":
        heading, columns = [f"Time (s)|{heading[0]}", f"|{heading[1]}"], [np.arange(2 * ROWS) / 200, *columns]
    export = write(tmp_path / "in.csv", "\n".join(heading), columns)
    exogait("convert", export, "--placement", "trunk", "-o", tmp_path / "out.csv")
    recording = read_recording(tmp_path / "out.csv")
    np.testing.assert_allclose(recording.time, T, atol=1e-5)
    np.testing.assert_allclose(recording.values[:, SLOTS["trunk"]][:, 3:], imu[:, 3:], atol=1e-4)
    assert np.abs(recording.values[:, SLOTS["trunk"]][:, :3] - imu[:, :3]).mean() < 0.2


def test_a_sensor_that_ends_early_without_a_stated_rate_is_warned_of(signals, exogait, tmp_path):
    halved = [[*axis[::2].tolist(), *[""] * (ROWS // 2)] for axis in signals["dps"].T]
    export = write(tmp_path / "in.csv", xyz("ACC @ (G)", "GYRO @ (deg/s)"), [signals["g"], *halved])
    assert "ends after 150 of 300 rows" in exogait("inspect", export, "--rate", 100)


def test_imus_in_a_file_for_each_quantity_are_paired_by_their_files_names(signals, imu, exogait, tmp_path):
    files = [
        write(tmp_path / f"{device}_{name}.csv", f"Time (s)|{xyz(f'@ ({unit})')}", [T, sign * signals[key]])
        for name, key, unit in (("Accelerometer_200Hz", "acc", "m/s2"), ("Gyroscope_100Hz", "gyro", "rad/s"))
        for device, sign in (("C5D1", 1), ("E7F2", -1))
    ]
    assert exogait("inspect", *files).count("m/s2, up to") == 2
    exogait(
        "convert", *files, "--placement", "trunk", "--placement", "shank_left", "-o", tmp_path / "out.csv"
    )
    assert_holds(tmp_path / "out.csv", imu, "trunk")
    assert_holds(tmp_path / "out.csv", -imu, "shank_left")


def test_a_gyroscopes_bias_and_noise_do_not_decide_its_unit(exogait, tmp_path):
    noise = np.random.default_rng(0).normal(size=(ROWS, 6))
    acc = [0, 0, 9.8] + 0.05 * noise[:, :3]
    biased = write(tmp_path / "rad.csv", "t|ax|ay|az|gx|gy|gz", [T, acc, 1.0 + 0.003 * noise[:, 3:]])
    assert "taken as rad/s" in exogait("inspect", biased)
    quiet = write(tmp_path / "deg.csv", "t|ax|ay|az|gx|gy|gz", [T, acc, 0.03 * noise[:, 3:]])
    assert "rad/s or deg/s" in exogait.refusal("inspect", quiet)


@pytest.mark.parametrize(("unit", "per_rad_s"), [("rpm", 30 / np.pi), ("rev/s", 0.5 / np.pi)])
def test_unstated_revolutions_are_refused_alone_or_beside_a_still_imu(
    unit, per_rad_s, imu, exogait, tmp_path
):
    resting = [0, 0, 9.8, 0, 0, 0] + 0.001 * np.random.default_rng(0).normal(size=(ROWS, 6))
    heading = f"t|{xyz('pelvis acc @', 'pelvis gyr @', 'right shank acc @', 'right shank gyr @')}"
    export = write(tmp_path / "in.csv", heading, [T, resting, imu[:, :3], per_rad_s * imu[:, 3:]])
    assert "--gyro-unit" in exogait.refusal("convert", export, "-o", tmp_path / "out.csv")
    alone = write(tmp_path / "left_shank.csv", "t|ax|ay|az|gx|gy|gz", [T, imu[:, :3], per_rad_s * imu[:, 3:]])
    assert "rpm or rev/s" in exogait.refusal("convert", alone, "-o", tmp_path / "out.csv")
    exogait("convert", export, "--gyro-unit", unit, "-o", tmp_path / "out.csv")
    assert_holds(tmp_path / "out.csv", imu)


def test_an_empty_axis_is_named_in_place_of_a_question_about_its_unit(imu, signals, exogait, tmp_path):
    export = write(tmp_path / "in.csv", "t|ax|ay|az|gx|gy|gz", [T, imu[:, :5], signals["blank"]])
    assert "`gz` holds no number" in exogait.refusal("inspect", export)


def test_readings_that_fit_two_units_are_refused_with_both(walk, signals, exogait, tmp_path):
    heading = f"t|{xyz('left shank acc @', 'left shank gyr @', 'right shank acc @', 'right shank gyr @')}"
    mixed = write(tmp_path / "a.csv", heading, [T, *(signals[key] for key in ("g", "gyro", "g", "dps"))])
    assert "reads like rad/s and `right shank gyr X` reads like deg/s" in exogait.refusal("inspect", mixed)
    millirad = write(tmp_path / "b.csv", "t|ax|ay|az|gx|gy|gz", [T, signals["g"], 1000 * signals["gyro"]])
    assert "--gyro-unit" in exogait.refusal("inspect", millirad)
    degrees = write(tmp_path / "c.csv", "hip_left_angle|hip_right_angle", [20 * np.sin(T), 20 * np.cos(T)])
    assert "too large for rad; if it is in deg" in exogait.refusal("inspect", degrees, "--rate", 100)
    ticks = [640 * np.arange(700), walk.values[::2, SLOTS["shank_right"]]]  # 32768 a second
    export = write(tmp_path / "d.csv", f"stamp|{xyz('acc @ (m/s2)', 'gyr @ (rad/s)')}", ticks)
    assert "taken as us" in (message := exogait.refusal("inspect", export)) and "ticks" in message
