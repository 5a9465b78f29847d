"""The name of every fault and warning, with what it means and what to do."""

MEANINGS = {
    "estop": "the e-stop is latched; reset it, then arm",
    "stale_input": "no desired torque arrived in time; a node or a sensor has stopped, or the computer is overloaded",
    "no_watchdog": "the watchdog is not heard; start safety_watchdog",
    "supervisor_silent": "the supervisor has died or hangs, so the watchdog is sending zeros",
    "shutdown": "the supervisor is shutting down",
    "invalid_torque": "the desired torque is not a finite number for a known joint",
    "phase_origin": "the phase counts from an event that the profile's origin cannot be converted to",
    "calibrating": "the IMUs are not calibrated yet; walk for about ten seconds",
    "too_few_sensors": "the healthy sensors are too few for the estimator",
    "low_confidence": "the estimator is unsure of this leg's phase",
    "opposing_motion": "the assistance keeps working against this leg; check the profile, the sides and the signs",
    "recovering": "a fault has passed; assistance returns after healthy strides",
    "time_jump": "the stamps jumped, so every stage started afresh",
    "time_stalled": "the stamps are zero, repeated or running backwards",
    "time_order": "a sample with a zero, repeated or late stamp was skipped",
    "gap": "samples were lost",
    "low_rate": "new readings come too seldom; 50 Hz or more are needed",
    "missing": "the sensor is silent, or its readings are not numbers",
    "all_zero": "the sensor reads zero on every axis",
    "frozen": "the sensor keeps repeating one reading",
    "noise": "the readings are noise, not motion; check the sensor and its cable",
    "gyro_scale": "the gyro reads too much: deg/s in place of rad/s, or a wrong gain",
    "acc_scale": "the accelerometer does not read about 9.8 m/s²: g in place of m/s², or a wrong gain",
    "angle_scale": "the joint angle is beyond any joint's range: degrees in place of radians?",
    "strap_turned": "the IMU no longer sits as it was calibrated; fix the strap and calibrate again",
    "stuck": "the footswitch stays pressed while the wearer walks",
    "unplugged": "the footswitch stays open while the wearer walks",
    "saturation": "the sensor reaches the end of its range",
    "acc_offset": "the accelerometer has a large offset",
}


def describe(fault: str) -> str:
    """A line for a log or a report, from `name` or `name:part`."""
    meaning = MEANINGS.get(fault.partition(":")[0])
    return f"{fault}: {meaning}" if meaning else fault
