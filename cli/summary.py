"""What a run ends with: the report's headline, why it moved, the warnings, and where to look."""

import shlex
from pathlib import Path

from rich.table import Table

from oprisk.cli.output import console, print_json, print_table, printable, say, say_prose
from oprisk.report import words
from oprisk.report.binding import binding
from oprisk.report.narrative import why_it_moved
from oprisk.report.sections.summary import headline
from oprisk.report.stored import Stored
from oprisk.tasks.publication.summary import Summary, summarise
from oprisk.workspace.history import find_run
from oprisk.workspace.paths import Workspace
from oprisk.workspace.warehouse import reading

_MOST_WARNINGS = 8
_EVERY_APPROACH = "SELECT approach, capital, standard_error FROM latest.capital"


def print_summary(workspace: Workspace, as_typed: Path, run_id: str, as_json: bool = False) -> None:
    with reading(workspace) as connection:
        run = find_run(connection, workspace, run_id)
        summary, stored = summarise(run), Stored(run)
        if as_json:
            print_json(_for_programs(summary))
            return
        _print_headline(stored)
        _print_entities(summary)
        _print_warnings(summary)
    say(f"\nReport:          {as_typed / run.report_path.relative_to(workspace.root)}")
    say(f'Every approach:  oprisk sql {shlex.quote(str(as_typed))} "{_EVERY_APPROACH}"')


def _for_programs(summary: Summary) -> dict[str, object]:
    return {
        "run_id": summary.run_id,
        "as_of": summary.as_of,
        "currency": summary.currency,
        "capital": dict(summary.capital.select("approach", "capital").rows()),
        **({"entities": summary.entities.to_dicts()} if summary.entities.height else {}),
        "warnings": summary.warnings["message"].to_list(),
    }


def _print_headline(stored: Stored) -> None:
    run, chosen = stored.run, binding(stored)
    say(f"\nCapital as of {words.day(run.as_of)} (run {run.run_id})\n", style="bold")
    table = Table.grid(padding=(0, 2))
    table.add_column(overflow="fold")
    table.add_column(justify="right", no_wrap=True, style="bold")
    table.add_column(overflow="fold")
    for figure in headline(stored, chosen):
        table.add_row(*map(printable, (figure.name, figure.value, figure.note)))
    console().print(table)
    shown = [chosen.lead, *filter(None, [chosen.other])]
    moves = [why_it_moved(stored, approach) for approach in shown if stored.previous(approach)]
    for paragraph in (chosen.reason, *moves):
        say_prose(f"\n{paragraph}")


def _print_entities(summary: Summary) -> None:
    columns = {"sma": "SMA", "lda": "Internal model", "lda_allocated": "Share"}
    rows = [
        ("  " * row["depth"] + row["entity"], *(row[column] for column in columns))
        for row in summary.entities.to_dicts()
    ]
    if rows:
        say()
        title = "Each entity with those below it, and its own share of the group's model"
        print_table(["Entity", *columns.values()], rows, f"{title} ({summary.currency})")


def _print_warnings(summary: Summary) -> None:
    messages = summary.warnings["message"].to_list()
    if messages:
        say()
    for message in messages[:_MOST_WARNINGS]:
        say_prose(f"! {message}", style="yellow")
    if len(messages) > _MOST_WARNINGS:
        say(f"! {len(messages) - _MOST_WARNINGS} more warnings are in the report.", style="yellow")
