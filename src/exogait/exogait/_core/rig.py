"""The rig file: a robot's sensors and motors, how they are reached, and which joint it assists."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import combinations
from math import pi
from pathlib import Path
from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from exogait._core.config import Config, read_config
from exogait._core.motor import Motor
from exogait._core.signals import GRAVITY, PLACEMENTS, JointKind, Placement, Sensors
from exogait._core.text import is_topic_name

Joint = Literal["hip_left", "hip_right", "knee_left", "knee_right", "ankle_left", "ankle_right"]
Side = Literal["left", "right"]
Sign = Literal[1, -1]
ImuDriver = Literal["hipnuc", "xsens", "lsm6", "lsm6dso32", "invensense"]

_TO_SI = {
    "m/s^2": 1.0,
    "g": GRAVITY,
    "rad/s": 1.0,
    "deg/s": pi / 180,
    "rad": 1.0,
    "deg": pi / 180,
    "rev": 2 * pi,
}
#: The addresses of each kind of IMU on I2C, the usual one first.
_I2C_ADDRESSES: dict[str | None, tuple[int, int]] = {
    "lsm6": (0x6B, 0x6A),
    "lsm6dso32": (0x6B, 0x6A),
    "invensense": (0x68, 0x69),
}
#: As the default of `address`, it stands for the usual one of whichever driver.
_USUAL_ADDRESS = 0x6B
#: The keys that mean something beside `driver`, for each kind of IMU.
_IMU_KEYS = {
    "hipnuc": {"port", "baud", "rate_hz", "unit"},
    "xsens": {"port", "baud", "rate_hz"},
    **{driver: {"port", "address", "rate_hz"} for driver in _I2C_ADDRESSES},
    None: {"topic", "acc_unit", "gyro_unit"},
}


def _absolute_topic(name: str) -> str:
    if not is_topic_name(name):
        raise ValueError(f"`{name}` is not a ROS topic name, such as /left_thigh/imu")
    absolute = "/" + name.removeprefix("/")
    if absolute in ("/exogait/joint_states", *(f"/exogait/imu/{placement}" for placement in PLACEMENTS)):
        raise ValueError(f"{absolute} is exogait's own topic, which is read as it is; leave `topic` out")
    return absolute


def _check_address(addresses: Sequence[int], address: int) -> int:
    if address not in addresses:
        choices = " or ".join(f"0x{each:02X}" for each in addresses)
        raise ValueError(f"the address must be {choices}, not 0x{address:02X}")
    return address


Topic = Annotated[str, AfterValidator(_absolute_topic)]
Channels = Annotated[
    tuple[Literal[0, 1, 2, 3], ...],
    BeforeValidator(lambda given: [given] if isinstance(given, int) else given),
]


class Imu(Config):
    """One IMU: read by a driver, taken from a topic, or (neither) published on our topic by others."""

    driver: ImuDriver | None = Field(default=None, description="The IMU's protocol")
    port: str = Field(default="", description="A serial port, or an I2C bus such as /dev/i2c-1")
    baud: int = Field(default=115200, ge=9600, le=4_000_000, description="The serial port's baud rate")
    rate_hz: float = Field(
        default=100.0,
        ge=25.0,
        le=1000.0,
        description="Samples a second: expected of a HiPNUC, and asked of any other",
    )
    address: int = Field(default=_USUAL_ADDRESS, description="The I2C address")
    unit: int | None = Field(default=None, ge=0, le=255, description="The ID behind a HiPNUC radio gateway")
    topic: Topic | None = Field(default=None, description="An existing sensor_msgs/Imu topic")
    acc_unit: Literal["m/s^2", "g"] = "m/s^2"
    gyro_unit: Literal["rad/s", "deg/s"] = "rad/s"

    @model_validator(mode="after")
    def _keys_fit_the_source(self) -> "Imu":
        if self.driver is None and self.port:
            raise ValueError(f"`port` needs a `driver`: one of {', '.join(get_args(ImuDriver))}")
        if self.driver is not None and not self.port:
            raise ValueError(f"the {self.driver} driver needs a `port`")
        changed = self.model_dump(exclude_defaults=True).keys() - {"driver"}
        if stray := sorted(changed - _IMU_KEYS[self.driver]):
            source = f"the {self.driver} driver" if self.driver else "an IMU without a `driver`"
            raise ValueError(f"`{stray[0]}` does not apply to {source}")
        if self.driver is None and self.topic is None and changed:
            raise ValueError("units need a `topic`: exogait's own topics always carry SI units")
        if self.driver in _I2C_ADDRESSES:
            _check_address(sorted(_I2C_ADDRESSES[self.driver]), self.i2c_address)
        return self

    @property
    def i2c_address(self) -> int:
        """0 for an IMU that is not on I2C."""
        usual, _ = _I2C_ADDRESSES.get(self.driver, (0, 0))
        return usual if self.address == _USUAL_ADDRESS else self.address

    @property
    def acc_scale(self) -> float:
        """From the topic's unit to m/s²."""
        return _TO_SI[self.acc_unit]

    @property
    def gyro_scale(self) -> float:
        """From the topic's unit to rad/s."""
        return _TO_SI[self.gyro_unit]


