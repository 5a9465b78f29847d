# A hip exoskeleton of two CubeMars AK80-9 in MIT mode, on one USB adapter. Their encoders are its only sensors.
# `model` gives the ranges of the maker's manual; state any that your firmware has otherwise.
# If rig_check reads a cold drive 40 °C too warm, set `temperature_offset_c` to 40.
# motor_check finds the sides and the signs.
format_version: 1
joint: hip
motors:
  left:
    driver: cubemars
    model: AK80-9
    protocol: mit
    can: slcan:/dev/ttyACM0
    id: 1
    temperature_offset_c: 0
  right:
    driver: cubemars
    model: AK80-9
    protocol: mit
    can: slcan:/dev/ttyACM0
    id: 2
    temperature_offset_c: 0
motor_signs: {left: 1, right: -1}
