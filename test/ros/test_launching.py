"""The graph's description, and the two ways to start it."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from std_msgs.msg import Float64MultiArray

from exogait._core.errors import ExogaitError
from exogait_ros._base import priority, topics
from exogait_ros._base.discovery import set_up_discovery
from exogait_ros._base.ending import REFUSED
from exogait_ros._graph.arguments import parse_arguments
from exogait_ros._graph.describe import describe
from exogait_ros._graph.process import Process, Viewer

UP = [sys.executable, "-m", "exogait_ros.up"]
ROS2_LAUNCH = ["ros2", "launch", "--noninteractive", "exogait_bringup", "exogait.launch.py"]
LAUNCHERS = [
    pytest.param(UP, id="up"),
    pytest.param(
        ROS2_LAUNCH,
        id="ros2 launch",
        marks=pytest.mark.skipif(not shutil.which("ros2"), reason="needs ros2 launch"),
    ),
]
RIGS = Path(__file__).parents[2] / "config/rigs"
SAFETY = ["safety_supervisor", "safety_watchdog"]
CHAIN = ["feature_window", "mode_classifier", "phase_regressor", "torque_controller"]


def processes(**arguments):
    return {one.node_name: one for one in describe(parse_arguments(arguments)).processes}


@pytest.mark.parametrize(
    ("arguments", "nodes"),
    [
        ({}, [*SAFETY, "replay", *CHAIN]),
        ({"estimator": "tbe"}, [*SAFETY, "replay", *CHAIN[:2], "time_based_estimator", CHAIN[3]]),
        ({"source": "topics"}, [*SAFETY, *CHAIN]),
        ({"fused": "true", "compare": "tbe"}, [*SAFETY, "replay", "fused_chain", "compare"]),
        ({"part": "robot"}, [*SAFETY, "replay"]),
        ({"part": "coprocessor", "viz": "true"}, [*CHAIN, "markers"]),
    ],
)
def test_arguments_choose_the_nodes(arguments, nodes):
    assert list(processes(**arguments)) == nodes


def test_the_graph_starts_disarmed_and_the_replay_waits_for_every_other_node():
    graph = processes(monitor="true")
    assert graph["safety_supervisor"].parameters["armed"] is False
    assert set(graph["replay"].parameters["wait_for"].split()) == graph.keys() - {"replay"}


def test_on_hardware_the_control_path_asks_for_priority_and_its_guards_for_more(monkeypatch):
    robot = {"source": "hardware", "rig": str(RIGS / "two-ak80-9.yaml"), "monitor": "true", "compare": "tbe"}

    def priorities(**arguments):
        return {name: one.priority for name, one in processes(**arguments).items() if one.priority}

    assert priorities(**robot) == dict.fromkeys([*SAFETY, "motor_driver"], 12) | dict.fromkeys(CHAIN, 10)
    assert priorities(source="topics", rig=str(RIGS / "microstrain-thighs.yaml"))["feature_window"] == 10
    assert priorities() == priorities(source="topics") == {}
    monkeypatch.setenv("EXOGAIT_PRIORITY", "0")
    assert priorities(**robot) == {}
    monkeypatch.setenv("EXOGAIT_PRIORITY", "high")
    with pytest.raises(ExogaitError, match="EXOGAIT_PRIORITY=high must be"):
        priorities(**robot)


def test_a_node_takes_its_priority_in_every_thread(ros):
    if priority.refusal(30):
        pytest.skip("this user may not have real-time priority")
    ros.start(Process("safety_watchdog", priority=30))
    threads = Path(f"/proc/{ros.children['safety_watchdog'].pid}/task")
    ros.wait_until(
        lambda: {os.sched_getparam(int(one.name)).sched_priority for one in threads.iterdir()} == {30},
        "the priority",
    )


def test_a_launch_that_is_refused_priority_says_how_to_grant_it(monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "sched_setscheduler", refuse)
    monkeypatch.setenv("EXOGAIT_PRIORITY", "40")
    assert any("rtprio 42" in note for note in describe(parse_arguments({})).notes)


def test_the_effort_topic_is_renamed_for_the_watchdog_too():
    graph = processes(source="topics", effort_topic="/hips/commands")
    assert [graph[name].remappings for name in SAFETY] == [{"effort_commands": "/hips/commands"}] * 2


def test_the_rig_chooses_the_profile_and_the_motor_signs_and_refuses_another_joint(tmp_path):
    rig = tmp_path / "rig.yaml"
    rig.write_text("{joint: knee, imus: {shank_left: {}}, motor_signs: {left: -1}}")
    graph = processes(source="topics", rig=str(rig))
    assert graph["torque_controller"].parameters["profile"] == "knee"
    assert graph["feature_window"].parameters["sensors"] == "shank_left"
    assert graph["safety_supervisor"].parameters["motor_sign_left"] == -1
    with pytest.raises(ExogaitError, match="for the hip, but the rig assists the knee"):
        processes(source="topics", rig=str(rig), profile="hip")
    with pytest.raises(ExogaitError, match="needs a footswitch"):
        processes(source="topics", rig=str(rig), estimator="tbe")


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"estimater": "tbe"}, "did you mean `estimator`"),
        ({"estimator": "cnnn"}, "did you mean `cnn`"),
        ({"source": "topics", "compare": "tbee"}, "did you mean `tbe`"),
        ({"armed": "maybe"}, "armed:= cannot be `maybe`"),
        ({"rate": "0"}, "rate:= cannot be `0`"),
        ({"source": "recording"}, "needs recording:="),
        ({"source": "hardware"}, "needs rig:="),
        ({"source": "topics", "recording": "walk.csv"}, "two sources"),
        ({"source": "topics", "loop": "true"}, "only to a replay"),
        ({"effort_topic": "hip effort"}, "`hip effort`: it is not a ROS topic name"),
        ({"recording": "missing.csv"}, "missing.csv"),
        ({"calibration": "missing.json"}, "missing.json"),
        ({"profile": "missing.yaml"}, "missing.yaml"),
        ({"params_file": "missing.yaml"}, "missing.yaml"),
        ({"namespace": "exo 1"}, "namespace:= cannot be `exo 1`"),
        ({"record": "."}, "exists already"),
    ],
)
def test_bad_arguments_are_refused_before_anything_starts(arguments, reason):
    with pytest.raises(ExogaitError, match=reason):
        processes(**arguments)


def test_a_rig_with_an_effort_topic_needs_its_source_stated(tmp_path):
    (tmp_path / "rig.yaml").write_text("imus: {thigh_left: {}}")
    assert "replay" in processes(effort_topic="/hips/commands")
    with pytest.raises(ExogaitError, match="no source is stated"):
        processes(effort_topic="/hips/commands", rig=str(tmp_path / "rig.yaml"))


def test_a_viewer_that_is_not_installed_has_no_command():
    assert Viewer("no_such_package", "no_such_program").command() == []
    assert Viewer("no_such_package", "sh", ("-c", "true")).command() == [shutil.which("sh"), "-c", "true"]


@pytest.mark.parametrize(
    ("ros_range", "opt_in", "result"),
    [
        ("", "", "LOCALHOST"),
        ("SUBNET", "", "LOCALHOST"),
        ("OFF", "", "OFF"),
        ("LOCALHOST", "subnet", "SUBNET"),
    ],
)
def test_discovery_leaves_the_host_only_on_request(monkeypatch, ros_range, opt_in, result):
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", ros_range)
    monkeypatch.setenv("EXOGAIT_DISCOVERY", opt_in)
    set_up_discovery()
    assert os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] == result


def test_humble_is_refused_in_one_line_and_zenoh_is_warned_of(monkeypatch):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_zenoh_cpp")
    assert "anyone who can reach that router can arm" in describe(parse_arguments({})).notes[-1]
    monkeypatch.setenv("ROS_DISTRO", "humble")
    with pytest.raises(ExogaitError, match="needs ROS 2 Jazzy or later, and this is humble"):
        processes()


def test_a_users_own_dds_profile_stays_in_force(monkeypatch):
    monkeypatch.setenv("FASTRTPS_DEFAULT_PROFILES_FILE", "mine.xml")
    set_up_discovery()
    assert os.environ["FASTRTPS_DEFAULT_PROFILES_FILE"] == "mine.xml"
    monkeypatch.delenv("FASTRTPS_DEFAULT_PROFILES_FILE")
    set_up_discovery()
    assert Path(os.environ["FASTRTPS_DEFAULT_PROFILES_FILE"]).is_file()


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (["-p", "scale:=much"], "`scale` cannot be `much`"),
        (["-p", "scal:=0.5", "-p", "strides:=3"], "no parameter `scal`; did you mean `scale`?"),
        (["--params-file", "missing.yaml"], "missing.yaml"),
    ],
)
def test_a_node_refuses_a_bad_parameter_without_a_traceback(ros, words, reason):
    command = [*Process("torque_controller").command(), *words]
    result = subprocess.run(command, env=ros.environment, capture_output=True, text=True, timeout=60)
    assert result.returncode == REFUSED
    assert reason in result.stderr
    assert "Traceback" not in result.stderr


@contextmanager
def launched(ros, launcher, *arguments):
    with subprocess.Popen(
        [*launcher, *arguments], env=ros.environment, stdout=ros.output, stderr=ros.output
    ) as child:
        try:
            yield child
        finally:
            child.kill()


@pytest.mark.parametrize("launcher", LAUNCHERS)
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "killed"])
def test_the_last_command_is_zero_however_the_launcher_ends(ros, walkers_calibration_file, launcher, ending):
    efforts, commands = ros.listen("effort_commands", Float64MultiArray), ros.listen(topics.TORQUE)
    arguments = ["armed:=true", "fused:=true", "monitor:=true", "start:=3"]
    arguments.append(f"calibration:={walkers_calibration_file}")
    with launched(ros, launcher, *arguments, f"params_file:={ros.patient_file}") as child:
        ros.wait_until(lambda: "mode level_walk" in ros.log() and commands and efforts, "the nodes")
        ros.wait_until(lambda: any(efforts[-1].value.data), "torque")
        child.send_signal(ending)
        assert child.wait(60) == (0 if ending == signal.SIGINT else -ending)
    ros.wait_until(lambda: not ros.node.count_publishers("effort_commands"), "the nodes to end")
    ros.wait_until(
        lambda: "shutdown" in commands[-1].value.faults and not any(efforts[-1].value.data), "zero"
    )
    assert "Traceback" not in ros.log()


@pytest.mark.parametrize("launcher", LAUNCHERS)
def test_a_node_that_refuses_ends_the_launch_with_an_error(ros, launcher, tmp_path):
    (tmp_path / "strong.yaml").write_text("/**: {ros__parameters: {max_torque_left_nm: 1000.0}}")
    with launched(ros, launcher, "part:=robot", f"params_file:={tmp_path / 'strong.yaml'}") as child:
        assert child.wait(60) != 0
    assert "`max_torque_left_nm` must be from" in ros.log()
