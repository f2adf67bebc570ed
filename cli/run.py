"""`oprisk run`."""

from datetime import datetime
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from oprisk.cli.options import Folder, Scheduler, Workers
from oprisk.cli.output import JsonFlag


def command(
    folder: Folder,
    as_of: Annotated[
        str | None,
        typer.Option(
            metavar="DATE",
            help="2025-12-31 or 2025Q4. By default the last closed quarter that the losses reach.",
        ),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    wait: Annotated[
        bool, typer.Option("--wait", help="Queue behind a run that is in progress.")
    ] = False,
    allow_future: Annotated[
        bool, typer.Option("--allow-future", help="Accept a date beyond the current quarter.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Close a quarter: load, check, fit, simulate, allocate and publish."""
    from oprisk.cli.progress import showing_progress
    from oprisk.deployments.direct import orchestrated
    from oprisk.workspace.paths import Workspace
    from oprisk.workspace.quarters import parse_as_of, refuse_future
    from oprisk.workspace.settings.loading import load_settings

    workspace = Workspace.existing(folder)
    if as_of is not None:  # Refuse a bad date before any server starts.
        day = parse_as_of(as_of)
        if not allow_future:
            today = datetime.now(ZoneInfo(load_settings(workspace).schedule.timezone)).date()
            refuse_future(day, today, "add --allow-future (in Python, allow_future=True)")
    with showing_progress(), orchestrated(workspace, wait=wait):
        from oprisk.cli.summary import print_summary
        from oprisk.flows.quarterly import quarterly_capital

        run_id = quarterly_capital(str(workspace.root), as_of, workers, scheduler, allow_future)
    print_summary(workspace, folder, run_id, as_json)
