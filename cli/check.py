"""`oprisk check`."""

from pathlib import Path
from typing import Annotated

import typer

from oprisk.cli import file_options as options
from oprisk.cli.output import JsonFlag, print_json


def command(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="A CSV, Excel or Parquet file.")],
    column: options.Columns = None,
    keep: options.Keep = None,
    ignore: options.Ignore = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.DecimalMark = None,
    date_order: options.DateOrder = None,
    amount_unit: options.AmountUnit = None,
    quotation: options.Quotation = None,
    taxonomy: options.Taxonomy = None,
    name: Annotated[
        str | None,
        typer.Option(
            "--input",
            metavar="NAME",
            help="What the file holds, such as scenarios. By default what its name says, or else "
            "incidents.",
        ),
    ] = None,
    workspace: Annotated[
        Path | None, typer.Option(help="Use this workspace's settings, rates and expectations.")
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with 1 if the quality gate would stop a run.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Read and validate a file, and store nothing."""
    from oprisk.commands.check import check_file

    findings = check_file(file, options.given(context), name, workspace)
    if as_json:
        bad = findings.checked.quarantined
        print_json(
            {
                **options.counts(findings),
                "gross_loss": findings.gross_loss,
                "gross_loss_by_currency": options.by_currency(findings),
                "first_date": findings.first_date,
                "last_date": findings.last_date,
                "passes_gate": not (findings.objections or findings.file.questions),
                "columns": dict(findings.file.columns),
                "unread_columns": findings.file.other_headers,
                "questions": findings.file.questions,
                "assumed": findings.assumed,
                "warnings": findings.warnings,
                "quarantine": bad.select("row", "rule", "message", "original").to_dicts(),
            }
        )
    else:
        options.describe(findings)
        options.tell_assumed(findings.assumed, "`oprisk init` would assume:")
    findings.file.settled()
    if strict and findings.objections:
        raise typer.Exit(1)
