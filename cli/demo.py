"""`oprisk demo`."""

from pathlib import Path
from typing import Annotated

import typer

from oprisk.cli.options import Workers
from oprisk.cli.output import say


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder.")] = Path("demo"),
    workers: Workers = None,
) -> None:
    """Make a synthetic group, close two quarters, and write its returns."""
    from oprisk.cli.progress import showing_progress
    from oprisk.cli.summary import print_summary
    from oprisk.demo_bank import QUARTERS, write_demo
    from oprisk.deployments.direct import orchestrated
    from oprisk.export import export_returns
    from oprisk.workspace.history import find_run
    from oprisk.workspace.paths import Workspace
    from oprisk.workspace.warehouse import reading

    workspace = Workspace(folder.expanduser().resolve())
    write_demo(workspace)
    say(f"A synthetic group is in {folder}. Its files under inputs/ are templates.", stderr=True)
    with showing_progress(), orchestrated(workspace):
        from oprisk.flows.quarterly import quarterly_capital

        for quarter in QUARTERS:
            say(f"Closing {quarter}", stderr=True)
            run_id = quarterly_capital(str(workspace.root), quarter, workers)
    print_summary(workspace, folder, run_id)
    with reading(workspace) as connection:
        run = find_run(connection, workspace, run_id)
        if run.read("returns").height:  # A user may have taken inputs out of an earlier demo.
            say("\n".join(export_returns(run)))
