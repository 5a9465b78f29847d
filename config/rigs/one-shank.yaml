# An ankle prosthesis with one LSM6DS33 or LSM6DSO on its shank.
format_version: 1
joint: ankle
imus:
  shank_right: {driver: lsm6, port: /dev/i2c-1, address: 0x6B, rate_hz: 208}
motor_signs: {right: 1}
