"""`oprisk model-document`."""

from pathlib import Path
from typing import Annotated

import typer

from oprisk.cli.options import Folder, RunName
from oprisk.cli.output import say


def command(
    folder: Folder,
    run_name: RunName = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="By default DIR/reports/RUN_ID-model.html."
        ),
    ] = None,
) -> None:
    """Write a run's model document: its data, method, overrides, tests and limits."""
    from oprisk.report.model_document import write_model_document
    from oprisk.workspace.history import find_run
    from oprisk.workspace.paths import Workspace
    from oprisk.workspace.warehouse import reading

    workspace = Workspace.existing(folder)
    with reading(workspace) as connection:
        run = find_run(connection, workspace, run_name)
        path = write_model_document(run, output)
    say(f"Wrote the model document of {run.run_id} to {path}")
