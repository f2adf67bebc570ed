"""The [reasons] table."""

import difflib
from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import BaseModel, Field

Reason = Annotated[str, Field(pattern=r"\S")]


def by_setting(reasons: dict[str, Any], settings: type[BaseModel]) -> dict[str, Any]:
    """Each reason under its dotted key, whether TOML gave that quoted or as tables."""
    known, named = [], []
    for table, field in settings.model_fields.items():
        keys = getattr(field.annotation, "model_fields", {})
        known += [table, *(f"{table}.{key.alias or name}" for name, key in keys.items())]
        if field.default_factory is dict:  # Its keys are the user's names, such as entities.
            named.append(f"{table}.")
    flat = dict(_dotted(reasons))
    for key in flat:
        if key not in known and not key.startswith(tuple(named)):
            nearest = difflib.get_close_matches(key, known, n=1)
            hint = f". The nearest is `{nearest[0]}`" if nearest else ""
            raise ValueError(f"`{key}` is no setting or table of settings{hint}")
    return flat


def _dotted(values: dict[str, Any], table: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{table}{key}.")
        else:
            yield f"{table}{key}", value
