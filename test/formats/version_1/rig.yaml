format_version: 1
joint: knee
imus:
  thigh_left: {driver: hipnuc, port: /dev/ttyUSB0, baud: 460800, unit: 2, rate_hz: 200}
  thigh_right: {driver: xsens, port: /dev/ttyUSB1}
  shank_left: {driver: lsm6, port: /dev/i2c-1, address: 0x6A}
  shank_right: {topic: /right/imu, acc_unit: g, gyro_unit: deg/s}
  trunk: {}
encoders:
  knee_left: {topic: /joint_states, name: motor, unit: deg, zero: 10, sign: -1}
footswitches:
  left: {driver: ads1115, port: /dev/i2c-1, address: 0x49, channels: [0, 1], rate_hz: 50}
motor_signs: {left: 1, right: -1}
