"""The estimator of a node, and the stages that are made from it."""

from collections.abc import Callable
from functools import lru_cache
from importlib import import_module
from typing import TypeVar

from pydantic import Field, field_validator

from exogait._core import SLOTS, Config, Sensors, nearest


class SensorSettings(Config):
    sensors: str = Field(
        default="", description="The sensors, separated by spaces. If empty, all that are published."
    )

    @field_validator("sensors")
    @classmethod
    def _are_known(cls, sensors: str) -> str:
        for name in sensors.split():
            if name not in SLOTS and not name.startswith("emg_"):
                raise ValueError(f"`{name}` is not a sensor; {nearest(name, SLOTS)}")
        return sensors

    @property
    def known(self) -> Sensors:
        return frozenset(self.sensors.split())


class ModelSettings(SensorSettings):
    estimator: str = Field(default="cnn", description="An estimator's name, or a model folder.")


StageT = TypeVar("StageT")


def per_rig(make: Callable[[Sensors], StageT], known: Sensors) -> Callable[[Sensors], StageT]:
    """Gives a stage that is made anew whenever the set of sensors changes."""
    current = lru_cache(maxsize=1)(make)
    if known:  # load the networks now, and not while the first samples wait
        current(known)
    else:
        import_module("onnxruntime")
    return current
