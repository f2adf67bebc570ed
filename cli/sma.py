"""`oprisk sma`: the standardised approach from one file, without a workspace."""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from oprisk.cli import file_options
from oprisk.cli.output import JsonFlag, print_json, print_table, say
from oprisk.workspace.errors import UserError
from oprisk.workspace.quarters import parse_as_of

COLUMNS = ("ildc", "sc", "fc", "bi", "bic", "ilm", "capital", "rwa")


def command(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="The ten financial items, by year and entity.")],
    jurisdiction: Annotated[
        str | None, typer.Option(help="Whose SMA applies, such as eu. By default basel.")
    ] = None,
    losses: Annotated[Path | None, typer.Option(help="Incidents, for the loss multiplier.")] = None,
    entity: Annotated[str | None, typer.Option(help="Only this entity, and its losses.")] = None,
    entities: Annotated[
        Path | None, typer.Option(help="A group's tree, so that losses count for those above too.")
    ] = None,
    rates: Annotated[Path | None, typer.Option(help="Rates for other currencies.")] = None,
    as_of: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="2025-09-30 or 2025Q3. By default the last year's end."),
    ] = None,
    observed_from: Annotated[
        datetime | None,
        typer.Option(help="The start of complete collection.", formats=["%Y-%m-%d"]),
    ] = None,
    loss_threshold: Annotated[
        float | None, typer.Option(help="The least loss that counts. By default the preset's.")
    ] = None,
    currency: Annotated[
        str | None,
        typer.Option(help="The figures' currency. By default the file's or the preset's."),
    ] = None,
    exchange_rate: Annotated[
        float | None, typer.Option(help="Units of that currency for one of the preset's.")
    ] = None,
    amount_unit: Annotated[
        float | None, typer.Option(help="1000000 if the financials are in millions.")
    ] = None,
    settings: Annotated[
        Path | None, typer.Option(help="An oprisk.toml, for other rules or file formats.")
    ] = None,
    column: file_options.Columns = None,
    keep: file_options.Keep = None,
    ignore: file_options.Ignore = None,
    as_json: JsonFlag = False,
) -> None:
    """Compute the standardised approach from a file of financials."""
    from oprisk.commands.sma_file import Files, sma_of_files
    from oprisk.workspace.settings.loading import read_toml
    from oprisk_models.regulatory.sma import ILM_REASONS

    values = read_toml(settings) if settings else {}
    if settings:
        values.setdefault("currency", "EUR")  # As in the workspace that it belongs to.
    if currency:
        values["currency"] = currency.upper()
    options: dict[str, dict[str, Any]] = {
        "sma": {
            "jurisdiction": jurisdiction,
            "entity": entity,
            "loss_threshold": loss_threshold,
            "exchange_rate": exchange_rate,
        },
        "incidents": {"observed_from": observed_from and observed_from.date()},
    }
    if amount_unit is not None:
        inputs = values.get("inputs", {})
        options["inputs"] = {
            "financials": {**inputs.get("financials", {}), "amount_unit": amount_unit}
        }
    for table, keys in options.items():
        if not isinstance(values.setdefault(table, {}), dict):
            raise UserError(f"{settings}: `{table}` must be a table, written [{table}].")
        values[table] |= {key: value for key, value in keys.items() if value is not None}
    day = parse_as_of(as_of) if as_of else None
    results, warnings = sma_of_files(
        Files(file, losses, entities, rates),
        day,
        values,
        settings or "oprisk sma",
        file_options.given(context),
    )
    for warning in warnings:
        say(f"Warning: {warning}", stderr=True)
    if as_json:
        print_json(results)
        return
    title, rules = "Standardised approach", ["jurisdiction", "currency"]
    if len({(row["jurisdiction"], row["currency"]) for row in results}) == 1:
        title, rules = f"{title} ({results[0]['jurisdiction']}), in {results[0]['currency']}", []
    print_table(
        ["entity", *rules, "year", *(n if n == "capital" else n.upper() for n in COLUMNS)],
        ([row[name] for name in ("entity", *rules, "last_year", *COLUMNS)] for row in results),
        title,
    )
    for row in results:
        for deal in row.get("adjustments", ()):
            say(
                f"{row['entity']}: the {deal['kind']} of {deal['business']} moves the BI by "
                f"{deal['bi']:+,.0f} and capital by {deal['capital']:+,.0f}."
            )
    bases = sorted({row["ilm_basis"] for row in results} - {"losses"})
    reasons = ILM_REASONS | ({} if losses else {"short_history": "no --losses file was given"})
    if bases:
        say(f"Losses do not set the ILM: {', or '.join(reasons[basis] for basis in bases)}.")
