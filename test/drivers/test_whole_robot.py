"""The launch with `source:=hardware` on two emulated AK80-9. benchmarks/motor_faults.py times the same."""

import signal
import subprocess
import time

import numpy as np
import pytest
import yaml
from drivers.drives import COUNT_NM, Adapter, Drive, entry
from drivers.robot import Robot
from fault_injection import QUICK_RECOVERY

from exogait_ros._base.ending import REFUSED
from exogait_ros._base.topics import FEATURES, TORQUE
from exogait_ros._graph.arguments import parse_arguments
from exogait_ros._graph.describe import describe
from exogait_ros._graph.process import Process
from exogait_ros._hardware.motor_link import MOTOR_COMMANDS, MOTORS, MotorCommand

NAMED = {
    "guard": ("no_motor_guard",),
    "motor_driver": ("no_motor_driver",),
    "safety_watchdog": ("no_watchdog",),
    "safety_supervisor": ("supervisor_silent",),
    **dict.fromkeys(
        ("feature_window", "mode_classifier", "phase_regressor", "torque_controller"), ("stale_input",)
    ),
}


@pytest.mark.alone
def test_the_drives_get_the_torque_of_exogait_run_and_zero_when_anything_fails(ros, cable, data, tmp_path):
    robot = Robot(ros, cable, "mit", data)
    samples = ros.listen(FEATURES)
    with robot.walking(parameters={"safety_supervisor": QUICK_RECOVERY}):
        ros.wait_until(
            lambda: sum(min(one.value.gain) == 1.0 for one in robot.commands[::10]) > 100, "the walk"
        )
        errors_nm = robot.frame_errors_nm()
        assert len(errors_nm) > 500 and max(errors_nm) < COUNT_NM
        walked = list(samples)

        robot.await_push()
        robot.adapter.cut = True
        robot.await_fault("motor_silent:left")
        robot.adapter.cut = False
        robot.await_zero(time.monotonic())

        for name, faults in NAMED.items():
            robot.await_push()
            since = robot.signal(name, signal.SIGKILL)
            robot.await_zero(since)
            robot.await_fault(*faults, since=since)
            if name == "motor_driver":
                ros.wait_until(lambda: not any(drive.enabled for drive in robot.drives), "the guard")
            robot.restart(name)

        robot.await_push()
        robot.await_zero(robot.signal("motor_driver", signal.SIGSTOP))
        robot.signal("motor_driver", signal.SIGCONT)
        robot.await_push()
        robot.stop()
        ros.wait_until(
            lambda: not any(drive.enabled or abs(drive.command_nm) > COUNT_NM for drive in robot.drives),
            "the drives to be disabled",
        )
    assert np.nanmedian(robot.angle_errors_rad(walked[-1000:]), axis=0).max() < 0.05
    live_nm, offline_nm = robot.by_stamp(walked, tmp_path)
    assert len(live_nm) > 200 and offline_nm.std() > 1.0
    assert np.quantile(np.abs(live_nm - offline_nm), 0.9) < 0.25


@pytest.fixture
def bench(cable, tmp_path):
    """A rig of one motor and an IMU, and that motor."""
    rig = {"joint": "hip", "imus": {"thigh_left": {}}, "motors": {"left": entry(cable.path, "mit", 1)}}
    (tmp_path / "rig.yaml").write_text(yaml.safe_dump(rig))
    with Adapter(cable, [Drive("mit", 1)]) as adapter:
        yield str(tmp_path / "rig.yaml"), adapter.drives[0]


@pytest.mark.parametrize("source", ["sim", "topics", "hardware"])
def test_only_a_hardware_launch_drives_the_motors(bench, source):
    graph = describe(parse_arguments({"source": source, "rig": bench[0]}))
    nodes = {process.node_name: process.parameters for process in graph.processes}
    assert ("motor_driver" in nodes) == ("motors" in nodes["safety_supervisor"]) == (source == "hardware")
    assert any("left alone" in note for note in graph.notes) == (source != "hardware")


def test_a_running_driver_heeds_neither_a_simulated_graph_nor_a_recorded_command(
    ros, bench, walkers_calibration_file
):
    rig, drive = bench
    torques, states, send = ros.listen(TORQUE), ros.listen(MOTORS), ros.sender(MOTOR_COMMANDS)
    ros.start(Process("motor_driver", {"rig": rig, "input_timeout_s": 0.25}))
    ros.launch(
        source="sim", armed=True, fused=True, rate=5, calibration=walkers_calibration_file, walk="level"
    )

    def pushed_and_played_back():
        send(states[0].stamp_ns, MotorCommand(3.0, 3.0))
        return sum(abs(heard.value.torque_nm[0]) > 1.0 for heard in torques) > 50

    ros.wait_until(
        lambda: states and not states[-1].value.faults and states[-1].at > states[0].at + 0.4, "it"
    )
    ros.wait_until(pushed_and_played_back, "the simulated torque")
    assert drive.enabled and max(abs(torque_nm) for _, torque_nm in drive.torques) < COUNT_NM

    def obeys_a_live_command():
        send(states[-1].stamp_ns, MotorCommand(0.0 if states[-1].value.faults else 3.0, 0.0))
        return drive.torque_nm > 2.9

    ros.wait_until(obeys_a_live_command, "torque")


def test_the_rig_check_reads_a_motor_without_torque_and_ctrl_c_ends_the_motor_check(ros, bench):
    rig, drive = bench
    drive.error = 4
    command = Process("rig_check", {"rig": rig, "seconds": 2}).command()
    run = subprocess.run(command, env=ros.environment, capture_output=True, text=True, timeout=120)
    assert run.returncode == REFUSED and "0° to 0°" in run.stdout and "under-voltage" in run.stdout
    assert max(abs(torque_nm) for _, torque_nm in drive.torques) < COUNT_NM

    drive.error = 0
    command = Process("motor_check", {"rig": rig}).command()
    with subprocess.Popen(
        command, env=ros.environment, stdin=subprocess.PIPE, stdout=ros.output, stderr=ros.output
    ) as check:
        check.stdin.write(b"yes\n\n")
        check.stdin.flush()
        try:
            ros.wait_until(lambda: drive.torque_nm > 0.2, "the nudge")
        finally:
            check.send_signal(signal.SIGINT)
        assert check.wait(60) == 0
    ros.wait_until(lambda: not drive.enabled and abs(drive.command_nm) < COUNT_NM, "the drive to be disabled")
