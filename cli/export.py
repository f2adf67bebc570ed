"""`oprisk export`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from oprisk.cli.options import Folder, RunName
from oprisk.cli.output import say
from oprisk.workspace.errors import UserError


class Format(StrEnum):
    XLSX = "xlsx"
    CSV = "csv"
    PARQUET = "parquet"


def command(
    folder: Folder,
    kind: Annotated[
        Format | None,
        typer.Option("--format", case_sensitive=False, help="By default the output's, or xlsx."),
    ] = None,
    run_name: RunName = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="A file or a folder. By default in DIR/exports."),
    ] = None,
    table: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only this table, or `all`. Repeatable."),
    ] = None,
    returns: Annotated[
        bool, typer.Option("--returns", help="Only the returns: a workbook for each entity.")
    ] = False,
) -> None:
    """Write a run's returns, and its tables as Excel, CSV or Parquet."""
    from oprisk.export import export_returns, export_run
    from oprisk.workspace.history import find_run
    from oprisk.workspace.paths import Workspace
    from oprisk.workspace.warehouse import reading

    if returns and (table or kind not in (None, Format.XLSX)):
        raise UserError("--returns writes workbooks. For their cells alone, use --table returns.")
    workspace = Workspace.existing(folder)
    with reading(workspace) as connection:
        run = find_run(connection, workspace, run_name)
        if returns:
            for remark in export_returns(run, output):
                say(remark)
            return
        done = export_run(run, kind.value if kind else None, output, table or ())
    count = f"{len(done.tables)} tables" if len(done.tables) > 1 else done.tables[0]
    say(f"Wrote {count} of {run.run_id} to {done.path}")
    for remark in done.remarks:
        say(remark)
