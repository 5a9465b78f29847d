"""The rig's say in `effort_commands`."""

from ros_harness import from_now
from std_msgs.msg import Float64MultiArray

from exogait_ros._base.topics import TORQUE
from exogait_ros._graph.arguments import parse_arguments
from exogait_ros._graph.describe import describe


def test_a_geared_robot_with_one_motor_gets_one_scaled_value_from_the_watchdog_too(
    ros, tmp_path, walkers_calibration_file
):
    rig = tmp_path / "rig.yaml"
    rig.write_text("{imus: {shank_right: {}}, motor_signs: {right: -1}, effort_scale: {right: 0.1}}")
    efforts, torques = ros.listen("effort_commands", Float64MultiArray), ros.listen(TORQUE)
    ros.launch(
        source="sim",
        rig=rig,
        armed=True,
        fused=True,
        rate=10,
        calibration=walkers_calibration_file,
        walk="level",
    )
    ros.wait_until(lambda: torques and torques[-1].value.torque_nm[1] > 2.0, "assistance")
    ros.children["safety_supervisor"].kill()
    ros.children["safety_supervisor"].wait()
    later_efforts, later_torques = from_now(efforts), from_now(torques)
    ros.wait_until(lambda: later_efforts() and later_torques(), "the watchdog")
    assert "supervisor_silent" in later_torques()[0].value.faults and not any(later_efforts()[0].value.data)
    assert {len(heard.value.data) for heard in efforts} == {1}
    sent = {round(heard.value.data[0], 9) for heard in list(efforts)}
    wanted = {round(-0.1 * heard.value.torque_nm[1], 9) for heard in list(torques)}
    assert len(sent) > 20 and len(sent ^ wanted) <= 1  # the kill may fall between the two messages


def test_a_rig_that_says_nothing_keeps_two_unscaled_values(tmp_path):
    (tmp_path / "rig.yaml").write_text("{imus: {shank_right: {}}, motor_signs: {right: 1}}")
    graph = describe(parse_arguments({"source": "topics", "rig": str(tmp_path / "rig.yaml")}))
    assert not [name for process in graph.processes for name in process.parameters if "effort" in name]
