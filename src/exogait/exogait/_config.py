"""Reading YAML and JSON files into validated models."""

import json
from pathlib import Path
from typing import TypeVar

import yaml
from pydantic import BaseModel, ConfigDict, ValidationError

from exogait._errors import ExogaitError


class Config(BaseModel):
    """Base of everything that is read from a file: unknown keys and non-finite numbers are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


ConfigT = TypeVar("ConfigT", bound=Config)


def read_config(path: Path, model: type[ConfigT]) -> ConfigT:
    try:
        text = path.read_text(encoding="utf-8-sig")
        return model.model_validate(json.loads(text) if path.suffix == ".json" else yaml.safe_load(text))
    except (OSError, ValueError, ValidationError, yaml.YAMLError) as error:
        raise ExogaitError(f"{path}: {error}") from error
