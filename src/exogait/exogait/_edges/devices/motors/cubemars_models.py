"""The maker's figures for the AK actuators, at the output behind the built-in gear."""

from typing import NamedTuple

from exogait._core.errors import ExogaitError
from exogait._core.motor import Motor
from exogait._core.text import nearest, quoted, snake_case


class Figures(NamedTuple):
    """The fields are named as in the rig."""

    velocity_range_rad_s: float
    torque_range_nm: float
    #: The motor's constant times its gear. Where sources differ it is the larger, which gives less torque.
    torque_constant_nm_a: float | None = None
    position_range_rad: float = 12.5


#: The ranges are from page 42 of the AK series' manual, V1.0.15, which is for the V1 and V2 drives.
MODELS = {
    "AK10-9": Figures(50.0, 65.0),
    "AK60-6": Figures(45.0, 15.0),
    "AK70-10": Figures(50.0, 25.0, 1.23),
    "AK80-6": Figures(76.0, 12.0, 0.546),
    "AK80-8": Figures(37.5, 32.0),
    "AK80-9": Figures(50.0, 18.0, 0.819),
    "AK80-64": Figures(8.0, 144.0, 8.7),
}


def with_figures(motor: Motor) -> Motor:
    """The entry with its model's figures for whatever it does not state."""
    if motor.model is None:
        return motor
    for name, figures in MODELS.items():
        if snake_case(name) == snake_case(motor.model):
            unstated = {key: value for key, value in figures._asdict().items() if getattr(motor, key) is None}
            return motor.model_copy(update=unstated)
    raise ExogaitError(
        f"{quoted(motor.model)} is no known `model`; {nearest(motor.model, MODELS)} "
        "For another actuator, leave `model` out and state its figures"
    )
