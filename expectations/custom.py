"""The users' own expectations: a Great Expectations suite in JSON, or the same in TOML."""

import json
import tomllib
from collections.abc import Collection
from datetime import date, datetime
from typing import Any

from oprisk.expectations.rules import Rule
from oprisk.workspace.errors import UserError

ENDINGS = (".json", ".toml")


def custom_rules(file: str, content: bytes, dates: Collection[str]) -> list[Rule]:
    """The rules in one file. `dates` names the input's date fields."""
    try:
        text = content.decode(json.detect_encoding(content))
        suite = json.loads(text) if file.lower().endswith(".json") else tomllib.loads(text)
    except ValueError as error:
        raise UserError(f"{file} cannot be read: {error}.") from error
    entries = suite.get("expectations") if isinstance(suite, dict) else suite
    if not isinstance(entries, list):
        raise UserError(f"{file} needs a list named `expectations`.")
    return [_rule(entry, f"{file} #{place}", dates) for place, entry in enumerate(entries, 1)]


def _rule(entry: Any, place: str, dates: Collection[str]) -> Rule:
    try:
        given = {**entry, **(entry.get("meta") or {}), **entry.get("kwargs", {})}
        expectation = str(given.get("type") or given["expectation_type"])
    except (TypeError, KeyError, AttributeError) as error:
        raise UserError(f"{place} needs a `type`: the name of an expectation.") from error
    own = {"type", "expectation_type", "kwargs", "meta", "id", "name", "description", "severity"}
    own |= {"notes", "result_format", *(entry.get("meta") or {})}
    arguments = {key: value for key, value in given.items() if key not in own}
    if str(arguments.get("column")) in dates:
        arguments |= {key: _moment(arguments[key], place) for key in _LIMITS if arguments.get(key)}
    return Rule(
        name=str(given.get("name") or place),
        message=str(given.get("description") or f"it breaks {expectation} in {place}"),
        expectation=expectation,
        arguments=arguments,
        quarantines=given.get("severity") not in ("warning", "info"),
    )


_LIMITS = ("min_value", "max_value")


def _moment(value: str | date, place: str) -> datetime:
    try:
        return datetime.fromisoformat(str(value))
    except ValueError as error:
        raise UserError(f"{place}: {value!r} is not a date such as 2024-12-31.") from error
