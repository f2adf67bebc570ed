"""The options that say how a file is written, and the summary of `check` and `init`."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from oprisk.cli.output import print_table, say
from oprisk.workspace.errors import UserError
from oprisk.workspace.wording import first_few

if TYPE_CHECKING:
    from oprisk.commands.check import Findings


def _reading(text: str, value: str, *names: str) -> Any:
    return typer.Option(*names, metavar=value, help=text, rich_help_panel="How to read the file")


Texts = list[str] | None
Columns = Annotated[
    Texts, _reading("The header of a field. Repeatable.", "FIELD=HEADER", "--column")
]
Keep = Annotated[Texts, _reading("Count only rows with such a value. Repeatable.", "HEADER=VALUE")]
Ignore = Annotated[Texts, _reading("A column that plays no part. Repeatable.", "HEADER")]
Sheet = Annotated[str | None, _reading("The sheet of a workbook.", "NAME")]
Encoding = Annotated[str | None, _reading("The code page, such as cp1250.", "NAME")]
DecimalMark = Annotated[str | None, _reading('The decimal mark: "." or ",".', "MARK")]
DateOrder = Annotated[str | None, _reading("dmy, mdy or ymd.", "ORDER")]
AmountUnit = Annotated[float | None, _reading("1000 if amounts are in thousands.", "NUMBER")]
Quotation = Annotated[
    str | None, _reading("For rates: indirect for units per euro, or direct.", "NAME")
]
Taxonomy = Annotated[str | None, _reading("basel, or custom for the file's own labels.", "NAME")]

_SETTINGS = ("sheet", "encoding", "decimal", "date_order", "amount_unit", "quotation", "taxonomy")
_CAUSES_SHOWN, _ROWS_OF_A_CAUSE = 20, 3


def given(context: typer.Context) -> dict[str, Any]:
    """The options above that a command was given, as settings."""
    params = context.params
    options = {key: params[key] for key in _SETTINGS if params.get(key) is not None}
    if params.get("ignore"):
        options["ignore"] = list(params["ignore"])
    for column in params.get("column") or []:
        field, equals, header = column.partition("=")
        if not equals:
            raise UserError(f'--column takes FIELD=HEADER, such as "gross_loss={column}".')
        options.setdefault("columns", {})[field.strip()] = header.strip()
    for pair in params.get("keep") or []:
        header, equals, value = pair.rpartition("=")
        if not equals:
            raise UserError(f'--keep takes HEADER=VALUE, such as "Status={pair}".')
        options.setdefault("keep", {}).setdefault(header.strip(), []).append(value.strip())
    return options


def counts(findings: "Findings") -> dict[str, int]:
    read, standing = findings.file.rows.height, findings.checked.rows.height
    quarantined = findings.checked.quarantined.height
    return {
        "rows": read,
        "accepted": standing - quarantined,
        "quarantined": quarantined,
        "superseded": read - standing - findings.filtered,
        "filtered": findings.filtered,
    }


def by_currency(findings: "Findings") -> dict[str, Any]:
    """The kept rows' amounts as written, in each currency."""
    if findings.totals is None:
        return {}
    rows = findings.totals.iter_rows(named=True)
    return {row["currency"]: row["amount_read"] - row["amount_filtered"] for row in rows}


def tell_assumed(assumed: Sequence[str], title: str) -> None:
    if assumed:
        say("\n".join([f"\n{title}", *(f"- {each}" for each in assumed)]))


def describe(findings: "Findings") -> None:
    file, bad = findings.file, findings.checked.quarantined
    say(f"Read as {findings.checked.spec.name}: {file.read_as}.")
    print_table(["Field", "Column"], list(file.columns.items()))
    if file.unread:
        say(f"Not read: {', '.join(map(repr, file.other_headers))}.")
    shown_counts = {what: n for what, n in counts(findings).items() if n or what != "filtered"}
    say(", ".join(f"{count:,} {what}" for what, count in shown_counts.items()) + ".")
    if findings.first_date:
        dates, totals = f"{findings.first_date} to {findings.last_date}", by_currency(findings)
        total = f"{findings.gross_loss:,.2f}"
        if len(totals) > 1:
            total = ", ".join(f"{code} {amount:,.2f}" for code, amount in totals.items())
        say(f"Gross loss {total} as written, from {dates}.")
    if bad.height:
        _print_quarantine(bad.select("row", "message").rows())
    for warning in findings.warnings:
        say(f"Warning: {warning}", style="yellow")
    for objection in findings.objections:
        say(f"A run would stop: {objection.splitlines()[0].rstrip(':')}", style="red")


def _print_quarantine(bad: Sequence[tuple[int, str]]) -> None:
    """A line for each cause, so that one unknown label cannot hide a rarer fault."""
    causes: dict[str, tuple[str, list[int]]] = {}
    for row, message in bad:
        undated = re.sub(r" on \d{4}-\d\d-\d\d", "", message)
        causes.setdefault(undated, (message, []))[1].append(row)
    say("Quarantined:", style="bold")
    commonest = sorted(causes.values(), key=lambda cause: -len(cause[1]))
    for message, rows in commonest[:_CAUSES_SHOWN]:
        say(f"- Row{'s' * (len(rows) > 1)} {first_few(rows, _ROWS_OF_A_CAUSE)}: {message}")
    if rest := sum(len(rows) for _, rows in commonest[_CAUSES_SHOWN:]):
        say(f"- {rest:,} more. `oprisk check --json` lists them all.")
