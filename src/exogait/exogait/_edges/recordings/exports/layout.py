"""The layout file: what an export does not say about itself."""

from typing import Literal

from pydantic import Field, PositiveInt, ValidationInfo, field_validator, model_validator

from exogait._core.config import Config
from exogait._core.signals import CHANNELS, PLACEMENTS, Placement
from exogait._core.text import nearest, quoted
from exogait._edges.recordings.base.limits import MAX_RATE_HZ, MIN_RATE_HZ
from exogait._edges.recordings.base.units import Quantity, Unit, scaled_unit
from exogait._edges.recordings.tables.native import TRUTH, column_name, quantity_of

#: A name from the header, or a number counted from 1.
Column = PositiveInt | str

_SINGLE_COLUMNS = (*(name for name in CHANNELS if not name.startswith(PLACEMENTS)), *TRUTH)


class Units(Config):
    time: str | None = None
    acc: str | None = None
    gyro: str | None = None
    angle: str | None = None

    @field_validator("time", "acc", "gyro", "angle")
    @classmethod
    def _is_a_unit(cls, text: str | None, info: ValidationInfo) -> str | None:
        if text is not None:
            scaled_unit(text, info.field_name)  # type: ignore[arg-type]
        return text

    def of(self, quantity: Quantity) -> Unit | None:
        text = getattr(self, quantity)
        return scaled_unit(text, quantity) if text else None


class ImuLayout(Config):
    #: A file's name, or a pattern such as `*_left.txt` when its accelerometer and gyroscope have a file each.
    file: str = "*"
    #: What the header calls it.
    name: str | int | None = None
    acc: tuple[Column, Column, Column] | None = None
    gyro: tuple[Column, Column, Column] | None = None
    #: Keeps only the rows that hold these texts in these columns.
    where: dict[Column, str | int] = Field(default_factory=dict)
    units: Units = Units()


class ColumnLayout(Config):
    column: Column
    file: str = "*"
    unit: str | None = None


class Layout(Config):
    format_version: Literal[1] = 1
    #: Of rows that have no time, or only a counter.
    rate_hz: float | None = Field(default=None, ge=MIN_RATE_HZ, le=MAX_RATE_HZ)
    #: `none` sets the file's time columns aside.
    time: Column | None = None
    units: Units = Units()
    imus: dict[Placement, ImuLayout] = Field(default_factory=dict)
    #: Joints, footswitches, EMG and labels, by their names in a recording.
    columns: dict[str, ColumnLayout] = Field(default_factory=dict)

    @field_validator("columns", mode="before")
    @classmethod
    def _spell_out(cls, columns: object) -> object:
        if not isinstance(columns, dict):
            return columns
        return {
            column_name(str(name)) or name: entry if isinstance(entry, dict) else {"column": entry}
            for name, entry in columns.items()
        }

    @model_validator(mode="after")
    def _columns_exist(self) -> "Layout":
        for name, entry in self.columns.items():
            if name not in _SINGLE_COLUMNS and not (name.startswith("emg_") and column_name(name)):
                raise ValueError(
                    f"{quoted(name)} cannot stand under `columns`; {nearest(name, _SINGLE_COLUMNS)}"
                )
            if name.endswith("_velocity") and name.replace("_velocity", "_angle") not in self.columns:
                raise ValueError(f"`{name}` needs `{name.replace('_velocity', '_angle')}` beside it")
            if entry.unit:
                quantity = quantity_of(name)
                if quantity is None:
                    raise ValueError(f"`{name}` has no unit")
                scaled_unit(entry.unit, quantity)
        return self
