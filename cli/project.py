"""`oprisk project`."""

from typing import TYPE_CHECKING, Annotated

import typer

from oprisk.cli.options import Folder, RunName
from oprisk.cli.output import JsonFlag, print_json, print_table, say
from oprisk.workspace.quarters import MOST_PROJECTED_YEARS

if TYPE_CHECKING:
    import polars as pl

_COLUMNS = {
    "scenario": "Scenario",
    "year": "Year",
    "losses": "Losses",
    "conduct_losses": "Of which conduct",
    "leaving_losses": "Leaving the window",
    "sma": "SMA",
    "rwa": "RWA",
    "capital_ratio": "Capital ratio",
}


def command(
    folder: Folder,
    run: RunName = None,
    years: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=MOST_PROJECTED_YEARS,
            help="Whole financial years. By default as set, or else 3.",
        ),
    ] = None,
    quarters: Annotated[
        bool, typer.Option("--quarters", help="Also show the losses by quarter.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Project losses, the SMA and the capital ratio under scenarios."""
    from oprisk.cli.progress import showing_progress
    from oprisk.deployments.direct import orchestrated
    from oprisk.export.tables import result_table
    from oprisk.workspace.history import find_run
    from oprisk.workspace.paths import Workspace
    from oprisk.workspace.warehouse import reading

    workspace = Workspace.existing(folder)
    with reading(workspace) as connection:
        run_id = find_run(connection, workspace, run).run_id
    with showing_progress(), orchestrated(workspace, checks_inputs=False):
        from oprisk.flows.projection import projection

        projection(str(workspace.root), run_id, years)
        with reading(workspace) as connection:  # Under the lock, the newest is our own.
            stored = find_run(connection, workspace, run_id)
            rows, losses, notices, [record] = (
                result_table(stored, "projections"),
                result_table(stored, "projection_losses"),
                result_table(stored, "projection_notices"),
                result_table(stored, "projection_runs").to_dicts(),
            )
    if as_json:
        print_json(rows.to_dicts())
    else:
        span = f"{record['first_day']} to {record['last_day']}"
        print_years(rows, f"Projection of run {run_id}, {span}, in {stored.settings.currency}")
        if quarters:
            print_quarters(losses)
        say()
    for kind, message in notices.select("kind", "message").rows():
        warns = kind == "warning"
        say("! " * warns + message, style="yellow" if warns else None, stderr=as_json)
    if not as_json:
        say(f"\nReport:  {folder / stored.report_path.relative_to(workspace.root)}")


def print_years(rows: "pl.DataFrame", title: str) -> None:
    from oprisk.report.words import scenario_level, year_part

    shown = [name for name in _COLUMNS if rows[name].null_count() < rows.height]
    lines = [
        row
        | {
            "scenario": f"{row['scenario']} ({scenario_level(row['percentile'])})",
            "year": year_part(row["year"], row["months"]),
            "capital_ratio": row["capital_ratio"] and f"{row['capital_ratio']:13.2%}",
        }
        for row in rows.to_dicts()
    ]
    say()
    print_table([_COLUMNS[n] for n in shown], ([row[n] for n in shown] for row in lines), title)


def print_quarters(losses: "pl.DataFrame") -> None:
    names = losses["scenario"].unique(maintain_order=True).to_list()
    by_end = losses.sort("quarter_end").partition_by("quarter_end", as_dict=True)
    lines = (
        [end, *(rows.filter(scenario=name)["losses"].sum() for name in names)]
        for (end,), rows in by_end.items()
    )
    say()
    print_table(["Quarter to", *names], lines, "Losses by quarter")
