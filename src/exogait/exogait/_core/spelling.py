"""Matching a file's keys and choices to a settings model's, whatever their letter case and spacing."""

from collections.abc import Iterator
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from exogait._core.text import has_decimal_comma, snake_case


def _alternatives(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) is Annotated:
        yield from _alternatives(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, UnionType):
        for member in get_args(annotation):
            yield from _alternatives(member)
    else:
        yield annotation


def _is_model(annotation: Any) -> bool:
    return (
        get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel)
    )


def _fields(annotation: Any) -> dict[str, Any]:
    """The annotation of each key that a value of this type may have."""
    fields: dict[str, Any] = {}
    for kind in _alternatives(annotation):
        if _is_model(kind):
            for name, field in kind.model_fields.items():
                key = field.alias or name
                fields[key] = Union[fields.get(key, field.annotation), field.annotation]  # noqa: UP007
    return fields


def annotation_at(annotation: Any, key: int | str) -> Any:
    """The annotation of the value under a key or an index."""
    if key in (fields := _fields(annotation)):
        return fields[str(key)]
    for kind in _alternatives(annotation):
        if get_origin(kind) in (dict, list, tuple, frozenset):
            arguments = [argument for argument in get_args(kind) if argument is not Ellipsis]
            return arguments[min(key, len(arguments) - 1) if isinstance(key, int) else -1]
    return Any


def allowed_values(annotation: Any) -> list[Any]:
    return [
        one for kind in _alternatives(annotation) if get_origin(kind) is Literal for one in get_args(kind)
    ]


def allowed_keys(annotation: Any) -> list[Any]:
    mappings = [kind for kind in _alternatives(annotation) if get_origin(kind) is dict]
    return [*_fields(annotation), *(key for kind in mappings for key in allowed_values(get_args(kind)[0]))]


def _respell(value: Any, options: list[Any]) -> Any:
    if value in options:
        return value
    return next((option for option in options if _spells(str(value), option)), value)


def _spells(text: str, option: Any) -> bool:
    if isinstance(option, int):  # `snake_case` would drop a minus sign
        return (
            text.strip().replace("−", "-").replace("–", "-").removeprefix("+").casefold()
            == str(option).casefold()
        )
    return snake_case(str(option)) == snake_case(text)


def normalised(value: Any, annotation: Any) -> Any:
    """Give keys and choices the model's spelling, decimal commas a point, and an empty text its quotes."""
    if annotation is Any:
        return value
    if isinstance(value, dict) and _is_model(annotation):
        optional_texts = [name for name, field in annotation.model_fields.items() if field.default == ""]
        value = {key: "" if item is None and key in optional_texts else item for key, item in value.items()}
    if isinstance(value, dict):
        options = allowed_keys(annotation)
        keys = [_respell(key, options) for key in value]
        return {
            key: normalised(item, annotation_at(annotation, key))
            for key, item in zip(keys, value.values(), strict=True)
        }
    if isinstance(value, list):
        return [normalised(item, annotation_at(annotation, i)) for i, item in enumerate(value)]
    if isinstance(value, str):
        if float in _alternatives(annotation) and has_decimal_comma(value):
            return float(value.replace(",", "."))
        return _respell(value, allowed_values(annotation))
    return value
