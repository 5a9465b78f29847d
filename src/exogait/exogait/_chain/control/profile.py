"""Assistance profiles: for each mode a periodic sum of Gaussians (Kang et al. 2021, equation 1).

Departure from the paper: each Gaussian wraps round the stride, without which the sum is not periodic.
"""

from collections.abc import Iterable
from functools import cached_property
from math import floor
from pathlib import Path
from typing import Literal

import numpy as np
import yaml
from pydantic import Field, model_validator

from exogait._core.config import Config, read_config
from exogait._core.errors import ExogaitError
from exogait._core.signals import Floats, JointKind, Origin, wrap_phase
from exogait._core.text import nearest

PROFILES = Path(__file__).parent / "profiles"
MIN_WIDTH, MAX_WIDTH = 0.02, 0.3
MAX_PEAK_NM = 150.0
_TABLE_STEPS = 1000

WalkingMode = Literal["level_walk", "ramp_ascent", "ramp_descent", "stair_ascent", "stair_descent"]


class Gaussian(Config):
    height: float = Field(ge=-1e6, le=1e6)
    #: In strides from the profile's origin.
    centre: float = Field(ge=0.0, le=1.0)
    #: The standard deviation, in strides.
    width: float = Field(ge=MIN_WIDTH, le=MAX_WIDTH)


def wrapped_gaussian(phase: Floats, centre: float, width: float) -> Floats:
    distance = wrap_phase(phase - centre)[..., None] + np.arange(-2.0, 3.0)
    return np.exp(-0.5 * (distance / width) ** 2).sum(axis=-1)


def gaussian_sum(phase: Floats, gaussians: Iterable[Gaussian]) -> Floats:
    return np.sum([g.height * wrapped_gaussian(phase, g.centre, g.width) for g in gaussians], axis=0)


def table_value(table: list[float], phase: float) -> float:
    """Interpolate in a table of one stride, whose last entry repeats its first."""
    steps = len(table) - 1
    step = floor(place := phase * steps)
    low = table[i := step % steps]
    return low + (place - step) * (table[i + 1] - low)


class Curve(Config):
    """The Gaussians give the shape, which is then scaled so that its largest magnitude is `peak_nm`."""

    peak_nm: float = Field(ge=0.0, le=MAX_PEAK_NM)
    opposing_share: float = Field(ge=0.0, le=1.0)
    gaussians: tuple[Gaussian, ...] = Field(min_length=1, max_length=32)

    @model_validator(mode="after")
    def _has_a_shape(self) -> "Curve":
        if np.abs(self._shape).max() < 1e-9:
            raise ValueError("the Gaussians sum to zero; for no torque, set peak_nm to 0")
        return self

    @property
    def _shape(self) -> Floats:
        return gaussian_sum(np.linspace(0.0, 1.0, _TABLE_STEPS + 1), self.gaussians)

    @cached_property
    def _table_nm(self) -> list[float]:
        shape = self._shape
        return (shape * (self.peak_nm / np.abs(shape).max())).tolist()

    def torque_nm(self, phase: float) -> float:
        return table_value(self._table_nm, phase)


class Profile(Config):
    """A torque source. A mode without a curve gets no torque."""

    format_version: Literal[1] = 1
    description: str = ""
    joint: JointKind
    origin: Origin
    body_mass_kg: float = Field(default=70.0, ge=10.0, le=250.0)
    modes: dict[WalkingMode, Curve] = Field(min_length=1)

    @cached_property
    def _curves(self) -> dict[str, Curve]:
        return {str(mode): curve for mode, curve in self.modes.items()}

    def torque_nm(self, mode: str, phase: float) -> float:
        return curve.torque_nm(phase) if (curve := self._curves.get(mode)) is not None else 0.0

    def opposing_share(self, mode: str) -> float:
        return curve.opposing_share if (curve := self._curves.get(mode)) is not None else 0.0


def profile_names() -> list[str]:
    return sorted(path.stem for path in PROFILES.glob("*.yaml"))


def load_profile(name: str | Path) -> Profile:
    """A shipped profile by its name, or else a file."""
    if name in profile_names():
        return read_config(PROFILES / f"{name}.yaml", Profile)
    if Path(name).is_file():
        return read_config(Path(name), Profile)
    raise unknown_profile(str(name))


def unknown_profile(name: str, law_names: Iterable[str] = ()) -> ExogaitError:
    known = [*profile_names(), *law_names]
    return ExogaitError(f"`{name}` is neither a profile nor a file; {nearest(name, known)}")


def profile_text(profile: Profile) -> str:
    fields = profile.model_dump(mode="json")
    return yaml.safe_dump(fields, sort_keys=False, default_flow_style=None, allow_unicode=True, width=100)
