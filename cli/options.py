"""Arguments that several commands take."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from oprisk.workspace.errors import UserError

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The workspace.")]
Workers = Annotated[
    int | None,
    typer.Option(min=1, max=256, help="Worker processes. By default one a core, up to 8."),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Use this existing Dask cluster.")
]
RunName = Annotated[
    str | None,
    typer.Option(
        "--run", metavar="RUN_ID", help="A run's id, or a quarter. By default the latest."
    ),
]


def check_range(option: str, values: Sequence[float], low: float, high: float) -> None:
    for value in values:
        if not low <= value <= high:
            raise UserError(f"{option} must be from {low:g} to {high:g}, not {value:g}.")
