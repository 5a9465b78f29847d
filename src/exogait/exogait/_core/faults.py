"""Every fault and warning: its name, what the chain does about it, and what to tell the user.

They travel between stages and nodes as text, `name` or `name:part`. `make docs` writes docs/faults.md from
their messages and from the `#:` comment above each, which gives what the message leaves out.
"""

from enum import Enum, auto, unique
from functools import lru_cache

from exogait._core.signals import SIDES, SLOTS


class Reaction(Enum):
    #: Both legs go to zero at once, and then need their healthy strides.
    STOP = auto()
    #: Both legs are at zero for as long as it lasts, and then fade in at once.
    WAIT = auto()
    #: The leg that it names fades out, and then needs its healthy strides.
    FADE_LEG = auto()
    #: The sensor that it names is left out, and the rest carry on.
    DROP_SENSOR = auto()
    WARN = auto()


@unique
class Fault(Enum):
    def __init__(self, text: str, reaction: Reaction, message: str) -> None:
        self.text, self.reaction, self.message = text, reaction, message

    def of(self, part: str) -> str:
        """The text for one sensor, leg, node or topic."""
        return f"{self.text}:{part}"

    #: The console's space bar or the `estop` service was used.
    ESTOP = "estop", Reaction.STOP, "the e-stop is latched; reset it, then arm"
    #: The supervisor disarms as it shuts down.
    SHUTDOWN = (
        "shutdown",
        Reaction.STOP,
        "the replay has ended, or a safety process was told to stop; launch again to go on",
    )
    #: No new sample has come for `input_timeout_s`. A paused or slow replay raises it too.
    STALE_INPUT = (
        "stale_input",
        Reaction.STOP,
        "no input came in time; look for a node or a sensor that has stopped, or an overloaded computer",
    )
    #: The watchdog has not heard the supervisor for 82 ms.
    SUPERVISOR_SILENT = (
        "supervisor_silent",
        Reaction.STOP,
        "the supervisor has died or hangs, so the watchdog is sending zeros; restart it",
    )
    #: The supervisor has not heard the watchdog for 82 ms.
    NO_WATCHDOG = (
        "no_watchdog",
        Reaction.STOP,
        "safety_watchdog is not running, or does not hear the supervisor; restart it",
    )
    #: It is checked for live input only, and clears when the input catches up.
    LAG = (
        "lag",
        Reaction.STOP,
        "the input comes over 0.1 s late; check the sensors' drivers, the link and the computers' clocks",
    )
    #: A second supervisor or controller is running. It is only a warning if the other can do no harm: that is
    #: a supervisor without a controller, which commands another topic and stays at zero, and the source is
    #: not `hardware`.
    SECOND_GRAPH = (
        "second_graph",
        Reaction.STOP,
        "another exogait graph runs in this namespace; end it, or give one a namespace:= of its own",
    )
    #: `effort_commands`, an IMU's or a footswitch's topic, or a topic between the nodes has two publishers.
    #: It lasts until 2.5 s after the second one stops.
    SECOND_PUBLISHER = "second_publisher", Reaction.STOP, "something else publishes on this topic too; end it"
    #: The joint, profile, scale, a limit, a sign or the rig differs, also from a value that was tuned live.
    #: The log has both values. Setting the parameter to any value clears it.
    SETTINGS_CHANGED = (
        "settings_changed",
        Reaction.STOP,
        "a node has come back with another value; set that parameter, or launch the whole graph again",
    )
    #: The `replay` node or `ros2 bag play` publishes an input.
    REPLAYED_INPUT = (
        "replayed_input",
        Reaction.STOP,
        "a replay or a bag player feeds the graph, and source:=hardware takes live input only; end it",
    )
    #: The two sensors are named as `a+b`.
    SENSORS_DISAGREE = (
        "sensors_disagree",
        Reaction.STOP,
        "these two are not at the same point of the stride; check their sides, signs, polarity and delay",
    )
    #: Two kinds of sensor are half a stride apart on both legs. When only the IMUs' own pattern suggests it,
    #: it is a warning.
    SIDES_SWAPPED = (
        "sides_swapped",
        Reaction.STOP,
        "left and right look exchanged; check which sensor is on which leg",
    )
    WRONG_SIGN = (
        "wrong_sign",
        Reaction.STOP,
        "the encoder counts flexion as negative; reverse its sign in the rig",
    )
    TOO_FEW_SENSORS = (
        "too_few_sensors",
        Reaction.STOP,
        "every IMU has failed, or the healthy sensors are too few for the estimator or law; see their faults",
    )
    #: The stamps moved by over 0.25 s, either way. The calibration is kept.
    TIME_JUMP = (
        "time_jump",
        Reaction.STOP,
        "the stamps jumped, so every stage started afresh; if it recurs, check the sensors' clock",
    )
    #: It is raised after 60 ms.
    TIME_STALLED = (
        "time_stalled",
        Reaction.STOP,
        "the stamps are zero, repeated or running backwards; check the driver",
    )
    #: There are under 35 samples a second.
    LOW_RATE = "low_rate", Reaction.STOP, "new readings come too seldom; set the sensors to 50 Hz or more"
    INVALID_TORQUE = (
        "invalid_torque",
        Reaction.STOP,
        "the desired torque is not a finite number for a known joint; check the profile",
    )
    ESTIMATOR_FAILED = (
        "estimator_failed",
        Reaction.STOP,
        "the estimator, a plug-in, raised an exception or returned nonsense; the log says where",
    )
    TORQUE_LAW_FAILED = (
        "torque_law_failed",
        Reaction.STOP,
        "the torque law, a plug-in, raised an exception or returned nonsense; the log says where",
    )
    PHASE_ORIGIN = (
        "phase_origin",
        Reaction.STOP,
        "the profile's origin cannot be converted to the event that the phase counts from; use another",
    )

    #: An assisted joint has turned at over 85 % of its speed limit for 75 ms. It is latched until you arm
    #: again.
    OVERSPEED = (
        "overspeed",
        Reaction.STOP,
        "the joint turned far faster than in walking, as with a loose cuff; check the straps, then arm again",
    )

    #: The drive has not reported for 70 ms, or the bus cannot be opened. The driver keeps trying, and enables
    #: the drive again.
    MOTOR_SILENT = "motor_silent", Reaction.STOP, "the drive does not answer; check its power and its bus"
    #: An example is under-voltage.
    MOTOR_ERROR = (
        "motor_error",
        Reaction.STOP,
        "the drive reports an error of its own; clear its cause, then power it up again",
    )
    #: The drive has reached `max_temperature_c`, and must cool by 10 °C.
    MOTOR_HOT = "motor_hot", Reaction.STOP, "the drive is too hot; let it cool"
    #: The joint is outside `joint_range_rad`, or the position is at the end of the drive's range.
    MOTOR_RANGE = (
        "motor_range",
        Reaction.STOP,
        "the joint is beyond its range; check the motor's zero and sign",
    )
    #: Over about 0.3 s, the reported torque is off by 40 % and by 3 % of the torque range. The report comes
    #: from the current, so a broken gear goes unnoticed.
    #: It is latched until you arm again.
    MOTOR_TORQUE = (
        "motor_torque",
        Reaction.STOP,
        "the drive's torque is not the commanded one; check the drive and its supply, then arm again",
    )
    #: The driver raises it too after a delay of its own.
    MOTOR_TIMEOUT = (
        "motor_timeout",
        Reaction.STOP,
        "motor_driver had no command in time, and is sending zeros; check the supervisor and the load",
    )
    NO_MOTOR_DRIVER = "no_motor_driver", Reaction.STOP, "motor_driver is not running, or hangs; restart it"
    NO_MOTOR_GUARD = (
        "no_motor_guard",
        Reaction.STOP,
        "the process that zeroes the drives if motor_driver dies is not running; restart motor_driver",
    )

    MOTOR_STARTING = (
        "motor_starting",
        Reaction.WAIT,
        "the motors are being enabled and zeroed; stand upright and still",
    )
    #: After about 4 s of walking it usually becomes a warning, and a provisional calibration gives torque.
    #: The warning ends when the calibration is final.
    CALIBRATING = (
        "calibrating",
        Reaction.WAIT,
        "the IMUs are not fully calibrated yet; walk for about ten seconds",
    )
    #: It lasts for at most 0.3 s.
    STARTING = (
        "starting",
        Reaction.WAIT,
        "the supervisor is asking the other nodes for a latched e-stop; wait",
    )
    DEADMAN = (
        "deadman",
        Reaction.WAIT,
        "the dead-man's button is not held, or its messages are not fresh; hold it",
    )

    #: The torque starts to fade as soon as the confidence is under `min_confidence`, at first with a warning.
    #: It becomes a fault after 0.3 s under 0.3, or after 1.2 s just under 0.5.
    LOW_CONFIDENCE = (
        "low_confidence",
        Reaction.FADE_LEG,
        "the estimator is unsure of this leg's phase; walk steadily, and check the straps",
    )
    #: Over about two strides, far more of the work resisted the joint than the profile's `opposing_share`: 72
    #: % against 30 % for the hip on level ground, and always at least 20 points more. Torque that has just
    #: doubled is judged after 1.5 s. It is latched, through halts and the loss of a sensor, until the leg
    #: shows otherwise or you arm again.
    OPPOSING_MOTION = (
        "opposing_motion",
        Reaction.FADE_LEG,
        "the torque keeps working against this leg; check the profile, sides and signs",
    )
    #: The desired torque has stayed over half of the limit, in one direction, for 3 s. It clears when that
    #: ends.
    CONSTANT_PUSH = (
        "constant_push",
        Reaction.FADE_LEG,
        "the torque has pushed one way for whole strides without letting go; check the profile or the law",
    )
    RECOVERING = (
        "recovering",
        Reaction.FADE_LEG,
        "a fault has passed; walk on, and assistance returns after healthy strides",
    )

    #: It is raised after 50 ms. The sensor is used again after 0.25 s of health.
    MISSING = (
        "missing",
        Reaction.DROP_SENSOR,
        "the sensor is silent, or its readings are not numbers; check its cable and its driver",
    )
    #: The readings come over 90 ms after those of the other sensors.
    LATE_SENSOR = (
        "lag",
        Reaction.DROP_SENSOR,
        "the sensor's readings come later than the others'; check its driver, its link and its clock",
    )
    #: An IMU repeats one reading for 0.15 s. A hip encoder stops dead for as long, or for 0.45 s near the end
    #: of its swing, where gears have play. Any encoder holds still for some strides.
    FROZEN = "frozen", Reaction.DROP_SENSOR, "the sensor keeps repeating one reading; power it up again"
    #: It is raised after 0.15 s.
    ALL_ZERO = (
        "all_zero",
        Reaction.DROP_SENSOR,
        "the sensor reads zero on every axis; check its cable and its power",
    )
    #: A moving IMU gives under 28 new readings a second.
    SLOW_SENSOR = (
        "low_rate",
        Reaction.DROP_SENSOR,
        "new readings come too seldom, or in bursts; set the sensor to a steady 50 Hz or more",
    )
    #: Successive readings are unrelated, or a footswitch chatters. Noise on one axis takes longer to confirm,
    #: since a strap can ring.
    NOISE = (
        "noise",
        Reaction.DROP_SENSOR,
        "the readings are noise, not motion; check the sensor and its cable",
    )
    #: The gyro reads over 12.5 rad/s RMS (6 on the trunk), or nothing while the leg shakes, or for 2.5 s
    #: far too little or too much for the acceleration.
    GYRO_SCALE = (
        "gyro_scale",
        Reaction.DROP_SENSOR,
        "the gyro does not fit the motion: deg/s in place of rad/s, or a wrong gain; check its unit",
    )
    #: The mean magnitude is outside 3 to 45 m/s².
    ACC_SCALE = (
        "acc_scale",
        Reaction.DROP_SENSOR,
        "the accelerometer does not read about 9.8 m/s²: g in place of m/s², or a wrong gain; check its unit",
    )
    NO_GRAVITY = (
        "no_gravity",
        Reaction.DROP_SENSOR,
        "the acceleration has gravity taken out; publish the accelerometer's raw reading",
    )
    #: The calibration found that the accelerometer fits a gyro that turns the other way.
    MIRRORED_AXES = (
        "mirrored_axes",
        Reaction.DROP_SENSOR,
        "the IMU's axes are mirrored (left-handed), or its gyro is reversed; fix that and calibrate again",
    )
    #: The angle is beyond 3.2 rad.
    ANGLE_SCALE = (
        "angle_scale",
        Reaction.DROP_SENSOR,
        "the joint angle is beyond any joint's range: degrees in place of radians? Check its unit",
    )
    #: Over some seconds of walking, the IMU is tilted by 60°, is twisted by 55° or faces backwards. One that
    #: starts upside down is dropped within a step. It is used again once it fits, or after a new calibration.
    STRAP_TURNED = (
        "strap_turned",
        Reaction.DROP_SENSOR,
        "the IMU no longer sits as it was calibrated; fix the strap and calibrate again",
    )
    UNCALIBRATED = (
        "uncalibrated",
        Reaction.DROP_SENSOR,
        "the calibration does not cover this IMU; calibrate again",
    )
    #: It is raised after three to five strides. The switch is used again at its next change.
    STUCK = (
        "stuck",
        Reaction.DROP_SENSOR,
        "the footswitch stays pressed while the wearer walks; loosen the shoe, or raise its threshold",
    )
    #: It is raised after three to five strides. The switch is used again at its next change.
    UNPLUGGED = (
        "unplugged",
        Reaction.DROP_SENSOR,
        "the footswitch stays open while the wearer walks; check its plug and its place",
    )

    #: The joint moved while it was being zeroed, or the drive may have restarted. The earlier zero is kept.
    MOTOR_UNZEROED = (
        "motor_unzeroed",
        Reaction.WARN,
        "the joint's zero may be wrong; stand upright and still, and call zero_motors",
    )
    MOTOR_ASSUMED = (
        "motor_assumed",
        Reaction.WARN,
        "a constant or the temperature offset of this motor is a guess; state it in the rig",
    )
    SLOW_BUS = (
        "slow_bus",
        Reaction.WARN,
        "the serial adapter cannot carry the motors' frames; raise its baud rate, or lower their `rate_hz`",
    )
    #: The torque has been at the limit on torque or on power for over an eighth of the last two strides.
    TORQUE_CLIPPED = (
        "torque_clipped",
        Reaction.WARN,
        "the torque sits at its limit, so it has lost the profile's shape; check `scale` and `body_mass_kg`",
    )
    SATURATION = "saturation", Reaction.WARN, "the sensor reaches the end of its range; set a wider one"
    #: The mean acceleration is over 1.3 g.
    ACC_OFFSET = (
        "acc_offset",
        Reaction.WARN,
        "the accelerometer has a large offset; calibrate it with its maker's tool",
    )
    #: The velocity is zero, reversed or in other units. The angle's slope also replaces any reading over 30
    #: rad/s.
    VELOCITY_IGNORED = (
        "velocity_ignored",
        Reaction.WARN,
        "the joint's velocity does not fit its angle, so the angle's slope is used; check the driver",
    )
    #: Speed and power are not limited on that side either.
    UNGUARDED = (
        "unguarded",
        Reaction.WARN,
        "no sensor gives this joint's velocity, so torque that opposes the wearer would go unnoticed",
    )
    #: Over half of a leg's predicted work would brake, and that share is 15 points higher than without those
    #: settings. For `hip` on level ground, that is so from 0.07 of a stride early.
    BRAKING_TIMING = (
        "braking_timing",
        Reaction.WARN,
        "the shifts, widths and look_ahead_s time the torque so that it brakes, unless the actuator is late",
    )
    #: The loss was short, and is bridged.
    GAP = "gap", Reaction.WARN, "samples were lost"
    TIME_ORDER = "time_order", Reaction.WARN, "a sample with a zero, repeated or late stamp was skipped"
    OUT_OF_ORDER = (
        "out_of_order",
        Reaction.WARN,
        "the sensor sent a repeated or late stamp; that reading was skipped",
    )
    UNSTAMPED = "unstamped", Reaction.WARN, "the sensor's stamps are zero, so the time of arrival is used"
    #: The stamps count from its own start, lie in the future, differ from the others' by over 5 s, or have
    #: stepped back. Its readings are lined up by their arrival.
    CLOCK_OFFSET = (
        "clock_offset",
        Reaction.WARN,
        "the sensor stamps by a clock of its own, which is mapped to the others'",
    )
    CLOCK_STEP = "clock_step", Reaction.WARN, "the sensor's clock has stepped back"
    #: Stamps that were taken on arrival are spread evenly over the time before.
    BURSTS = (
        "bursts",
        Reaction.WARN,
        "the sensor delivers in bursts, which delay the torque; bursts over 60 ms apart stop it",
    )
    #: The mode was `other` a moment ago, or the confidence is low because the wearer seems to halt, turn or
    #: shuffle.
    NOT_WALKING = (
        "not_walking",
        Reaction.WARN,
        "the wearer is halting, or has just done something else; torque returns with plain walking",
    )
    NOT_LIVE = "not_live", Reaction.WARN, "the input is simulated or replayed; let this torque drive no robot"
    #: The messages that waited for the node spanned more than `max_lag_s`.
    OVERLOAD = "overload", Reaction.WARN, "the node fell behind and dropped old samples; end other programs"
    #: It is latched until the next arming.
    CONSOLE_LOST = (
        "console_lost",
        Reaction.WARN,
        "the console that armed the robot has gone, which disarmed it; arm again",
    )
    #: It is latched until the next arming, which is refused while that node is silent.
    STUDY_LOST = (
        "study_lost",
        Reaction.WARN,
        "the study's node died or hung, which disarmed the robot; arm or launch again, and the study goes on",
    )


@lru_cache(maxsize=1024)
def parse(text: str) -> tuple[Fault | None, str]:
    """The declaration, if there is one, and the part. One name may stand for the rig and for a sensor."""
    name, _, part = text.partition(":")
    named = [fault for fault in Fault if fault.text == name]
    fitting = [fault for fault in named if (fault.reaction is Reaction.DROP_SENSOR) == (part in SLOTS)]
    return next(iter(fitting or named), None), part


@lru_cache(maxsize=1024)
def reaction(text: str) -> Reaction:
    """As it is declared. One that is not fades the leg that it names, warns of a sensor, or else stops."""
    fault, part = parse(text)
    if fault and (fault.reaction is not Reaction.DROP_SENSOR or part in SLOTS):
        return fault.reaction
    return Reaction.FADE_LEG if part in SIDES else Reaction.WARN if part in SLOTS else Reaction.STOP


def describe(text: str) -> str:
    """A line for a log or a report."""
    fault, _ = parse(text)
    return f"{text}: {fault.message}" if fault else text
