"""A motor's entry in the rig file."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from exogait._core.config import Config

#: Each is a module of `_edges/devices/motors` with a function `drive(motor)`.
MotorDriver = Literal["cubemars"]
#: rad, flexion positive: a little more than a healthy joint reaches.
JOINT_RANGES_RAD = {"hip": (-1.0, 2.1), "knee": (-0.35, 2.5), "ankle": (-1.1, 0.8)}


def _interface_and_channel(can: str) -> str:
    interface, _, channel = (part.strip() for part in can.partition(":"))
    if not (interface.replace("_", "").isalnum() and channel):
        raise ValueError("it takes an interface and a channel, such as socketcan:can0 or slcan:/dev/ttyACM0")
    return f"{interface.lower()}:{channel}"


def _refuse_boolean(given: Any) -> Any:
    if isinstance(given, bool):
        raise ValueError("it takes `start`, or the drive's position in rad when the joint is straight")
    return given


class Motor(Config):
    """Its ranges are at the actuator's output, behind the built-in gear, as the drive's firmware has them."""

    driver: MotorDriver
    protocol: Literal["mit", "mit-v3", "servo"]
    can: Annotated[str, AfterValidator(_interface_and_channel)]
    id: int = Field(ge=1, le=255)
    #: Such as AK80-9. It fills in the maker's figures for the ranges and the constant that are not stated.
    model: str | None = None
    position_range_rad: float | None = Field(default=None, ge=1.0, le=1000.0)
    velocity_range_rad_s: float | None = Field(default=None, ge=1.0, le=1000.0)
    torque_range_nm: float | None = Field(default=None, ge=1.0, le=500.0)
    torque_constant_nm_a: float | None = Field(default=None, ge=0.05, le=50.0)
    #: What the firmware adds to the temperature that it reports in MIT mode.
    temperature_offset_c: int | None = Field(default=None, ge=0, le=40)
    #: The CAN identifier under which it answers in MIT mode, where that cannot be told from the traffic.
    reply_id: int | None = Field(default=None, ge=0, le=0x7FF)
    #: The torque that the actuator gives for each N·m that it is asked.
    torque_gain: float = Field(default=1.0, ge=0.5, le=2.0)
    #: Turns of the actuator's output for one of the joint.
    transmission_ratio: float = Field(default=1.0, ge=0.2, le=50.0)
    zero_rad: Annotated[Literal["start"] | float, BeforeValidator(_refuse_boolean)] = "start"
    joint_range_rad: tuple[float, float] | None = None
    max_temperature_c: float = Field(default=80.0, ge=30.0, le=125.0)
    rate_hz: float = Field(default=200.0, ge=50.0, le=500.0)

    @model_validator(mode="after")
    def _range_holds_upright(self) -> "Motor":
        if self.joint_range_rad and not -3.2 < self.joint_range_rad[0] < 0 < self.joint_range_rad[1] < 3.2:
            raise ValueError("`joint_range_rad` takes an angle below 0 and one above, in rad: [-0.6, 1.9]")
        return self
