"""CubeMars (T-Motor) AK actuators, in their three protocols.

No drive's origin is ever set: some firmware stops answering for a second while it stores it.
"""

import struct
from math import nan, radians

from exogait._core.errors import ExogaitError
from exogait._core.motor import Motor
from exogait._core.signals import clamp
from exogait._edges.devices.motors.cubemars_models import MODELS, with_figures
from exogait._edges.devices.motors.drive import Drive, Feedback, Frame

_ENTER_MOTOR_MODE = b"\xff" * 7 + b"\xfc"
_EXIT_MOTOR_MODE = b"\xff" * 7 + b"\xfd"
#: Position 0 in 16 bits, then velocity 0 in 12.
_AT_REST = 0x7FFF_7FF
_CURRENT = 1
_FORCE = 8
_STATUS = 0x29
_MAX_CURRENT_A = 60.0
#: The maker's manual adds this to the temperature in MIT mode, and some firmware does not.
_MAKERS_OFFSET_C = 40
#: A reading under this is taken as plain, since the drive would otherwise be under 10 °C.
_PLAIN_BELOW = 50
#: With each command, the count of an identifier's frames is multiplied by this.
_COUNT_KEPT = 0.8
#: Only an identifier that answers nearly every command reaches this count.
_ANSWERING = 3.0
_ERRORS = {
    1: "over-temperature",
    2: "over-current",
    3: "over-voltage",
    4: "under-voltage",
    5: "an encoder fault",
    6: "unbalanced phases, or hot transistors",
    7: "a stall",
}


def drive(motor: Motor) -> Drive:
    if motor.protocol == "mit":
        return Mit(motor)
    return MitV3(motor) if motor.protocol == "mit-v3" else Servo(motor)


def _torque_range_nm(motor: Motor) -> float:
    if motor.torque_range_nm is None:
        raise ExogaitError("it needs a `model`, such as AK80-9, or its firmware's `torque_range_nm`")
    return motor.torque_range_nm


class _ReplyIdFinder:
    """Which identifier is a MIT drive's. Its first byte names the drive, but another device's may match that.

    Firmwares answer under 0, under the drive's own ID, or under a master ID that is found by its answering.
    """

    def __init__(self, motor: Motor) -> None:
        self._usual = (0, motor.id) if motor.reply_id is None else (motor.reply_id,)
        self._identifier = motor.reply_id
        self._counts: dict[int, float] = {}

    def note_command(self) -> None:
        self._counts = {key: _COUNT_KEPT * count for key, count in self._counts.items() if count > 0.1}

    def accepts(self, identifier: int) -> bool:
        """Call it for each frame whose first byte names the drive."""
        count = self._counts[identifier] = self._counts.get(identifier, 0.0) + 1.0
        if self._identifier is None:
            self._identifier = identifier if identifier in self._usual or count > _ANSWERING else None
        elif identifier in self._usual and self._identifier not in self._usual and count > _ANSWERING:
            self._identifier = identifier
        return identifier == self._identifier


class Mit:
    """MIT mode of the V1 and V2 drives, which answer each frame."""

    bitrate = 1_000_000
    answers = signs_its_torque = True
    advice = "that it is in MIT mode (V3 drives need `protocol: mit-v3`)"

    def __init__(self, motor: Motor) -> None:
        if motor.torque_constant_nm_a:
            raise ExogaitError("`protocol: mit` takes no `torque_constant_nm_a`; use `torque_gain`")
        motor = with_figures(motor)
        self._id, self.torque_range_nm, self._replies = (
            motor.id,
            _torque_range_nm(motor),
            _ReplyIdFinder(motor),
        )
        if not (motor.position_range_rad and motor.velocity_range_rad_s):
            raise ExogaitError(
                "`protocol: mit` needs a `model`, or its `position_range_rad` and `velocity_range_rad_s`"
            )
        self.reach_rad, self._velocity_range_rad_s = motor.position_range_rad, motor.velocity_range_rad_s
        self._offset_c, self._max_temperature_c = motor.temperature_offset_c, motor.max_temperature_c
        self.assumed = ""

    def enable(self) -> list[Frame]:
        """A drive that is enabled takes up its last command, so a zero goes first."""
        return [self.command(0.0), Frame(self._id, _ENTER_MOTOR_MODE)]

    def command(self, torque_nm: float) -> Frame:
        self._replies.note_command()
        bits = _AT_REST << 36 | _pack(torque_nm, self.torque_range_nm)  # kp and kd, between them, are 0
        return Frame(self._id, bits.to_bytes(8, "big"))

    def disable(self) -> list[Frame]:
        return [self.command(0.0), Frame(self._id, _EXIT_MOTOR_MODE)]

    def feedback(self, frame: Frame) -> Feedback | None:
        data = frame.data
        if (
            frame.extended
            or len(data) < 6
            or data[0] != self._id
            or not self._replies.accepts(frame.identifier)
        ):
            return None
        bits = int.from_bytes(data[1:6], "big")
        motion = (
            _unpack(bits >> 24, self.reach_rad, 16),
            _unpack(bits >> 12 & 0xFFF, self._velocity_range_rad_s, 12),
            _unpack(bits & 0xFFF, self.torque_range_nm, 12),
        )
        if len(data) < 8:
            return Feedback(*motion)
        return Feedback(*motion, self._temperature_c(data[6]), _error(data[7]))

    def _temperature_c(self, reading: int) -> int:
        """An offset that the rig does not state is a guess, which matters once the drive may be too hot."""
        if self._offset_c is None and reading < _PLAIN_BELOW:
            self._offset_c, self.assumed = 0, ""
        elif self._offset_c is None and reading >= self._max_temperature_c and not self.assumed:
            self.assumed = (
                f"it reports {reading}, which is taken for {reading - _MAKERS_OFFSET_C} °C and may be "
                f"{reading} °C; state `temperature_offset_c`"
            )
        return reading - (_MAKERS_OFFSET_C if self._offset_c is None else self._offset_c)


