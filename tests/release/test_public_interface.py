"""What a release offers must go on working. Add new names with `python` on this file."""

import hashlib
import inspect
import pkgutil
from pathlib import Path

import typer

import oprisk
import oprisk_models
from oprisk import sql
from oprisk.cli.app import build
from oprisk.inputs.discovery import declared_inputs
from oprisk.workspace.settings import Settings
from oprisk.workspace.settings.loading import _keys
from oprisk.workspace.warehouse import connect

PINNED = Path(__file__).resolve().parents[1] / "public_interface.txt"

# What the manual shows from below the packages' top level, and the members that it uses.
DOCUMENTED = {
    "aggregation:SimulationResult": "cells es expected_loss standard_error var",
    "copulas:Clayton": "",
    "copulas:Gaussian": "",
    "copulas:GumbelHougaard": "",
    "copulas:StudentT": "",
    "counts:Counts": "",
    "counts:fit_frequency": "",
    "counts:FrequencyFit": "annual",
    "estimation:Losses": "",
    "estimation:fit_severity": "",
    "estimation:SeverityFit": "family parameters severity status",
    "estimation.surface:Surface": "",
    "extremes:peaks_over_threshold": "",
    "extremes:TailFit": "count fit",
    "selection:compare": "",
    "severity:Mixture": "",
    "severity:Severity": "cdf limited_mean logsf mean pdf quantile sample sf variance",
    "severity:Spliced": "",
    "severity:Truncated": "quantile",
}
MEMBERS = {
    "Bank": "find folder latest project run sql",
    "PublishedRun": "as_of breaching_loss capital currency run_id table warnings what_if "
    "write_model_document",
    "WhatIf": "after before moves notes",
}
_HANDED = (*MEMBERS, "SimulationResult")


def python_names(path, members):
    """A function's or class's name, each parameter with its position, and the given members."""
    found = pkgutil.resolve_name(path)
    yield f"python {path}"
    # Users are handed these; they do not make them.
    handed = inspect.isclass(found) and (issubclass(found, Exception) or found.__name__ in _HANDED)
    if callable(found) and not handed:
        for position, parameter in enumerate(inspect.signature(found).parameters.values()):
            place = "" if parameter.kind == parameter.KEYWORD_ONLY else f"{position} "
            yield f"python {path}({place}{parameter.name})"
    for member in members:
        if hasattr(found, member) or member in getattr(found, "__dataclass_fields__", ()):
            yield f"python {path}.{member}"


def offered():
    from oprisk.flows.backfill import backfill
    from oprisk.flows.load import daily_load
    from oprisk.flows.projection import projection
    from oprisk.flows.quarterly import quarterly_capital
    from oprisk.flows.validation import validation

    for name, command in typer.main.get_command(build([])).commands.items():
        for parameter in command.params:
            yield from (f"command {name} {option}" for option in parameter.opts)
    yield from (f"setting {'.'.join(key)}" for key in _keys(Settings, ()))
    for spec in declared_inputs():
        yield from (f"input {spec.name} {field.name}" for field in spec.fields)
    for flow in (quarterly_capital, daily_load, backfill, validation, projection):
        entry = f"{flow.fn.__module__}.{flow.fn.__name__}"
        yield from (f"flow {flow.name} {entry} {p}" for p in inspect.signature(flow.fn).parameters)
    for path, members in DOCUMENTED.items():
        yield from python_names(f"oprisk_models.{path}", members.split())
    for package in (oprisk, oprisk_models):
        for name in package.__all__:
            found = getattr(package, name)
            yield from python_names(f"{package.__name__}:{name}", MEMBERS.get(name, "").split())
            for method in MEMBERS.get(name, "").split():
                if inspect.isfunction(getattr(found, method, None)):
                    yield from python_names(f"{package.__name__}:{name}.{method}", ())
    with connect() as connection:
        columns = connection.execute(
            "SELECT table_name, column_name FROM information_schema.columns "
            "WHERE table_schema = 'results'"
        ).fetchall()
    yield from (f"column {table} {column}" for table, column in columns)
    # A warehouse that has had a migration never gets it again, so its text must stay as it is.
    for name in sql.names_in("migrations"):
        yield f"{name} {hashlib.sha256(sql.statement(name).encode()).hexdigest()[:12]}"


def test_no_released_name_has_gone_and_no_released_migration_has_changed():
    pinned = set(PINNED.read_text(encoding="utf-8").splitlines())
    assert pinned and pinned - set(offered()) == set()


if __name__ == "__main__":
    kept = PINNED.read_text(encoding="utf-8").splitlines() if PINNED.exists() else []
    PINNED.write_text("\n".join(sorted({*kept, *offered()})) + "\n", encoding="utf-8")
