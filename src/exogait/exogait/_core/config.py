"""Reading YAML and JSON files into validated models."""

import json
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ConfigDict, ValidationError

from exogait._core.errors import ExogaitError
from exogait._core.settings_file import SettingsLoader, settings_text
from exogait._core.spelling import allowed_keys, allowed_values, annotation_at, normalised
from exogait._core.text import nearest, quoted, snake_case

_Place = Sequence[int | str]


class Config(BaseModel):
    """Base of everything that is read from a file: unknown keys and non-finite numbers are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


ConfigT = TypeVar("ConfigT", bound=Config)


def read_config(path: Path, model: type[ConfigT]) -> ConfigT:
    """Refusals name the file, the line, the key and the cause. Letter case in keys and choices is free."""
    with settings_text(path) as text:
        content = _parse(path, text)
    if not isinstance(content, dict):
        cause = "is empty" if content is None else "does not hold `key: value` settings"
        kind = re.sub(r"\B([A-Z])", r" \1", model.__name__).lower()
        raise ExogaitError(f"{path} {cause}; a {kind} file was expected")
    content = normalised(content, model)
    _check_version(path, content.get("format_version"), model)
    try:
        return model.model_validate(content)
    except ValidationError as error:
        keys, cause = _explain(content, model, error, quoted)
        raise ExogaitError(f"{place(path, keys)}: {cause}") from error


def place(path: Path, keys: _Place) -> str:
    """The file, and the line of the value that these keys lead to."""
    with settings_text(path) as text:
        line = _line(text, keys)
    return f"{path}, line {line}" if line else str(path)


def checked(model: type[ConfigT], values: Mapping[str, Any], name: Callable[[str], str] = quoted) -> ConfigT:
    """Settings from elsewhere than a file of their own. `name` gives a dotted key as the user knows it."""
    content = normalised(dict(values), model)
    try:
        return model.model_validate(content)
    except ValidationError as error:
        raise ExogaitError(_explain(content, model, error, name)[1]) from error


def _parse(path: Path, text: str) -> Any:
    if path.suffix.lower() == ".json":
        return json.loads(text, object_pairs_hook=_each_key_once) if text.strip() else None
    _check_keys(path, yaml.compose(text, SettingsLoader))
    return yaml.load(text, SettingsLoader)


def _each_key_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise ValueError(f"{quoted(key)} is given twice")
    return dict(pairs)


def _check_keys(path: Path, root: yaml.Node | None) -> None:
    """Refuse a key given twice, of which YAML would silently keep the last."""
    pending = [root]
    while pending:
        node = pending.pop()
        if isinstance(node, yaml.SequenceNode):
            pending += node.value
        elif isinstance(node, yaml.MappingNode):
            seen = set()
            for key, value in node.value:
                name = str(key.value).casefold()
                if name in seen:
                    line = key.start_mark.line + 1
                    raise ExogaitError(f"{path}, line {line}: {quoted(key.value)} is given twice")
                seen.add(name)
                pending.append(value)


def _check_version(path: Path, version: Any, model: type[Config]) -> None:
    field = model.model_fields.get("format_version")
    if field is None or not re.fullmatch(r"\d+(\.\d+)?", str(version)):
        return
    newest = max(allowed_values(field.annotation), default=field.default)
    if float(version) > newest:
        raise ExogaitError(
            f"{path} has format_version {version}, from a newer exogait; "
            f"this one reads up to version {newest}, so upgrade it"
        )


def _follow(content: Any, model: type[Config], location: _Place) -> tuple[list[int | str], Any]:
    """The keys of an error's location that are in the file, and the annotation that holds the last."""
    keys: list[int | str] = []
    holder: Any = model
    annotation: Any = model
    for key in location:
        if (isinstance(content, dict) and key in content) or (
            isinstance(content, list) and isinstance(key, int) and key < len(content)
        ):
            keys.append(key)
            content, holder, annotation = content[key], annotation, annotation_at(annotation, key)  # type: ignore[index]
    return keys, holder


def _line(text: str, keys: _Place) -> int | None:
    try:
        node = yaml.compose(text, yaml.SafeLoader)
    except yaml.YAMLError:  # JSON that is indented with tabs
        return None
    line = None
    for key in keys:
        if isinstance(node, yaml.SequenceNode) and isinstance(key, int):
            marked = node = node.value[key]
        else:
            pairs = node.value if isinstance(node, yaml.MappingNode) else []
            found = [pair for pair in pairs if snake_case(str(pair[0].value)) == snake_case(str(key))]
            if not found:
                break
            marked, node = found[0]
        line = marked.start_mark.line + 1
    return line


def _explain(
    content: Any, model: type[Config], error: ValidationError, name: Callable[[str], str]
) -> tuple[_Place, str]:
    """The keys that lead to the main problem, and the problem in words."""
    # A misspelt key also shows as a missing one, and a union reports on each of its members.
    problem = max(error.errors(), key=lambda one: (one["type"] == "extra_forbidden", len(one["loc"])))
    keys, holder = _follow(content, model, problem["loc"])
    if problem["type"] == "missing":
        return keys, f"{name('.'.join(map(str, [*keys, problem['loc'][-1]])))} is needed"
    cause = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if not keys:
        return keys, cause
    key, given = name(".".join(map(str, keys))), problem["input"]
    unknown = problem["type"] == "extra_forbidden" or problem["loc"][-1] == "[key]"
    if unknown and (options := allowed_keys(holder)):
        return keys, f"unknown key {key}; {nearest(str(keys[-1]), map(str, options))}"
    if isinstance(given, (dict, list)):
        return keys, f"{key}: {cause}"
    if (
        problem["type"] == "literal_error"
        and given
        and (options := allowed_values(annotation_at(holder, keys[-1])))
    ):
        cause = nearest(str(given), map(str, options))
    return keys, f"{key} cannot be {'empty' if given is None else quoted(given)}: {cause}"
