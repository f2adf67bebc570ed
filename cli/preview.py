"""`oprisk preview`: what a scenario or an expert's estimate implies, before it is accepted."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from oprisk.cli import file_options as options
from oprisk.cli.output import JsonFlag, print_json, print_table, say
from oprisk.workspace.errors import UserError

_LOSS = {
    "annual_frequency": "a year",
    "median_loss": "median",
    "mean_loss": "mean",
    "loss_p90": "90%",
    "loss_once_in_100_years": "once in 100y",
    "loss_once_in_1000_years": "once in 1,000y",
}
_YEAR = {"expected_annual_loss": "mean year", "annual_var": "VaR"}
_ESTIMATE_YEAR = {"median_year": "median year", "year_once_in_10": "1 year in 10"} | _YEAR
_WEIGHTS = {"frequency_weight": "frequency weight", "severity_weight": "size weight"}


def _same(*names: str) -> dict[str, str]:
    return {name: name.replace("_", " ") for name in names}


def command(
    context: typer.Context,
    path: Annotated[
        Path | None, typer.Argument(help="A scenarios or experts file, or a workspace.")
    ] = None,
    workspace: Annotated[
        Path | None, typer.Option(help="Compare estimates with this workspace's latest run.")
    ] = None,
    as_of: Annotated[
        str | None, typer.Option(metavar="DATE", help="Use the rows known on this date.")
    ] = None,
    frequency: Annotated[float | None, typer.Option(help="Losses a year.")] = None,
    median_loss: Annotated[float | None, typer.Option(help="A scenario's median loss.")] = None,
    loss_p90: Annotated[float | None, typer.Option(help="A scenario's 90% loss.")] = None,
    once_in: Annotated[
        list[str] | None, typer.Option(metavar="YEARS=LOSS", help="A rare loss. Repeatable.")
    ] = None,
    fixed_loss: Annotated[
        float | None, typer.Option(help="A scenario's one amount, which every event costs.")
    ] = None,
    distribution: Annotated[
        str, typer.Option(help="lognormal, loglogistic or weibull.")
    ] = "lognormal",
    mean_loss: Annotated[float | None, typer.Option(help="An expert's mean loss.")] = None,
    annual_loss: Annotated[float | None, typer.Option(help="An expert's mean annual loss.")] = None,
    cell: Annotated[
        str, typer.Option(metavar="LINE/TYPE", help="The estimate's cell.")
    ] = "all/all",
    weight: Annotated[
        float | None, typer.Option(min=0.001, max=1, help="The expert's weight.")
    ] = None,
    sigma: Annotated[
        float, typer.Option(min=0.01, max=6, help="The lognormal's sigma, where there is no run.")
    ] = 2.0,
    column: options.Columns = None,
    keep: options.Keep = None,
    ignore: options.Ignore = None,
    amount_unit: options.AmountUnit = None,
    as_json: JsonFlag = False,
) -> None:
    """Show what a scenario or an expert's estimate implies."""
    from oprisk.commands.options import with_options
    from oprisk.commands.preview import drafts
    from oprisk.commands.preview.implications import preview
    from oprisk.tasks.data_quality.anomalies.scenarios import OwnLosses
    from oprisk.workspace.paths import Workspace
    from oprisk.workspace.quarters import parse_as_of
    from oprisk.workspace.settings import Settings
    from oprisk.workspace.settings.loading import load_settings

    folder = workspace or _workspace_of(path)
    bank = Workspace.existing(folder) if folder else None
    settings = load_settings(bank) if bank else Settings(incidents={"taxonomy": "custom"})
    for name in ("scenarios", "experts"):
        settings = with_options(settings, name, options.given(context))
    amounts = {
        "frequency": frequency,
        "median-loss": median_loss,
        "loss-p90": loss_p90,
        "fixed-loss": fixed_loss,
        "mean-loss": mean_loss,
        "annual-loss": annual_loss,
    }
    stated = once_in or any(value is not None for value in amounts.values())
    if stated and path and not path.is_dir():
        raise UserError("Preview either a file or an estimate given in options, not both.")
    if path and not stated:
        judgement = drafts.from_files(path, settings, parse_as_of(as_of) if as_of else None)
    else:
        judgement = drafts.from_options(
            amounts, once_in or (), distribution, cell, weight, settings
        )
    history = drafts.history_of(bank, settings) if bank and judgement.answers else {}
    losses = OwnLosses.of_latest_run(bank) if judgement.scenarios else None
    shown = preview(judgement, history, settings, sigma, losses)
    if not (shown.scenarios or shown.estimates or (path and not stated and shown.answers)):
        raise UserError("\n".join(shown.warnings) or "No row is in force on that date.")
    for warning in shown.warnings:
        say(f"Warning: {warning}", stderr=True)
    if as_json:
        print_json(asdict(shown))
        return
    scenario = {"scenario_id": "scenario"}
    current = [row for row in shown.scenarios if row["status"] != "replaced"]
    _table("Scenarios: one loss", current, scenario | _LOSS)
    _table(
        "Scenarios: each alone, over a year", current, scenario | _same("cell", "status") | _YEAR
    )
    if path and not stated:
        answer = _same("cell", "quantity", "estimate", "score", "weight", "outlier")
        _table("Experts' last answers", shown.answers, {"expert_id": "expert"} | answer)
        summary = _same("cell", "quantity", "round", "lower_quartile", "median", "upper_quartile")
        _table("Delphi rounds", shown.delphi_rounds, summary | _same("converged"))
    basis = "" if history else f" (lognormal, sigma {sigma:g})"
    view = _same("cell", "view")
    _table(f"Estimates: one loss{basis}", shown.estimates, view | _LOSS)
    weights = _WEIGHTS if history else {}
    _table("Estimates: over a year", shown.estimates, view | _ESTIMATE_YEAR | weights)


def _workspace_of(path: Path | None) -> Path | None:
    """The workspace that the path is, or whose input it is."""
    if path is None or path.is_dir():
        return path
    inputs = path.resolve().parent
    inside = inputs.name == "inputs" and (inputs.parent / "oprisk.toml").is_file()
    return inputs.parent if inside else None


def _table(title: str, rows: Sequence[dict[str, Any]], columns: Mapping[str, str]) -> None:
    if rows:
        named = (row | {"cell": f"{row['business_line']}/{row['event_type']}"} for row in rows)
        body = ([_worded(row.get(key)) for key in columns] for row in named)
        print_table(list(columns.values()), body, title)
        say()


def _worded(value: Any) -> Any:
    return ("yes" if value else "no") if isinstance(value, bool) else value