class Encoder(Config):
    """One joint of a JointState topic, or (no topic) published in `joint_states` under exogait's name."""

    topic: Topic | None = Field(default=None, description="An existing sensor_msgs/JointState topic")
    name: str = Field(default="", description="The joint's name there; exogait's own when left out")
    unit: Literal["rad", "deg", "rev"] = "rad"
    sign: Sign = Field(default=1, description="-1 when the position falls as the joint flexes")
    zero: float = Field(default=0.0, description="The position when standing upright, in `unit`")
    ratio: float = Field(default=1.0, ge=0.01, le=1000.0, description="Its turns for one of the joint")

    @model_validator(mode="after")
    def _conversion_has_a_topic(self) -> "Encoder":
        if self.topic is None and self.model_dump(exclude_defaults=True):
            raise ValueError("needs a `topic`: exogait's own `joint_states` is never converted")
        return self

    @property
    def scale(self) -> float:
        """To rad and rad/s, flexion positive: `(position - zero) * scale` and `velocity * scale`."""
        return self.sign * _TO_SI[self.unit] / self.ratio


class Footswitch(Config):
    """One foot's force-sensitive resistors, or (no driver) published as `footswitch/<side>` by others."""

    driver: Literal["ads1115"] | None = None
    port: str = Field(default="", description="An I2C bus such as /dev/i2c-1")
    address: Annotated[int, AfterValidator(partial(_check_address, range(0x48, 0x4C)))] = Field(
        default=0x48, description="The ADS1115's I2C address"
    )
    channels: Channels = Field(default=(), description="The inputs that are summed")
    rate_hz: float = Field(default=100.0, ge=25.0, le=1000.0, description="Readings a second")

    @model_validator(mode="after")
    def _driver_is_complete(self) -> "Footswitch":
        if self.driver is None and self.model_dump(exclude_defaults=True):
            raise ValueError("needs `driver: ads1115`")
        if self.driver is not None and not (self.port and self.channels):
            raise ValueError("the ads1115 driver needs a `port` and `channels`, such as [0, 1]")
        if len(set(self.channels)) < len(self.channels):
            raise ValueError("names a channel twice")
        return self


class MotorSigns(Config):
    """1 where a positive command flexes the joint, -1 where it extends it."""

    left: Sign = 1
    right: Sign = 1


