"""Reads and validates one file as a run would, and stores nothing."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

import polars as pl

from oprisk.commands.options import with_options
from oprisk.commands.propose import proposed_reading, threshold_of, threshold_reason
from oprisk.commands.single_files import alone, open_input, read_input, workspace_around
from oprisk.expectations.incidents import DATES
from oprisk.expectations.rules import Rule
from oprisk.expectations.runner import Runner, screen
from oprisk.inputs.discovery import declared_inputs
from oprisk.inputs.incidents import INCIDENTS
from oprisk.inputs.prices import RATES
from oprisk.inputs.spec import InputSpec, key_of
from oprisk.readers.rows import FileRows, parse_table
from oprisk.readers.table import read_table
from oprisk.tasks.data_quality.gate import objections
from oprisk.tasks.data_quality.own_rules import own_rules
from oprisk.tasks.data_quality.postings import standing_rows
from oprisk.tasks.data_quality.review import review
from oprisk.tasks.data_quality.verdicts import Checked, check_rows
from oprisk.tasks.ingest.folder import EXPECTATIONS, chosen_files, likely_input, list_inputs
from oprisk.tasks.ingest.incident_rows import parse_incidents
from oprisk.workspace.errors import UserError
from oprisk.workspace.paths import Workspace
from oprisk.workspace.settings import Settings
from oprisk.workspace.settings.loading import load_settings


@dataclass(frozen=True, eq=False)
class Findings:
    """The total and the dates are over all kept values that parse, also in quarantined rows."""

    file: FileRows
    checked: Checked
    filtered: int
    warnings: tuple[str, ...]
    objections: tuple[str, ...]  # Why the quality gate would stop a run.
    totals: pl.DataFrame | None = None  # By currency, as in results.reconciliation_by_currency.
    gross_loss: Decimal | None = None
    first_date: date | None = None
    last_date: date | None = None
    assumed: tuple[str, ...] = ()  # What `init` would propose, for a file in no workspace.


def check_file(
    path: Path, options: Mapping[str, Any], name: str | None = None, folder: Path | None = None
) -> Findings:
    """`options` override the input's settings. A file inside a workspace gets that one's.

    Incidents outside a workspace are read with the settings that `init` would propose.
    """
    workspace = Workspace.existing(folder) if folder else workspace_around(path)
    specs = {spec.name: spec for spec in declared_inputs()}
    likely = likely_input(path, specs) if name is None else None
    settings = load_settings(workspace) if workspace else Settings()
    if name is None:
        by_key = {key_of(each): each for each in specs if path.parent.name != INCIDENTS.name}
        chosen = chosen_files(workspace, settings) if workspace and by_key else {}
        by_key |= {key_of(file.stem): each for each, file in chosen.items()}
        name = by_key.get(key_of(path.stem), INCIDENTS.name)
    if name not in specs:
        raise UserError(f"There is no input named {name!r}, only {', '.join(specs)}.")
    settings = with_options(settings, name, options)
    rules, rates = _from_workspace(workspace, specs, name, settings) if workspace else ([], None)
    source = open_input(path, name, settings)
    if name != INCIDENTS.name:
        spec = specs[name]
        file = parse_table(read_table(source, spec), source, spec, settings.incidents)
        checked = check_rows(spec, file.rows, screen, rules, [file])
        return _findings(file, checked, file.rows, settings, None, workspace)
    if workspace:
        file = parse_incidents(read_table(source, INCIDENTS), source, settings)
        return check_incidents(file, settings, screen, rates, rules, workspace=workspace)
    hints = [f"If it holds the {likely}, add --input {likely}."] * (likely not in (None, name))
    try:
        reading = proposed_reading(source, settings, options)
    except UserError as error:
        raise UserError(" ".join([str(error), *hints])) from error
    findings = check_incidents(reading.file, reading.settings, screen, None, [], at_par=True)
    return replace(
        findings,
        warnings=(*reading.warnings, *findings.warnings),
        assumed=(
            *(f"It holds incidents. {hint}" for hint in hints),
            *reading.assumed,
            threshold_reason(threshold_of(findings.checked)),
        ),
    )


def check_incidents(
    file: FileRows,
    settings: Settings,
    runner: Runner,
    rates: pl.DataFrame | None,
    rules: list[Rule],
    at_par: bool = False,
    workspace: Workspace | None = None,
) -> Findings:
    """`at_par` stands in rates of one, so that a file can be judged before there are any."""
    incidents = alone(file, settings)
    rows = standing_rows(incidents, _ones(file) if at_par else rates, settings.currency, date.max)
    checked = check_rows(INCIDENTS, rows, runner, rules, [file])
    findings = _findings(file, checked, incidents.rows, settings, rates, workspace)
    kept = incidents.rows.select("written", *DATES).filter(~file.rows["filtered"])
    total, first, last = kept.select(
        pl.col("written").sum(),
        first=pl.min_horizontal(pl.col(DATES).min()),
        last=pl.max_horizontal(pl.col(DATES).max()),
    ).row(0)
    warnings = (*findings.warnings, *incidents.warnings)
    return replace(findings, warnings=warnings, gross_loss=total, first_date=first, last_date=last)


def _ones(file: FileRows) -> pl.DataFrame:
    codes = (
        file.rows.select("currency").unique().filter(pl.col("currency").str.contains("^[A-Z]{3}$"))
    )
    return codes.with_columns(date=pl.lit(None, pl.Date), rate=1.0)


def _findings(
    file: FileRows,
    checked: Checked,
    read: pl.DataFrame,
    settings: Settings,
    rates: pl.DataFrame | None,
    workspace: Workspace | None = None,
) -> Findings:
    reviewed = review(checked, read, settings, rates, workspace)
    warnings = (*file.warnings, *reviewed.warnings)
    if file.rows.is_empty():
        warnings = ("The file has headers, but no rows.", *warnings)
    stops = tuple(objections(checked, settings.quality))
    return Findings(file, checked, int(read["filtered"].sum()), warnings, stops, reviewed.totals)


def _from_workspace(
    workspace: Workspace, specs: Mapping[str, InputSpec], name: str, settings: Settings
) -> tuple[list[Rule], pl.DataFrame | None]:
    """The users' own rules for an input, and the rates that incidents need."""
    listing = list_inputs(workspace, specs, settings)
    files = [(each, open_input(path, EXPECTATIONS, settings)) for each, path in listing.rules]
    rates = listing.sides.get(RATES.name) if name == INCIDENTS.name else None
    return own_rules(specs[name], files), read_input(rates, RATES, settings) if rates else None
