"""`oprisk withdraw`."""

from typing import Annotated

import typer

from oprisk.cli.options import Folder
from oprisk.cli.output import say


def command(
    folder: Folder,
    run_id: Annotated[str, typer.Argument(help="The run's id, as in results.runs.")],
    by: Annotated[str, typer.Option(metavar="NAME", help="Who withdraws it.")],
    reason: Annotated[str | None, typer.Option(help="Why. It is kept with the run.")] = None,
) -> None:
    """Take a wrong run out of `latest`, later bridges and the trend.

    It stays on record.
    """
    from oprisk.commands.approve import withdraw
    from oprisk.workspace.paths import Workspace

    done = withdraw(Workspace.existing(folder), run_id, by, reason)
    say(f"{done.run_id} is withdrawn, by {by}. Its results stay on record.")
    say(f"Schema latest shows {done.latest or 'no run'}.")
    for later in done.bridged_from_it:
        say(f"! The bridge of {later} starts from it. Run that quarter again.", style="yellow")
