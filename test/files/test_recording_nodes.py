"""The recorder and the marker node, in their own processes over DDS."""

import ctypes
import os
import signal
import time
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
from rosbags.highlevel import AnyReader
from std_msgs.msg import Float64MultiArray
from visualization_msgs.msg import MarkerArray

from exogait._core.signals import wrap_phase
from exogait._edges.recordings.read import read_recording
from exogait._lab.running.bag_outputs import Recorded
from exogait_ros._base import topics
from exogait_ros._graph.process import Process

ROWS = 700


def messages_in(bag):
    with AnyReader([bag]) as reader:
        found = {topic: [] for topic in reader.topics}
        for connection, _, data in reader.messages():
            found[connection.topic].append(reader.deserialize(data, connection.msgtype))
    return found


def test_a_recorded_bag_replays_to_the_same_phase_and_torque(ros, exogait, data, tmp_path):
    pq.write_table(
        pq.read_table(data / "slopes/s01/incline_00.parquet").slice(0, ROWS), tmp_path / "in.parquet"
    )
    calibration = tmp_path / "wearer.json"
    exogait("calibrate", data / "slopes/s01/incline_00.parquet", "-o", calibration)
    phases, pictures = ros.listen(topics.PHASE), ros.listen("markers", MarkerArray)
    torques, bags, began = ros.listen(topics.TORQUE), [], time.monotonic()
    for source, viz in ((tmp_path / "in.parquet", True), (tmp_path / "bag0", False)):
        phases.clear()
        bags.append(tmp_path / f"bag{len(bags)}")
        ros.launch(
            recording=source,
            calibration=calibration,
            armed=True,
            rate=20,
            record=bags[-1],
            viz=viz,
            fused=True,
        )
        ros.wait_until(lambda: len(phases) == ROWS, "every row's phase", timeout_s=120)
        ros.wait_until(lambda: any(one.stamp_ns == phases[-1].stamp_ns for one in torques), "the last torque")
        ros.stop()

    first, second = map(messages_in, bags)
    assert len(first["/exogait/imu/shank_left"]) == len(first["/exogait/mode"]) == ROWS
    assert list(first["/exogait/effort_commands"][-1].data) == [0, 0] and first["/diagnostics"]
    for side in ("left", "right"):
        then, again = ([getattr(one, side).phase for one in bag["/exogait/phase"]] for bag in (first, second))
        np.testing.assert_allclose(wrap_phase(np.subtract(then, again))[-500:], 0, atol=1e-3)
        then, again = (
            [getattr(one, side).torque for one in bag["/exogait/torque/desired"]] for bag in (first, second)
        )
        np.testing.assert_allclose(then, again, atol=0.02)
        assert max(then) > 2

    # On a starved machine a watchdog may rightly have stepped in, after which the torque can only be lower.
    exogait("run", bags[0], "--calibration", calibration, "-o", tmp_path / "run.parquet")
    offline = pq.read_table(tmp_path / "run.parquet")
    for bag in bags:
        recorded = Recorded(bag).take_run(read_recording(bag).time).columns
        assert (np.abs(recorded["torque_left"]) <= np.abs(offline["torque_left"]) + 0.02).all()
        if list(recorded["fault"]) == offline["fault"].fill_null("").to_pylist():
            np.testing.assert_allclose(recorded["torque_left"], offline["torque_left"], atol=0.02)

    assert len(pictures) < 30 * (pictures[-1].at - began)
    knees = [one.points[1].x for heard in pictures for one in heard.value.markers if one.ns == "thigh_right"]
    assert np.ptp(knees) > 0.1


def test_a_recorder_that_is_behind_at_the_end_keeps_all_that_was_published(ros, tmp_path):
    send = ros.sender(topics.IMU["trunk"])
    effort = ros.node.create_publisher(Float64MultiArray, "effort_commands", 1)
    ros.start(Process("recorder", {"bag": str(tmp_path / "bag")}))
    recorder, metadata = ros.children["recorder"], tmp_path / "bag" / "metadata.yaml"
    ros.wait_ready()

    def hears_both():
        send(0, (0.0,) * 6)
        effort.publish(Float64MultiArray(data=[1.0]))
        return all(name in metadata.read_text() for name in ("imu/trunk", "effort_commands"))

    ros.wait_until(hears_both, "the recorder to hear")
    recorder.send_signal(signal.SIGSTOP)
    os.waitpid(recorder.pid, os.WUNTRACED)
    for i in range(1, 201):
        send(i, (float(i), 0.0, 9.8, 0.0, 0.0, 0.0))
    for thread in Path(f"/proc/{recorder.pid}/task").iterdir():  # the kernel may pick one of DDS's
        assert ctypes.CDLL(None).tgkill(recorder.pid, int(thread.name), signal.SIGTERM) == 0
    recorder.send_signal(signal.SIGCONT)
    time.sleep(0.6)  # a supervisor that is slow to end
    effort.publish(Float64MultiArray(data=[0.0]))
    time.sleep(0.5)  # it outlasts its last zero, as DDS drops what is unread when the publisher goes
    ros.node.destroy_publisher(effort)
    assert recorder.wait(60) == 0
    kept = messages_in(tmp_path / "bag")
    assert [one.linear_acceleration.x for one in kept["/exogait/imu/trunk"][-200:]] == list(range(1, 201))
    assert list(kept["/exogait/effort_commands"][-1].data) == [0.0]


def test_a_killed_recorder_leaves_a_bag_that_any_reader_takes(ros, tmp_path):
    send = ros.sender(topics.IMU["trunk"])
    ros.start(Process("recorder", {"bag": str(tmp_path / "bag")}))
    ros.wait_ready()
    sent = 0

    def flushed_some():
        nonlocal sent
        sent += 1
        send(time.time_ns(), (float(sent), 0.0, 9.8, 0.0, 0.0, 0.0))
        metadata = tmp_path / "bag" / "metadata.yaml"
        return sent % 50 == 0 and metadata.exists() and "imu/trunk" in metadata.read_text()

    ros.wait_until(flushed_some, "the recorder to flush by itself")
    ros.children["recorder"].kill()
    ros.children["recorder"].wait()
    kept = [one.linear_acceleration.x for one in messages_in(tmp_path / "bag")["/exogait/imu/trunk"]]
    assert kept == list(range(int(kept[0]), int(kept[-1]) + 1))
    assert read_recording(tmp_path / "bag").columns()["trunk_acc_x"].tolist() == kept
