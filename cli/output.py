"""How commands print: tables for people, JSON for programs. Users' text is never markup."""

import json
import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.table import Table

JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON alone on standard output.")]

_PROSE_WIDTH = 100
_CONTROLS = {code: "\ufffd" for code in (*range(32), *range(127, 160)) if chr(code) not in "\n\t"}


def console(*, stderr: bool = False) -> Console:
    screen = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not screen.is_terminal:
        screen.width = 1000  # A pipe has no edge, and a cut number is a wrong number.
    return screen


def printable(text: str) -> str:
    """Text without the control characters that would steer a terminal."""
    return text.translate(_CONTROLS)


def say(text: str = "", *, style: str | None = None, stderr: bool = False) -> None:
    console(stderr=stderr).print(printable(text), style=style, soft_wrap=True)


def say_prose(text: str, *, style: str | None = None) -> None:
    """Breaks lines between words on a terminal. In a pipe a paragraph stays one line."""
    screen = console()
    width = min(screen.width, _PROSE_WIDTH) if screen.is_terminal else None
    screen.print(printable(text), style=style, width=width, soft_wrap=width is None)


def number(value: float | Decimal) -> str:
    """Whole units for large amounts; five significant digits for small ones."""
    return f"{value:,.0f}" if abs(float(value)) >= 10_000 else f"{float(value):,.5g}"


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[Any]], title: str = "", *, precise: bool = False
) -> None:
    """Prints None as a blank, and numbers to the right: rounded for reading, unless `precise`."""
    body = list(rows)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for index, header in enumerate(headers):
        numeric = any(isinstance(row[index], int | float | Decimal) for row in body)
        justify: Any = "right" if numeric else "left"
        table.add_column(printable(header), justify=justify, no_wrap=numeric, overflow="fold")
    for row in body:
        table.add_row(*(_cell(value, precise) for value in row))
    if title:
        say(title, style="bold")
    console().print(table)


def print_json(value: Any) -> None:
    """Prints strict JSON: a number that is not finite becomes null."""
    print(json.dumps(_plain(value), indent=2, default=str, allow_nan=False))


def _cell(value: Any, precise: bool) -> str:
    if isinstance(value, float | Decimal) and not precise:
        return number(value)
    if isinstance(value, Decimal):
        return f"{value.normalize():f}"
    return "" if value is None else printable(str(value))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    return value
