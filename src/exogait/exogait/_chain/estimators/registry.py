"""Finding an estimator by its name or its folder."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import NamedTuple

from pydantic import JsonValue

from exogait._chain.estimators.base.card import CARD_FILE, read_card
from exogait._chain.estimators.base.contract import Estimator
from exogait._chain.estimators.cnn import Cnn
from exogait._chain.estimators.plugin import BUILT_IN, Plugin
from exogait._chain.estimators.try_out import try_out
from exogait._chain.estimators.with_cnn import WithCnn
from exogait._core.config import Config, checked
from exogait._core.entry_points import ESTIMATORS, offered
from exogait._core.errors import ExogaitError
from exogait._core.signals import Sensors
from exogait._core.text import nearest

#: Settings that take the place of an estimator's own, or of those on its card.
Overrides = Mapping[str, JsonValue] | None

MODELS = Path(__file__).parents[2] / "_models"

#: A card's `system`, and the class made with `(folder, card, sensors)`.
SYSTEMS = {
    "cnn": "exogait._chain.estimators.cnn:Cnn",
    "cnn-switches": "exogait._chain.estimators.switches:CnnSwitches",
    "two-stage": "exogait._chain.estimators.published.yu:Yu",
    "single-head-4": "exogait._chain.estimators.published.tang:Tang",
    "dual-head-1": "exogait._chain.estimators.published.tang:Tang",
    "dual-head-4": "exogait._chain.estimators.published.tang:Tang",
    "shank-ann": "exogait._chain.estimators.published.weigand:Weigand",
    "hip-cnn": "exogait._chain.estimators.published.kang:Kang",
    "hip-lstm": "exogait._chain.estimators.published.kang:Kang",
    "angle-forest": "exogait._chain.estimators.published.hollinger:Hollinger",
    "angle-lstm": "exogait._chain.estimators.published.hollinger:Hollinger",
    "angle-bilstm": "exogait._chain.estimators.published.hollinger:Hollinger",
}


class Untrained(NamedTuple):
    #: The class made with `(sensors)`; or with `(sensors, settings)`, if it has `DEFAULTS` for those.
    kind: str
    description: str


UNTRAINED = {
    "tbe": Untrained("exogait._chain.estimators.tbe:Tbe", "Time since the stride began, over a mean"),
    "tbe-last-stride": Untrained(
        "exogait._chain.estimators.tbe:LastStride", "The same over one stride, as Kang et al. 2021 ran it"
    ),
    "oscillator": Untrained(
        "exogait._chain.estimators.oscillator:Oscillator", "Adaptive oscillators, after Ronsse et al. 2011"
    ),
}


class Family(NamedTuple):
    """Its name stands for the first of these shipped models that fits the sensors, run as that system."""

    members: tuple[str, ...]
    needs: str
    description: str


FAMILIES = {
    "cnn": Family(
        ("cnn-leg", "cnn-hip"),
        "an IMU on a thigh or a shank, or both hip encoders",
        "The first of cnn-leg and cnn-hip that fits the sensors",
    ),
    "cnn-switches": Family(
        ("cnn-leg",),
        "an IMU on a thigh or a shank, and a footswitch",
        "cnn-leg, with its phase corrected by footswitches",
    ),
}


def shipped_names() -> list[str]:
    return [*FAMILIES, *UNTRAINED, *sorted(card.parent.name for card in MODELS.glob(f"*/{CARD_FILE}"))]


def plugin_names() -> list[str]:
    """Those that installed packages offer. None can take the place of a shipped one."""
    return sorted(set(offered(ESTIMATORS)).difference(shipped_names()))


def estimator_names() -> list[str]:
    return [*shipped_names(), *plugin_names()]


def is_plugin(name: str) -> bool:
    return name not in shipped_names() and name in plugin_names()


def has_card(name: str) -> bool:
    return name not in UNTRAINED and not is_plugin(name)


def default_settings(name: str) -> Config:
    """Of an estimator without a card."""
    return (
        getattr(resolve_name(UNTRAINED[name].kind), "DEFAULTS", Config()) if name in UNTRAINED else Config()
    )


def model_folder(name: str, sensors: Sensors) -> Path:
    """The folder of a shipped model's name, of a family's name or of a path."""
    if family := FAMILIES.get(name):
        for member in family.members:
            if _load_model(MODELS / member, sensors).suffices(sensors):
                return MODELS / member
        raise ExogaitError(f"`{name}` needs {family.needs}; {_describe(sensors)}")
    if name in shipped_names():
        return MODELS / name
    if Path(name).is_dir():
        return Path(name)
    raise ExogaitError(
        f"`{name}` is neither an estimator nor a model folder; {nearest(name, estimator_names())}"
    )


def load_estimator(name: str, sensors: Sensors, overrides: Overrides = None) -> Estimator:
    """With `cnn` beside it as the guard against what is not walking, if the sensors allow."""
    estimator = load_alone(name, sensors, overrides)
    if not isinstance(estimator, Cnn):
        with suppress(ExogaitError):
            return WithCnn(estimator, load_alone("cnn", sensors))
    return estimator


def load_alone(name: str, sensors: Sensors, overrides: Overrides = None) -> Estimator:
    estimator: Estimator
    wanted = ""
    if name in UNTRAINED:
        kind, defaults = resolve_name(UNTRAINED[name].kind), default_settings(name)
        given = [checked(type(defaults), {**dict(defaults), **overrides})] if overrides else []
        estimator = kind(sensors, *given)
    elif is_plugin(name):
        estimator = Plugin(name, sensors)
    else:
        folder = model_folder(name, sensors)
        estimator = _load_model(folder, sensors, name if name in FAMILIES else "", overrides)
        wanted = f"it reads {', '.join(read_card(folder).sensors)}, and "
    if not estimator.suffices(sensors):
        raise ExogaitError(f"`{name}` lacks the sensors that it needs: {wanted}{_describe(sensors)}")
    if wanted and name not in shipped_names() and any(Path(name).glob("*.onnx")):
        try_out(estimator, sensors, Path(name))
    return estimator


def is_angle_system(name: str) -> bool:
    """Whether the estimator of this name or folder predicts joint angles."""
    if name in FAMILIES or not has_card(name):
        return False
    system = read_card(model_folder(name, frozenset())).system
    return system in SYSTEMS and system.startswith("angle-")


def _load_model(folder: Path, sensors: Sensors, system: str = "", overrides: Overrides = None) -> Estimator:
    """`system` takes the place of the card's."""
    card = read_card(folder)
    if card.system in SYSTEMS:
        card = card.model_copy(update={"settings": {**card.settings, **(overrides or {})}})
        return resolve_name(SYSTEMS[system or card.system])(folder, card, sensors)
    if card.system in BUILT_IN or is_plugin(card.system):
        return Plugin(card.system, sensors, folder)
    raise ExogaitError(
        f"{folder} holds a `{card.system}` model, which is not a gait estimator known here; "
        "if it is a plug-in's, install that package"
    )


def _describe(sensors: Sensors) -> str:
    return f"the input has {', '.join(sorted(sensors)) or 'no sensor'}"
