"""The whole graph, in separate processes over DDS, against `exogait run`."""

import os
import signal
import time
from dataclasses import replace

import numpy as np
import pyarrow.parquet as pq
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from files.conftest import Command
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger

from exogait._core.signals import SLOTS, Context, ModeEstimate, PhaseEstimate, wrap_phase
from exogait._edges.simulation.script import STEADY
from exogait._edges.simulation.walker import stream
from exogait_ros._base import topics
from exogait_ros._base.node import SENSOR_QOS
from exogait_ros._graph.process import Process

SECONDS = 16
ROWS = SECONDS * 100
#: Stamps of today's date resolve a quarter of a microsecond, and the networks compute in float32.
PHASE_TOLERANCE, TORQUE_TOLERANCE_NM = 1e-3, 0.02


@pytest.fixture(scope="module")
def walk(data, tmp_path_factory):
    path = tmp_path_factory.mktemp("walk") / "walk.parquet"
    pq.write_table(pq.read_table(data / "slopes" / "s01" / "incline_06.parquet").slice(0, ROWS), path)
    return path


@pytest.fixture(scope="module")
def offline(walk):
    """The columns of `exogait run`, by estimator."""
    columns = {}
    for estimator in ("cnn", "tbe"):
        output = walk.with_name(f"{estimator}.parquet")
        Command()("run", walk, "--estimator", estimator, "-o", output)
        table = pq.read_table(output)
        columns[estimator] = {name: table[name].to_numpy() for name in table.column_names}
    return columns


def assert_same_phase(heard, expected):
    assert [one.value.phase.mode for one in heard] == [mode or "" for mode in expected["mode"]]
    for i, side in enumerate(("left", "right")):
        live, wanted = np.array([one.value.phase.legs[i].phase for one in heard]), expected[f"phase_{side}"]
        assert list(np.isnan(live)) == list(np.isnan(wanted))
        assert np.isfinite(wanted).mean() > 0.6
        assert np.nanmax(np.abs(wrap_phase(live - wanted))) < PHASE_TOLERANCE


@pytest.mark.parametrize(
    "arguments",
    [{"estimator": "cnn"}, {"estimator": "tbe"}, {"estimator": "cnn", "fused": True, "compare": "tbe"}],
    ids=["cnn", "tbe", "fused cnn beside tbe"],
)
def test_a_real_recording_gives_the_same_through_dds_as_through_run(ros, walk, offline, arguments):
    phases, commands = ros.listen(topics.PHASE), ros.listen(topics.TORQUE)
    compared = ros.listen(replace(topics.PHASE, name="compare/phase"))
    efforts = ros.listen("effort_commands", Float64MultiArray)
    strides = ros.listen(topics.STRIDE["right"])
    ros.launch(recording=walk, armed=True, rate=5, **arguments)  # any faster, a stalled listener loses rows
    ros.wait_until(lambda: len(phases) == ROWS, "every row's phase")
    ros.wait_until(lambda: any(one.stamp_ns == phases[-1].stamp_ns for one in commands), "the last torque")

    expected = offline[arguments["estimator"]]
    stamps_s = (np.array([one.stamp_ns for one in phases]) - phases[0].stamp_ns) / 1e9
    np.testing.assert_allclose(stamps_s, expected["time"] - expected["time"][0], atol=1e-6)
    assert_same_phase(phases, expected)
    by_stamp = {one.stamp_ns: one for one in list(commands)}
    live = [by_stamp[one.stamp_ns] for one in phases]
    torque_nm = np.array([one.value.torque_nm for one in live])
    wanted_nm = np.column_stack([expected["torque_left"], expected["torque_right"]])
    assert np.abs(wanted_nm).max() > 3
    assert np.abs(wanted_nm[stamps_s < 5.0]).max() > 0.3  # from a provisional calibration
    # On a starved machine a watchdog may rightly step in, after which the torque can only be lower.
    meanwhile = [one.value for one in commands if live[0].sent_ns <= one.sent_ns <= live[-1].sent_ns]
    if any({"stale_input", "no_watchdog"} & set(command.faults) for command in meanwhile):
        assert (np.abs(torque_nm) <= np.abs(wanted_nm) + TORQUE_TOLERANCE_NM).all()
    else:
        np.testing.assert_allclose(torque_nm, wanted_nm, atol=TORQUE_TOLERANCE_NM)
    pairs = set(map(tuple, torque_nm.tolist()))
    ros.wait_until(lambda: pairs <= {tuple(one.value.data) for one in efforts}, "each torque as an effort")
    lengths = [length for length in dict.fromkeys(expected["stride_length_right"].tolist()) if length > 0]
    ros.wait_until(lambda: len(strides) >= max(len(lengths), 3), "each stride")
    assert [one.value.length for one in strides] == pytest.approx(lengths, abs=1e-3)
    if "compare" in arguments:
        ros.wait_until(lambda: len(compared) == ROWS, "the second estimator")
        assert compared[0].value.estimator == "tbe"
        assert_same_phase(compared, offline["tbe"])


