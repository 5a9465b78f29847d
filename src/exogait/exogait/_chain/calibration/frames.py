"""The result of a calibration, and its file.

A segment frame has x forward, y to the wearer's left and z up along the segment, on both legs. A leg
segment that swings forward therefore turns about -y.
"""

from base64 import b64decode, b64encode
from collections.abc import Collection, Mapping
from functools import cached_property
from pathlib import Path
from typing import Literal, cast

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator

from exogait._core.config import Config, read_config
from exogait._core.files import whole_output
from exogait._core.signals import CHANNELS, PLACEMENTS, SLOTS, Floats, Placement, Sensors

Vector = tuple[float, float, float]

#: Two estimates of one mounting differ by less than this. A strap that has turned is noticed from 55°.
_SAME_MOUNTING_RAD = np.radians(45)


class Mounting(Config):
    """How one segment's IMU is strapped on: `segment = rotation @ (reading - offset)`."""

    #: The placement that the sensor is published as. It differs from the segment when two were swapped.
    source: Placement
    rotation: tuple[Vector, Vector, Vector]
    acc_offset: Vector = (0.0, 0.0, 0.0)
    gyro_bias: Vector = (0.0, 0.0, 0.0)
    quality: float = Field(default=1.0, ge=0.0, le=1.0)

    @field_validator("rotation")
    @classmethod
    def _is_a_rotation(cls, rows: tuple[Vector, Vector, Vector]) -> tuple[Vector, Vector, Vector]:
        matrix = np.array(rows)
        if not np.allclose(matrix @ matrix.T, np.eye(3), atol=1e-3) or np.linalg.det(matrix) < 0:
            raise ValueError("must be a rotation matrix")
        return rows

    @property
    def affine(self) -> tuple[Floats, Floats]:
        """The rotation and the offset, for all six channels."""
        turn = np.zeros((6, 6))
        turn[:3, :3] = turn[3:, 3:] = self.rotation
        return turn, np.array([*self.acc_offset, *self.gyro_bias])

    def resembles(self, other: "Mounting") -> bool:
        """Whether both can be estimates of one IMU that has not moved."""
        cosine = (np.vdot(self.rotation, other.rotation) - 1) / 2
        return self.source == other.source and bool(cosine > np.cos(_SAME_MOUNTING_RAD))


class Calibration(Config):
    """The mounting of each IMU on one wearer, and their level walk. It holds until a strap is moved."""

    format_version: Literal[1, 2, 3] = 3
    method: Literal["walking", "flexion"] = "walking"
    seconds: float = Field(default=0.0, ge=0.0)
    segments: dict[Placement, Mounting]
    notes: tuple[str, ...] = ()
    #: The IMUs whose gyro turns against their accelerometer. They are left out.
    mirrored: tuple[Placement, ...] = ()
    #: The leg IMUs' readings in the walk that it was made on, by source; see `packed`.
    walk: dict[Placement, str] = {}
    #: The same for both hip encoders and any trunk IMU, in the wearer's level walk.
    hip_walk: dict[Literal["hip_left", "hip_right", "trunk"], str] = {}
    #: Whether `hip_walk` is only the first steady movement of this run, which nobody has said was a walk.
    hip_walk_assumed: bool = Field(default=False, exclude=True)

    @field_validator("walk", "hip_walk")
    @classmethod
    def _is_one_walk(cls, walk: dict[str, str]) -> dict[str, str]:
        try:
            lengths = {len(_unpacked(source, text)) for source, text in walk.items()}
        except ValueError:
            lengths = {0}
        if len(lengths) > 1 or 0 in lengths:
            raise ValueError("is damaged; remove it, or calibrate again")
        return walk

    def walk_values(self, of_hips: bool = False) -> Floats:
        """`walk` or `hip_walk` as rows of sample values, with NaN for the sensors that it lacks."""
        walk = self.hip_walk if of_hips else self.walk
        readings = {source: _unpacked(source, text) for source, text in walk.items()}
        values = np.full((max(map(len, readings.values()), default=0), len(CHANNELS)), np.nan)
        for source, rows in readings.items():
            values[:, SLOTS[source]] = rows
        return values

    @classmethod
    def load(cls, path: Path | str) -> "Calibration":
        return read_config(Path(path), cls)

    def save(self, path: Path | str) -> None:
        with whole_output(Path(path)) as draft:
            draft.write_text(self.model_dump_json(indent=1) + "\n", encoding="utf-8")

    @property
    def mountings(self) -> Mapping[str, Mounting]:
        """`segments`, to be asked for any sensor's name."""
        return cast(Mapping[str, Mounting], self.segments)

    @property
    def legs(self) -> dict[Placement, Mounting]:
        """`segments` without the trunk."""
        return {name: mounting for name, mounting in self.segments.items() if name != "trunk"}

    @property
    def sources(self) -> Sensors:
        """The IMUs that it covers, by the names they are published under."""
        return frozenset(mounting.source for mounting in self.segments.values()).difference(self.mirrored)

    @cached_property
    def _affine(self) -> tuple[NDArray[np.intp], Floats, Floats]:
        """For each segment: its IMU's channels as a column, its rotation, and its offsets as a column."""
        channels = np.arange(6 * len(PLACEMENTS)).reshape(-1, 6, 1)
        sources, offsets = channels.copy(), np.zeros(channels.shape)
        turns = np.full((len(PLACEMENTS), 6, 6), np.nan)
        for segment, mounting in self.segments.items():
            i = PLACEMENTS.index(segment)
            sources[i] = channels[PLACEMENTS.index(mounting.source)]
            turns[i], offsets[i, :, 0] = mounting.affine
        return sources, turns, offsets


def aligned(names: Collection[str]) -> Calibration:
    """For the IMUs among these sensors, whose axes are already those of their segments."""
    imus = [name for name in PLACEMENTS if name in names]
    return Calibration.model_validate(
        {"segments": {name: {"source": name, "rotation": np.eye(3).tolist()} for name in imus}}
    )


def packed(rows: Floats) -> str:
    """One sensor's rows as little-endian half-precision floats, in base 64."""
    return b64encode(rows.astype("<f2").tobytes()).decode()


def _unpacked(source: str, text: str) -> Floats:
    width = len(CHANNELS[SLOTS[source]])
    return np.frombuffer(b64decode(text, validate=True), "<f2").reshape(-1, width).astype(float)


def to_segment_frames(calibration: Calibration, values: Floats) -> Floats:
    """Turn the IMUs of one sample, or of rows of samples. An IMU with no mounting becomes NaN."""
    sources, turns, offsets = calibration._affine
    imus = turns @ (values.take(sources, axis=-1) - offsets)
    turned = values.copy()
    turned[..., : sources.size] = imus.reshape(*values.shape[:-1], sources.size)
    return turned
