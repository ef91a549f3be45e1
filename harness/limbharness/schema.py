"""Checks what people write in configurations and calibrations, and explains what is wrong."""

import typing
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from limbharness.errors import InputError, suggest

_MOST_PROBLEMS = 5


def _lower_keys(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    lowered = {str(key).strip().lower(): _lower_keys(item) for key, item in value.items()}
    if len(lowered) < len(value):
        raise ValueError("a key is given twice, in different letter case")
    return lowered


class Section(BaseModel):
    """A table of settings. Unknown keys are refused; keys and choices may be in any letter case."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, hide_input_in_errors=True)

    @model_validator(mode="before")
    @classmethod
    def _any_case(cls, values: Any) -> Any:
        values = _lower_keys(values)
        for name, field in cls.model_fields.items() if isinstance(values, dict) else ():
            is_choice = typing.get_origin(field.annotation) is typing.Literal
            if is_choice and isinstance(values.get(name), str):
                values[name] = values[name].strip().lower()
        return values


Model = TypeVar("Model", bound=Section)


def _section_in(annotation: Any) -> type[Section] | None:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(_section_in, typing.get_args(annotation))), None)


def _homes(model: type[Section], prefix: str = "") -> dict[str, str]:
    """Every key, with the table that it belongs in."""
    homes = dict.fromkeys(model.model_fields, prefix)
    for name, field in model.model_fields.items():
        if section := _section_in(field.annotation):
            named = ".NAME" if typing.get_origin(field.annotation) is dict else ""
            homes = _homes(section, f"{prefix}.{name}{named}".lstrip(".")) | homes
    return homes


def _explain(root: type[Section], problem: Any) -> str:
    path = [str(part) for part in problem["loc"] if "[" not in str(part)]
    place = ".".join(path)
    if problem["type"] == "extra_forbidden":
        model = root
        for part in path[:-1]:
            if part in model.model_fields:
                model = _section_in(model.model_fields[part].annotation) or model
        home = _homes(root).get(path[-1])
        if home is None:
            return f"'{place}' is not a setting. {suggest(path[-1], model.model_fields)}"
        return f"'{place}' is misplaced. Move it {f'under [{home}]' if home else 'to the top'}."
    if path == ["version"] and isinstance(problem["input"], int):
        return f"format version {problem['input']!r} is not known here. Upgrade limbsense."
    message = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    return f"{place}{': ' if place else ''}{message.rstrip('.')}" + "." * (message[-1] != "?")


def parse(model: type[Model], content: Any, source: str) -> Model:
    try:
        return model.model_validate(content)
    except ValidationError as error:
        problems = [_explain(model, problem) for problem in error.errors()[:_MOST_PROBLEMS]]
        raise InputError(f"{source}: " + "\n  ".join(problems)) from None
