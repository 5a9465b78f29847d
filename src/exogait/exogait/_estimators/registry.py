"""Finding an estimator by its name or its folder."""

from difflib import get_close_matches
from pathlib import Path
from pkgutil import resolve_name

from exogait._errors import ExogaitError
from exogait._estimators.card import CARD_FILE, read_card
from exogait._estimators.contract import Estimator
from exogait._signals import Sensors

MODELS = Path(__file__).parent.parent / "_models"

#: A card's `system`, and the class made with `(folder, card, sensors)`.
SYSTEMS = {
    "cnn": "exogait._estimators.cnn:Cnn",
}

#: Estimators without weights, and the class made with `(sensors)`.
UNTRAINED = {
    "tbe": "exogait._estimators.tbe:Tbe",
}

#: Names that stand for the first of several shipped models that fits the sensors.
FAMILIES = {"cnn": ("cnn-leg", "cnn-hip")}


def estimator_names() -> list[str]:
    return [*FAMILIES, *UNTRAINED, *sorted(card.parent.name for card in MODELS.glob(f"*/{CARD_FILE}"))]


def model_folder(name: str, sensors: Sensors) -> Path:
    """The folder of a shipped model's name, of a family's name or of a path."""
    if name in FAMILIES:
        for member in FAMILIES[name]:
            if _load_model(MODELS / member, sensors).suffices(sensors):
                return MODELS / member
        raise ExogaitError(
            f"`{name}` needs an IMU on a thigh or a shank, or both hip encoders; {_describe(sensors)}"
        )
    if name in estimator_names():
        return MODELS / name
    if Path(name).is_dir():
        return Path(name)
    close = get_close_matches(name, estimator_names(), n=1)
    hint = f"did you mean `{close[0]}`?" if close else f"the names are {', '.join(estimator_names())}"
    raise ExogaitError(f"`{name}` is neither an estimator nor a model folder; {hint}")


def load_estimator(name: str, sensors: Sensors) -> Estimator:
    estimator: Estimator
    if name in UNTRAINED:
        estimator = resolve_name(UNTRAINED[name])(sensors)
        wanted = ""
    else:
        folder = model_folder(name, sensors)
        estimator = _load_model(folder, sensors)
        wanted = f"it reads {', '.join(read_card(folder).sensors)}, and "
    if not estimator.suffices(sensors):
        raise ExogaitError(f"`{name}` lacks the sensors that it needs: {wanted}{_describe(sensors)}")
    return estimator


def _load_model(folder: Path, sensors: Sensors) -> Estimator:
    card = read_card(folder)
    if card.system not in SYSTEMS:
        raise ExogaitError(f"{folder} holds a `{card.system}` model, which is not a gait estimator known here")
    return resolve_name(SYSTEMS[card.system])(folder, card, sensors)


def _describe(sensors: Sensors) -> str:
    return f"the input has {', '.join(sorted(sensors)) or 'no sensor'}"
