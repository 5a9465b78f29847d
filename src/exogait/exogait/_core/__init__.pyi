from .config import Config, ConfigT, checked
from .errors import ExogaitError
from .faults import Fault, describe, parse
from .rig import Encoder, Imu, ImuDriver, Joint, Rig
from .settings_file import SettingsLoader, settings_text
from .signals import (
    JOINTS,
    LEG_IMUS,
    MODES,
    PLACEMENTS,
    SIDES,
    SLOTS,
    Context,
    Features,
    Floats,
    LegPhase,
    ModeEstimate,
    PhaseEstimate,
    Sample,
    Sensors,
    channel_names,
    clamp,
)
from .text import is_topic_name, nearest

__all__ = [
    "JOINTS",
    "LEG_IMUS",
    "MODES",
    "PLACEMENTS",
    "SIDES",
    "SLOTS",
    "Config",
    "ConfigT",
    "Context",
    "Encoder",
    "ExogaitError",
    "Fault",
    "Features",
    "Floats",
    "Imu",
    "ImuDriver",
    "Joint",
    "LegPhase",
    "ModeEstimate",
    "PhaseEstimate",
    "Rig",
    "Sample",
    "Sensors",
    "SettingsLoader",
    "channel_names",
    "checked",
    "clamp",
    "describe",
    "is_topic_name",
    "nearest",
    "parse",
    "settings_text",
]
