"""How help is laid out: commands and options under headings, and values named for users.

It builds on Typer's plain help. The Rich one labels every parameter with its Python type, and so
shows a flag, which takes no value, as `<bool>`.
"""

import re
from collections.abc import Iterable
from typing import Any

from typer.core import TyperArgument, TyperCommand, TyperGroup

_VALUES = {"Path": "PATH", "int": "N", "float": "NUMBER", "str": "TEXT", "datetime": "DATE"}


class Command(TyperCommand):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        for parameter in self.params:
            parameter.metavar = parameter.metavar or _value_name(parameter)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [piece.strip("{}") for piece in super().collect_usage_pieces(ctx)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        rows = []
        for parameter in self.get_params(ctx):
            name, text = parameter.get_help_record(ctx) or ("", "")
            text = re.sub(r"([\d.]+)<=x<=([\d.]+)", r"from \1 to \2", text)
            text = text.replace("x>=", "at least ")
            if isinstance(parameter, TyperArgument):
                rows.append(("Arguments", name.split()[0], text.removesuffix("  [required]")))
            elif name:
                rows.append((getattr(parameter, "rich_help_panel", None) or "Options", name, text))
        _write(formatter, sorted(rows, key=lambda row: row[0] not in ("Arguments", "Options")))


class Group(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        commands: dict[str, Any] = dict(self.commands)
        width = max(map(len, commands))
        rows = [(c.rich_help_panel, name.ljust(width), c.help) for name, c in commands.items()]
        _write(formatter, [(title, name, text.split("\n\n")[0]) for title, name, text in rows])


def _value_name(parameter: Any) -> str | None:
    if isinstance(parameter, TyperArgument):
        return parameter.name.upper()
    if choices := parameter.type_descriptor.choices:
        return "|".join(map(str, choices))
    return _VALUES.get(parameter.bare_type().removeprefix("list[").removesuffix("]"))


def _write(formatter: Any, rows: Iterable[tuple[str, str, str]]) -> None:
    sections: dict[str, list[tuple[str, str]]] = {}
    for title, name, text in rows:
        sections.setdefault(title, []).append((name, text))
    for title, listed in sections.items():
        with formatter.section(title):
            formatter.write_dl(listed)
