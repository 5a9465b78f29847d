format_version: 1
rate_hz: 50
time: none
units: {acc: 1/100 g, gyro: deg/s, angle: deg}
imus:
  shank_left: {file: "*.txt", acc: [1, 2, 3], gyro: [4, 5, 6], units: {gyro: 1/10 rad/s}}
columns:
  knee_left_angle: {column: 7, unit: -1 deg}
  footswitch_left: 8
