"""`oprisk completion`."""

import os
from typing import Annotated, Literal

import typer
from typer import completion

VARIABLE = "_OPRISK_COMPLETE"  # The script sets it when it asks oprisk for the next word.


def command(
    shell: Annotated[
        Literal["bash", "zsh", "fish", "powershell"],
        typer.Argument(help="bash, zsh, fish or powershell."),
    ],
) -> None:
    """Print a script that makes Tab complete commands and options.

    It changes no file. Run your shell's line, or add it to the shell's start-up file:

    \b
      eval "$(oprisk completion bash)"
      eval "$(oprisk completion zsh)"
      oprisk completion fish | source
      oprisk completion powershell | Out-String | Invoke-Expression
    """
    print(completion.get_completion_script(prog_name="oprisk", complete_var=VARIABLE, shell=shell))


def words_to_complete() -> list[str]:
    """What has been typed after `oprisk`, if it is the script that calls."""
    if VARIABLE not in os.environ:
        return []
    # Typer would do this only along with its own option, which edits start-up files.
    completion.completion_init()
    return (os.environ.get("COMP_WORDS") or os.environ.get("_TYPER_COMPLETE_ARGS", "")).split()[1:]
