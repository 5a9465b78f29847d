"""Locomotion mode, gait phase and assistance torque for leg exoskeletons."""
