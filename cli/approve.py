"""`oprisk approve`."""

from typing import Annotated

import typer

from oprisk.cli.options import Folder
from oprisk.cli.output import say


def command(
    folder: Folder,
    run_id: Annotated[str, typer.Argument(help="A run's id, or a quarter.")],
    by: Annotated[str, typer.Option(metavar="NAME", help="Who approves it.")],
    comment: Annotated[str | None, typer.Option(help="A remark to keep with it.")] = None,
) -> None:
    """Mark a run as the approved one of its quarter."""
    from oprisk.commands.approve import approve
    from oprisk.workspace.paths import Workspace

    run, integrity = approve(Workspace.existing(folder), run_id, by, comment)
    say(f"{run.run_id} is the approved run as of {run.as_of}, by {by}.")
    say(str(integrity))
