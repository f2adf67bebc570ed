"""`oprisk replay`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from oprisk.cli.options import Folder, Scheduler, Workers
from oprisk.cli.output import JsonFlag, print_json, print_table, say

if TYPE_CHECKING:
    from oprisk.flows.replay import Replay


def command(
    folder: Folder,
    run_id: Annotated[str, typer.Argument(help="A run's id, or a quarter.")],
    tolerance: Annotated[
        float, typer.Option(min=0, help="The relative difference that still counts as none.")
    ] = 1e-9,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: JsonFlag = False,
) -> None:
    """Rebuild a past run from the warehouse alone, and compare.

    It exits with 1 on a change or a difference.
    """
    from oprisk.cli.progress import showing_progress
    from oprisk.flows.replay import replay
    from oprisk.workspace.paths import Workspace

    with showing_progress():
        result = replay(Workspace.existing(folder), run_id, workers, scheduler)
    close = all(d.relative is not None and d.relative <= tolerance for d in result.differences)
    matches = close and not result.integrity.altered
    if as_json:
        print_json(asdict(result) | {"matches": matches})
    else:
        _print(result, close)
    raise typer.Exit(0 if matches else 1)


def _print(result: "Replay", close: bool) -> None:
    from oprisk.flows.replay import software_note

    say()
    stored, rebuilt = result.stored_capital, result.rebuilt_capital
    print_table(
        ["Approach", "Stored", "Rebuilt"],
        [(name, stored.get(name), rebuilt.get(name)) for name in stored | rebuilt],
        f"Replay of run {result.run_id}",
    )
    say()
    say(str(result.integrity))
    if result.withdrawal:
        say(result.withdrawal)
    if note := software_note(result.stored_version):
        say(note)
    if not result.differences:
        say(f"All {result.tables} tables are identical, bit for bit.")
    elif close:
        say(f"All {result.tables} tables match, within the tolerance.")
    else:
        print_table(
            ["Table", "Column", "Rows", "Stored", "Rebuilt"],
            [
                (d.table, d.column, d.rows, f"{d.stored!s:.60}", f"{d.rebuilt!s:.60}")
                for d in result.differences
            ],
            "These differ. Each shows its largest difference.",
        )