class Servo:
    """Servo mode's current loop. The drive reports at a rate of its own, and has no off but zero current."""

    bitrate = 1_000_000
    answers = False
    #: Some firmware signs the current by whether it drives or brakes.
    signs_its_torque = False
    reach_rad = radians(3200)
    advice = "that its mode fits `protocol`, and that it sends its status over CAN at 100 Hz or more"

    def __init__(self, motor: Motor) -> None:
        if motor.temperature_offset_c or motor.reply_id is not None:
            raise ExogaitError("`temperature_offset_c` and `reply_id` are for `protocol: mit` only")
        known, usual = with_figures(motor), MODELS["AK80-9"]
        self._id, self.torque_range_nm, self.assumed = motor.id, _torque_range_nm(known), ""
        nm_a = known.torque_constant_nm_a
        if nm_a is None and motor.model is None and motor.torque_range_nm == usual.torque_range_nm:
            nm_a = usual.torque_constant_nm_a
            self.assumed = "it is taken for an AK80-9; state its `model` or its `torque_constant_nm_a`"
        elif motor.protocol == "mit-v3" and not (motor.torque_constant_nm_a and motor.torque_range_nm):
            self.assumed = (
                "its `model` is not known on V3; state `torque_range_nm` and `torque_constant_nm_a`"
            )
        if nm_a is None:
            raise ExogaitError(
                f"`protocol: {motor.protocol}` needs `torque_constant_nm_a`, in N·m at the actuator's output"
                " for each ampere"
            )
        self._nm_a = nm_a

    def enable(self) -> list[Frame]:
        return [self.command(0.0)]

    def command(self, torque_nm: float) -> Frame:
        limit_a = min(self.torque_range_nm / self._nm_a, _MAX_CURRENT_A)
        current_a = clamp(torque_nm / self._nm_a, -limit_a, limit_a)
        return Frame(_CURRENT << 8 | self._id, struct.pack(">i", int(1000 * current_a)), extended=True)

    def disable(self) -> list[Frame]:
        return [self.command(0.0)]

    def feedback(self, frame: Frame) -> Feedback | None:
        """The speed is left out: it is electrical, and would take the pole pairs and the gear to convert."""
        ours = frame.identifier in (_STATUS << 8 | self._id, self._id)
        if not (ours and frame.extended and len(frame.data) == 8):
            return None
        position, current, temperature, error = struct.unpack(">h2xhbB", frame.data)
        return Feedback(radians(position / 10), nan, current / 100 * self._nm_a, temperature, _error(error))


class MitV3(Servo):
    """The V3 drives' force control. The older drives' enabling bytes would mean full gains and torque."""

    def command(self, torque_nm: float) -> Frame:
        bits = _AT_REST << 12 | _pack(torque_nm, self.torque_range_nm)  # kp and kd, before them, are 0
        return Frame(_FORCE << 8 | self._id, bits.to_bytes(8, "big"), extended=True)


def _pack(value: float, limit: float) -> int:
    """Into 12 bits, where 0 is the full negative value. An overflow would spill into the next field."""
    return int((clamp(value, -limit, limit) + limit) * 0xFFF / (2 * limit))


def _unpack(count: int, limit: float, bits: int) -> float:
    return count * 2 * limit / (2**bits - 1) - limit


def _error(code: int) -> str:
    return f"error {code} ({_ERRORS.get(code, 'see its manual')})" if code else ""
