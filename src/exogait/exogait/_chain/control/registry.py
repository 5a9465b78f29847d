"""Finding a profile or a law by its name or its file."""

from pathlib import Path

from exogait import plugins
from exogait._chain.control.delayed_feedback import DelayedFeedback
from exogait._chain.control.plugin import PluginLaw
from exogait._chain.control.profile import load_profile, profile_names, unknown_profile
from exogait._chain.control.sensor_law import SensorLaw
from exogait._chain.control.source import TorqueSource
from exogait._core.entry_points import TORQUE_LAWS, load_class, offered
from exogait._core.errors import ExogaitError

#: Our own laws that are written against the public interface.
BUILT_IN_LAWS = {"delayed-feedback": DelayedFeedback}


def load_assistance(name: str) -> TorqueSource | SensorLaw:
    """A shipped profile or law, a profile's file, or a law that an installed package offers."""
    if name in profile_names() or Path(name).is_file():
        return load_profile(name)
    if name in BUILT_IN_LAWS:
        return SensorLaw(name, BUILT_IN_LAWS[name])
    if name in (laws := offered(TORQUE_LAWS)):
        kind = load_class(TORQUE_LAWS, name, plugins.TorqueLaw, plugins.SensorLaw)
        return PluginLaw(name) if issubclass(kind, plugins.TorqueLaw) else SensorLaw(name, kind)
    raise unknown_profile(name, [*BUILT_IN_LAWS, *laws])


def load_source(name: str) -> TorqueSource:
    """The same, for a tool that needs the torque as a curve over the stride."""
    if isinstance(source := load_assistance(name), SensorLaw):
        raise no_curve(name)
    return source


def no_curve(law: str) -> ExogaitError:
    return ExogaitError(
        f"`{law}` reads the sensors, so it has no curve of its own; "
        f"`exogait report RECORDING --profile {law}` shows its torque and its work"
    )