class Rig(Config):
    format_version: Literal[1] = 1
    #: The assisted joint. It picks the torque profile when none is named.
    joint: JointKind = "hip"
    imus: dict[Placement, Imu] = Field(default_factory=dict)
    encoders: dict[Joint, Encoder] = Field(default_factory=dict)
    footswitches: dict[Side, Footswitch] = Field(default_factory=dict)
    motors: dict[Side, Motor] = Field(default_factory=dict)
    #: They turn the torque, in `effort_commands` and to the `motors`, and those motors' encoders.
    motor_signs: MotorSigns = MotorSigns()
    #: The sides that have a value in `effort_commands`, and that value for each N·m at the joint.
    effort_scale: dict[Side, Annotated[float, Field(ge=0.001, le=1000.0)]] = Field(
        default={"left": 1.0, "right": 1.0}, min_length=1
    )

    @classmethod
    def load(cls, path: Path | str) -> "Rig":
        return read_config(Path(path), cls)

    @property
    def sensors(self) -> Sensors:
        switches = (f"footswitch_{side}" for side in self.footswitches)
        return frozenset({*self.imus, *self.encoders, *self.motor_joints().values(), *switches})

    def motor_joints(self) -> dict[Side, str]:
        """The joints that are measured by their motor: those without an entry in `encoders`."""
        joints = {side: f"{self.joint}_{side}" for side in self.motors}
        return {side: joint for side, joint in joints.items() if joint not in self.encoders}

    def imu_devices(self) -> list[dict[Placement, Imu]]:
        """The IMUs that have a driver, by device: the units behind one gateway come together."""
        devices: dict[tuple[str, int], dict[Placement, Imu]] = defaultdict(dict)
        for placement, imu in self.imus.items():
            if imu.driver is not None:
                devices[imu.port, imu.i2c_address][placement] = imu
        return list(devices.values())

    def footswitch_devices(self) -> list[dict[Side, Footswitch]]:
        """The footswitches that have a driver, by chip."""
        devices: dict[tuple[str, int], dict[Side, Footswitch]] = defaultdict(dict)
        for side, switch in self.footswitches.items():
            if switch.driver is not None:
                devices[switch.port, switch.address][side] = switch
        return list(devices.values())

    @model_validator(mode="after")
    def _each_sensor_has_its_own_source(self) -> "Rig":
        if not self.sensors:
            raise ValueError(
                "names no sensor: list some under `imus`, `encoders`, `footswitches` or `motors`"
            )
        for (name, imu), (other_name, other) in combinations(self.imus.items(), 2):
            if problem := _imu_clash(imu, other):
                raise ValueError(f"{name} and {other_name} {problem}")
        for (joint, encoder), (other_joint, twin) in combinations(self.encoders.items(), 2):
            if encoder.topic == twin.topic and (encoder.name or joint) == (twin.name or other_joint):
                raise ValueError(f"{joint} and {other_joint} read the same joint of {encoder.topic}")
        for chip in self.footswitch_devices():
            for left, right in combinations(chip.values(), 2):
                if shared := set(left.channels) & set(right.channels):
                    raise ValueError(f"both footswitches read channel {min(shared)} of the same ADS1115")
                if left.rate_hz != right.rate_hz:
                    raise ValueError("footswitches on the same ADS1115 need the same `rate_hz`")
        return self

    @model_validator(mode="after")
    def _motors_fit_together(self) -> "Rig":
        for left, right in combinations(self.motors.values(), 2):
            if (left.can, left.id) == (right.can, right.id):
                raise ValueError(f"both motors have `id: {left.id}` on {left.can}; give each its own")
            if left.rate_hz != right.rate_hz:
                raise ValueError("both motors need the same `rate_hz`")
        return self


def _imu_clash(one: Imu, other: Imu) -> str:
    if one.topic is not None and one.topic == other.topic:
        return f"both read {one.topic}"
    if not one.port or one.port != other.port:
        return ""
    if one.i2c_address and other.i2c_address:
        advice = f"have the same I2C address; give one `address: 0x{one.i2c_address ^ 1:02X}`"
        return advice if one.i2c_address == other.i2c_address else ""
    if one.unit is None or other.unit is None or one.unit == other.unit:
        return f"share {one.port}, which only HiPNUC radio units with different `unit` IDs can"
    if (one.baud, one.rate_hz) != (other.baud, other.rate_hz):
        return "are behind one gateway, so they need the same `baud` and `rate_hz`"
    return ""
