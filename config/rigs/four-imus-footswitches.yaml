# Four HiPNUC radio IMUs behind one gateway, and a heel and a toe resistor under each foot on one ADS1115.
format_version: 1
joint: hip
imus:
  thigh_left: {driver: hipnuc, port: /dev/ttyUSB0, baud: 921600, unit: 0}
  thigh_right: {driver: hipnuc, port: /dev/ttyUSB0, baud: 921600, unit: 1}
  shank_left: {driver: hipnuc, port: /dev/ttyUSB0, baud: 921600, unit: 2}
  shank_right: {driver: hipnuc, port: /dev/ttyUSB0, baud: 921600, unit: 3}
footswitches:
  left: {driver: ads1115, port: /dev/i2c-1, channels: [0, 1]}
  right: {driver: ads1115, port: /dev/i2c-1, channels: [2, 3]}
motor_signs: {left: 1, right: 1}
