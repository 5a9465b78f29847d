"""Publishes one IMU, or the units behind one radio gateway, as sensor_msgs/Imu by REP-145."""

from dataclasses import replace
from functools import partial
from typing import Any, Literal

from pydantic import Field

from exogait._core import Config, ExogaitError
from exogait._core import ImuDriver as DriverName
from exogait._edges import ImuReading, imu_driver
from exogait_ros._base.process import run
from exogait_ros._base.topics import IMU, Topic, encode_imu
from exogait_ros._hardware.device_node import DeviceNode, rig_of, whole_numbers


class Settings(Config):
    driver: DriverName = Field(default="hipnuc", description="The IMU's protocol.")
    port: str = Field(description="A serial port, or an I2C bus such as /dev/i2c-1.")
    placement: str = Field(description="Where it is worn; for a radio gateway, several with spaces between.")
    unit: str = Field(default="", description="For a HiPNUC radio gateway, the ID of each placement's unit.")
    baud: int = Field(default=115200, ge=9600, le=4_000_000, description="The serial port's baud rate.")
    rate_hz: float = Field(
        default=100.0, ge=25.0, le=1000.0, description="The sample rate. A HiPNUC must be set to it."
    )
    address: Literal[0x68, 0x69, 0x6A, 0x6B] = Field(
        default=0x6B, description="The I2C address. For an InvenSense the default means 0x68."
    )


class ImuDriver(DeviceNode):
    def __init__(self) -> None:
        super().__init__("imu_driver")
        settings = self.settings(Settings)
        placements = settings.placement.replace(",", " ").split()
        units: list[int | None] = [*whole_numbers("unit", settings.unit)] or [None]
        if not len(set(placements)) == len(placements) == len(units):
            raise ExogaitError("`placement` takes one name, or a different one for each ID in `unit`")
        shared = settings.model_dump(exclude={"placement", "unit"})
        checked = rig_of(
            imus={name: {**shared, "unit": unit} for name, unit in zip(placements, units, strict=True)}
        )
        topics: dict[str, Topic[Any]] = {
            name: replace(IMU[name], encode=partial(_encode, name)) for name in placements
        }
        self.serve(imu_driver(checked.imus), topics)


def _encode(placement: str, stamp_ns: int, reading: ImuReading) -> bytes:
    wxyz = reading.orientation
    return encode_imu(placement, stamp_ns, reading.acc + reading.gyro, wxyz and (*wxyz[1:], wxyz[0]))


SETTINGS = (Settings,)


def main() -> None:
    run(ImuDriver)
