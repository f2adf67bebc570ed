"""`oprisk init`."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from oprisk.cli import file_options as options
from oprisk.cli.output import say


def command(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to make the workspace.")],
    export: Annotated[
        Path | None, typer.Option("--from", help="An export of incidents to start from.")
    ] = None,
    column: options.Columns = None,
    keep: options.Keep = None,
    ignore: options.Ignore = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.DecimalMark = None,
    date_order: options.DateOrder = None,
    amount_unit: options.AmountUnit = None,
    taxonomy: options.Taxonomy = None,
    jurisdiction: Annotated[
        str | None,
        typer.Option(help="Whose SMA applies, such as basel or eu. Asked for at a terminal."),
    ] = None,
    currency: Annotated[
        str | None,
        typer.Option(
            help="The results' currency. By default the export's, or else the jurisdiction's."
        ),
    ] = None,
) -> None:
    """Make a workspace, with settings proposed from your export."""
    from oprisk.commands.new_workspace import create_workspace

    given = options.given(context) | ({"currency": currency.upper()} if currency else {})
    proposal = create_workspace(folder, export, given, jurisdiction or _ask_for_jurisdiction())
    run, findings = f"oprisk run {shlex.quote(str(folder))}", proposal.findings
    if findings:
        options.describe(findings)
    options.tell_assumed(proposal.assumed, "Assumed:")
    if findings is None:
        exports = folder / "inputs" / "incidents"
        say(f"\nMade {folder}. Put incident exports in {exports}, then: {run}")
        return
    for question in findings.file.questions:
        say(f"\nA run would stop: {question}", style="red")
    say(f"\nCheck these and the columns in {folder / 'oprisk.toml'}, then: {run}")


def _ask_for_jurisdiction() -> str | None:
    """Only at a terminal, so that no script ever waits."""
    from oprisk.workspace.settings.sma import jurisdictions

    if not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()):
        return None
    names = list(jurisdictions())
    while True:
        try:
            answer = input(
                f"Whose standardised approach applies: {', '.join(names)}? [{names[0]}] "
            )
        except EOFError:
            return None
        name = "_".join(answer.lower().split())
        if not name or name in names:
            return name or None
