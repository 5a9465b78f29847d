# A hip exoskeleton with a HiPNUC IMU on each thigh, each on its own USB adapter.
# Names under /dev/serial/by-path stay with the USB socket; /dev/ttyUSB0 and 1 can swap at any replug.
format_version: 1
joint: hip
imus:
  thigh_left: {driver: hipnuc, port: /dev/serial/by-path/LEFT-SOCKET}
  thigh_right: {driver: hipnuc, port: /dev/serial/by-path/RIGHT-SOCKET}
motor_signs: {left: 1, right: 1}
