# A hip exoskeleton under ros2_control: its own encoders, and an Xsens MTi on the backpack.
# The motors are mirror images, so the right one counts and pushes the other way.
format_version: 1
joint: hip
imus:
  trunk: {driver: xsens, port: /dev/ttyUSB0, baud: 460800, rate_hz: 200}
encoders:
  hip_left: {topic: /joint_states, name: left_hip_motor, unit: rad, sign: 1}
  hip_right: {topic: /joint_states, name: right_hip_motor, unit: rad, sign: -1}
motor_signs: {left: 1, right: -1}
