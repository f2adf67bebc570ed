"""The `oprisk` command. Each sub-command is the function `command` of its module here."""

import importlib
import io
import sys
from typing import Annotated

import typer

from oprisk.cli import completion
from oprisk.cli.help import Command, Group
from oprisk.cli.output import printable
from oprisk.workspace.collector import collect_rarely
from oprisk.workspace.errors import UserError
from oprisk_models.errors import ModelError

_GROUPS = {
    "Get started": ("demo", "check", "init"),
    "Close a quarter": ("run", "validate", "approve"),
    "Read the results": ("report", "model-document", "export", "sql"),
    "Ask further questions": ("what-if", "project", "preview"),
    "Work without a workspace": ("fit", "simulate", "sma"),
    "Operate and audit": ("serve", "fetch", "replay", "withdraw", "publish", "completion"),
}
COMMANDS = {name: group for group, names in _GROUPS.items() for name in names}


def build(arguments: list[str]) -> typer.Typer:
    """The application, with only the command that is asked for, so that it starts quickly."""
    app = typer.Typer(
        cls=Group,
        epilog="Start with `oprisk demo`. `oprisk COMMAND --help` describes a command.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"max_content_width": 100},
    )
    app.callback()(_introduce)
    for name in [name for name in arguments[:1] if name in COMMANDS] or COMMANDS:
        module = importlib.import_module(f"oprisk.cli.{name.replace('-', '_')}")
        app.command(name, cls=Command, rich_help_panel=COMMANDS[name])(module.command)
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        from oprisk.workspace.version import code_version

        print(f"oprisk {code_version()}")
        raise typer.Exit


def _introduce(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Turns a bank's incident records into its quarterly operational-risk capital."""


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        arguments = sys.argv[1:]
        collect_rarely()
    if isinstance(sys.stdout, io.TextIOWrapper):  # A label must not crash an ASCII terminal.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        build(arguments or completion.words_to_complete())(arguments, prog_name="oprisk")
    except (UserError, ModelError) as error:
        _fail(str(error))
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}." if error.filename else str(error))
    except RuntimeError as error:
        if str(error) != "Query interrupted":  # What DuckDB makes of a Ctrl-C during a query.
            raise
        sys.exit(130)  # As Typer ends on any other.


def _fail(message: str) -> None:
    print(f"Error: {printable(message)}", file=sys.stderr)
    sys.exit(1)
