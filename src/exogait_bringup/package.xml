<?xml version="1.0"?>
<package format="3">
  <name>exogait_bringup</name>
  <version>0.1.0</version>
  <description>The launch file and the example set-ups of exogait</description>
  <maintainer email="maintainers@exogait.invalid">exogait maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>

  <exec_depend>exogait_ros</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>ros2launch</exec_depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
