"""Writes docs/settings.md from the declarations of the settings."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from oprisk.workspace.settings import Settings

PAGE = Path(__file__).with_name("settings.md")
_INTRODUCTION = """# Settings

A workspace's settings are in `oprisk.toml`. Every one has a default, and an unknown key is an error
that suggests the nearest one. A blank default means that the key is unset. Each run stores its
settings in `results.runs`. `docs/generate_settings.py` writes this page.
"""


def page() -> str:
    return "\n".join([_INTRODUCTION, *_tables(Settings, "", "", {})])


def _tables(
    model: type[BaseModel], path: str, heading: str, seen: dict[type, str]
) -> Iterator[str]:
    """A model's table, and then those of the models inside it."""
    inner = {
        name: found for name, f in model.model_fields.items() if (found := _model_in(f.annotation))
    }
    base = next((each for each in model.__mro__ if each in seen), None)
    if heading:
        yield f"## `{heading}`\n\n{_line(model.__doc__)}\n"
    if base:
        yield f"It takes the keys of `{seen[base]}`.\n"
    rows = [
        f"| `{field.alias or name}` | {_default(field)} | {_meaning(field)} |"
        for name, field in model.model_fields.items()
        if name not in inner and not (base and name in base.model_fields)
    ]
    if rows:
        yield "\n".join(["| Key | Default | Meaning |", "|---|---|---|", *rows, ""])
    for name, child in inner.items():
        origin = get_origin(model.model_fields[name].annotation)
        place = f"{path}{name}" + (".NAME" if origin is dict else "")
        title = f"[[{place}]]" if origin in (tuple, list) else f"[{place}]"
        shared = {each: heading for each in model.__mro__ if _shares_keys(each, child)}
        yield from _tables(child, f"{place}.", title, seen | shared)


def _shares_keys(parent: type, child: type) -> bool:
    return issubclass(child, parent) and bool(vars(parent).get("__pydantic_fields__"))


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def _choices(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for argument in get_args(annotation) for choice in _choices(argument)]


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = to_jsonable_python(field.get_default(call_default_factory=True))
    written = json.dumps(value, separators=(", ", " = "))
    return "" if value in (None, [], {}) else f"`{written}`"


def _meaning(field: FieldInfo) -> str:
    if not field.description:
        raise ValueError(f"A setting has no docstring: {field}")
    choices = dict.fromkeys(_choices(field.annotation))
    unnamed = any(f"`{choice}`" not in field.description for choice in choices)
    listed = ", ".join(f"`{choice}`" for choice in choices)
    return _line(f"{field.description} Choices: {listed}." if unnamed else field.description)


def _line(text: str | None) -> str:
    return " ".join((text or "").split()).replace("|", "\\|")


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
