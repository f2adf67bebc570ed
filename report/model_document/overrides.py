"""The settings in which a run departs from the defaults, and the bank's reasons."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from oprisk.report.model_document.documented import Documented
from oprisk.report.tables import Row
from oprisk.workspace.settings import Settings

# They move no figure of a capital run.
_OPERATIONAL = ("compute", "schedule", "notifications", "sources", "bridge", "reasons")
_LATER_COMMANDS = ("validation", "projection", "returns")
# They say what the files and the bank are, so nobody has to justify them.
_DESCRIPTIVE = (
    *("currency", "inputs", "external.bank_size", "sma.jurisdiction", "sma.entity"),
    *("sma.currency", "sma.exchange_rate"),
    *("regulatory.year_end_month", "regulatory.binding_approach"),
    *(
        f"incidents.{key}"
        for key in (
            *("columns", "sheet", "encoding", "decimal", "date_order", "amount_unit"),
            *("business_lines", "event_types", "posting_types", "dimensions"),
            "losses_are_negative",
        )
    ),
)


def overrides(run: Documented) -> list[Row]:
    """Another release's defaults are not known, so all that its run stated is listed."""
    stated = json.loads(run.record["given_settings"])
    defaults = dict(_flattened(Settings().model_dump(mode="json", by_alias=True)))
    reasons = stated.get("reasons", {})
    rows: list[Row] = []
    for key, value in _flattened(stated):
        if key[0] in (*_OPERATIONAL, *_LATER_COMMANDS) or key == ("model", "reason"):
            continue
        # An entity's table stands in for [sma], and has its defaults.
        like = ("sma", key[-1]) if key[0] == "entities" else key
        if run.manual_applies and value == defaults.get(like):
            continue
        name, own = ".".join(key), None
        if key[:2] == ("model", "cells") and value:
            own = value.pop("reason")
        elif key[0] == "model":
            own = stated["model"].get("reason")
        places = (".".join(key[:depth]) for depth in range(len(key), 0, -1))
        rows.append(
            {
                "setting": name,
                "value": _written(value),
                "default": _written(defaults.get(like)) if run.manual_applies else None,
                "reason": own or next(filter(None, map(reasons.get, places)), None),
                "descriptive": any(_within(".".join(like), place) for place in _DESCRIPTIVE),
            }
        )
    return rows


def reasons_alone(run: Documented) -> list[Row]:
    """Reasons that are not shown beside an override, such as one for keeping a default."""
    shown = {row["reason"] for row in overrides(run)}
    reasons = {"model": run.setting("model.reason"), **run.settings.get("reasons", {})}
    return [
        {"setting": key, "reason": why} for key, why in reasons.items() if why and why not in shown
    ]


def departures(run: Documented, *tables: str) -> list[Row]:
    """The overrides of some tables of the settings, but for those of single cells."""
    return [
        row
        for row in overrides(run)
        if any(_within(row["setting"], table) for table in tables)
        and not row["descriptive"]
        and not _within(row["setting"], "model.cells")
    ]


def _within(key: str, place: str) -> bool:
    return f"{key}.".startswith(f"{place}.")


def _flattened(settings: Mapping[str, Any]) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each key of each table. A cell's table stays whole, as its reason is for all of it."""
    for table, keys in settings.items():
        if not isinstance(keys, Mapping):
            yield (table,), keys
            continue
        for key, value in keys.items():
            if (table, key) == ("model", "cells"):
                yield from (((table, key, cell), own) for cell, own in value.items())
            elif table == "entities":
                yield from (((table, key, name), own) for name, own in value.items())
            else:
                yield (table, key), value


def _written(value: Any, nested: bool = False) -> str:
    if isinstance(value, Mapping) and value:
        text = ", ".join(f"{key} = {_written(item, True)}" for key, item in value.items())
        return f"{{{text}}}" if nested else text
    if isinstance(value, list) and value:
        return f"[{', '.join(_written(item, True) for item in value)}]"
    if value is None or isinstance(value, Mapping | list):
        return "unset"
    return json.dumps(value, ensure_ascii=False).removesuffix(".0")