class Player:
    """Someone else's best-effort publishers of two shank IMUs and of /clock, at four times real time."""

    def __init__(self, ros):
        self._ros = ros
        self._send = {name: ros.sender(imu, SENSOR_QOS) for name, imu in topics.IMU.items()}
        self._clock = ros.node.create_publisher(Clock, "/clock", 1)
        self._samples = stream(50, script=STEADY)
        self.imus = ["shank_left", "shank_right"]

    def play_until(self, condition):
        self._ros.wait_until(lambda: condition() or self._play_one())

    def _play_one(self):
        sample = next(self._samples)
        stamp_ns = round((1000 + sample.time) * 1e9)
        self._clock.publish(Clock(clock=Time(nanoseconds=stamp_ns).to_msg()))
        for name in self.imus:
            self._send[name](stamp_ns, sample.values[SLOTS[name]].tolist())


def test_the_graph_follows_an_outside_player_and_is_tuned_and_recalibrated_while_it_runs(ros):
    features, desired = ros.listen(topics.FEATURES), ros.listen(topics.DESIRED)
    player = Player(ros)
    ros.launch(source="topics", use_sim_time=True)
    ros.wait_ready()
    assert not ros.call("calibrate", Trigger).success

    def latest():
        return desired[-1].value

    player.play_until(lambda: desired and not latest()[0].faults and abs(latest()[1].legs[0].torque_nm) > 2)
    player.play_until(lambda: features and features[-1].value[0] == {"shank_left", "shank_right"})

    assert ros.set_parameter("torque_controller", "mode_override", "stair_descent").successful
    player.play_until(lambda: latest()[1].legs[0].mode == "stair_descent")
    assert ros.set_parameter("torque_controller", "scale", 0).successful
    for name, value, reason in [
        ("scale", 11.0, "out of range"),
        ("scale", float("nan"), "out of range"),
        ("mode_override", "flying", "level_walk"),
        ("profile", "knee", "cannot drive the hip"),
    ]:
        result = ros.set_parameter("torque_controller", name, value)
        assert not result.successful
        assert reason in result.reason
    assert not ros.set_parameter("feature_window", "estimator", "tbe").successful
    player.play_until(lambda: all(one.value[1].legs[0].torque_nm == 0 for one in desired[-60:]))
    assert latest()[1].legs[0].mode == "stair_descent"

    assert ros.call("calibrate", Trigger).success
    player.play_until(lambda: "calibrating" in latest()[0].faults)

    epoch = latest()[0].epoch
    player.imus.append("thigh_left")
    player.play_until(lambda: latest()[0].epoch > epoch and features[-1].value[0] == set(player.imus))


def test_a_node_that_falls_behind_skips_its_backlog_and_says_so(ros):
    desired, phases = ros.listen(topics.DESIRED), ros.listen(topics.PHASE)
    diagnostics = ros.listen("/diagnostics", DiagnosticArray)
    ros.start(Process("torque_controller"))
    send = ros.sender(topics.PHASE)
    phase = topics.Phased(Context(0.0), PhaseEstimate("heel_strike"))

    def send_one():
        send(time.time_ns(), phase)
        return True

    ros.wait_until(lambda: send_one() and desired, "the first torque")
    for _ in range(8):  # DDS may hand a backlog over so slowly that the node keeps up with it
        ros.children["torque_controller"].send_signal(signal.SIGSTOP)
        os.waitpid(ros.children["torque_controller"].pid, os.WUNTRACED)
        first = len(phases)
        ros.wait_until(lambda first=first: send_one() and len(phases) >= first + 200, "a backlog")
        backlog = {one.stamp_ns for one in phases[first:]}
        ros.children["torque_controller"].send_signal(signal.SIGCONT)
        last = max(backlog)
        ros.wait_until(lambda last=last: send_one() and desired[-1].stamp_ns > last, "new torque")
        if "overload:torque_controller" in desired[-1].value[0].warnings:
            break
    assert "overload:torque_controller" in desired[-1].value[0].warnings

    assert sum(one.stamp_ns in backlog for one in desired) < len(backlog) / 4
    ros.wait_for_log("overload: dropped")
    ros.wait_until(lambda: any("overload" in one.value.status[0].message for one in diagnostics))


def test_the_controller_heeds_the_mode_beside_the_phase_of_a_labs_own_node_until_it_is_stale(ros):
    desired = ros.listen(topics.DESIRED)
    ros.start(Process("torque_controller"))
    send_mode, send_phase = ros.sender(topics.MODE), ros.sender(topics.PHASE)
    phase = topics.Phased(Context(0.0), PhaseEstimate("heel_strike", "level_walk"))

    def is_refused():
        stamp_ns = time.time_ns()
        send_mode(stamp_ns, ModeEstimate("level_walk", (0.0, 0.6, 0.0, 0.0, 0.0, 0.0, 0.4)))
        send_phase(stamp_ns, phase)
        return desired and "not_walking" in desired[-1].value[1].faults

    ros.wait_until(is_refused, "the chance of `other` to count")
    assert desired[0].value[1].faults == ()

    def is_forgotten():
        send_phase(time.time_ns(), phase)
        return not desired[-1].value[1].faults

    ros.wait_until(is_forgotten, "the stale mode to be dropped")
