"""`oprisk validate`."""

from collections.abc import Mapping, Sequence
from typing import Any

from oprisk.cli.options import Folder, RunName, Scheduler, Workers
from oprisk.cli.output import print_table, say, say_prose

Rows = Sequence[Mapping[str, Any]]


def command(
    folder: Folder, run: RunName = None, workers: Workers = None, scheduler: Scheduler = None
) -> None:
    """Test a run's model: fit, backtests, sensitivities and your stresses."""
    from oprisk.cli.progress import showing_progress
    from oprisk.deployments.direct import orchestrated
    from oprisk.report.stored import Stored
    from oprisk.workspace.history import find_run
    from oprisk.workspace.paths import Workspace
    from oprisk.workspace.warehouse import reading

    workspace = Workspace.existing(folder)
    with reading(workspace) as connection:
        run_id = find_run(connection, workspace, run).run_id
    with showing_progress(), orchestrated(workspace, checks_inputs=False):
        from oprisk.flows.validation import validation

        validation(str(workspace.root), run_id, workers, scheduler)

    with reading(workspace) as connection:
        stored = find_run(connection, workspace, run_id)
        number = stored.read("validations").height
        findings, sensitivities, stresses = (
            stored.read(table).filter(validation=number)
            for table in ("validation_findings", "sensitivities", "stresses")
        )
        cells = Stored(stored).rows("cell_capital")
    _show_findings(findings.to_dicts(), run_id)
    say("\nWhat the internal model's capital would be. The official figure is unchanged.")
    show_sensitivities(sensitivities.to_dicts(), cells)
    _show_stresses(stresses.to_dicts())
    say(f"\nReport:  {folder / stored.report_path.relative_to(workspace.root)}")


def _show_findings(rows: Rows, run_id: str) -> None:
    from oprisk.report.sections.validation import TESTS

    lines = [
        (TESTS[row["test"]], row["verdict"], _p_value(row["p_value"]), row["message"])
        for row in rows
    ]
    say()
    print_table(["Test", "Verdict", "p-value", "Found"], lines, f"Validation of run {run_id}")


def show_sensitivities(rows: Rows, cells: Rows) -> None:
    from oprisk.report import sensitivities

    for group in sensitivities.grouped(rows):
        columns = {
            "What is changed": [sensitivities.name(row) for row in group.rows],
            "Capital": [row["capital"] for row in group.rows],
            "Move": [_move(row["relative_change"]) for row in group.rows],
            "p-value": [_p_value(row["p_value"]) for row in group.rows],
            "Why there is no figure": [row["note"] for row in group.rows],
        }
        kept = {name: own for name, own in columns.items() if set(own) != {None}}
        say()
        print_table(list(kept), zip(*kept.values(), strict=True), group.title)
        say_prose(group.meaning)
    if explanation := sensitivities.explanation(rows, cells):
        say_prose(f"\n{explanation}")


def _show_stresses(rows: Rows) -> None:
    moves = []
    for row in rows:
        moves.append((row["name"], row["capital"], _move(row["relative_change"])))
        if row["sma"] is not None:
            official = row["sma"] - row["sma_change"]
            change = row["sma_change"] / official if official else None
            moves.append((f"{row['name']}: SMA", row["sma"], _move(change)))
    if moves:
        say()
        print_table(["Stress", "Capital", "Move"], moves, "Your stresses")


def _p_value(value: float | None) -> str | None:
    from oprisk.report.words import p_value

    return None if value is None else f"{p_value(value):>7}"


def _move(change: float | None) -> str | None:
    from oprisk.report.sensitivities import move

    return None if change is None else f"{move(change).replace(chr(0x2212), '-'):>9}"
