"""Turns stored rows into tables and lists of facts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from oprisk.report import words
from oprisk.report.blocks import Facts, Figure, Table

Row = Mapping[str, Any]

MOST_ROWS = 100
_MOST_CHARACTERS = 600
_TONES = {
    **dict.fromkeys(("within", "passed", "recognised", "in_force", "used"), "good"),
    "converged": "",
    **dict.fromkeys(("near", "ineligible", "boundary", "flat", "fallback", "override"), "warn"),
    **dict.fromkeys(("breach", "flagged", "failed"), "bad"),
}


@dataclass(frozen=True)
class Column:
    key: str
    header: str
    write: Callable[[Any], str]
    style: str
    absent: str

    def show(self, row: Row) -> tuple[str, str]:
        """The text of this column in a row, and its tone."""
        value: Any = row.get(self.key)
        if words.is_missing(value):
            return self.absent, ""
        if self.style == "status":
            return self.write(value), _TONES.get(value, "plain")
        return self.write(value), "total" if row.get("is_total") else ""


def _kind(write: Callable[[Any], str], style: str = "number") -> Callable[..., Column]:
    def column(key: str, header: str = "", absent: str | None = None) -> Column:
        blank = words.MISSING if style == "number" else ""
        return Column(key, header or words.term(key), write, style, absent or blank)

    return column


def shortened(value: object, most: int = _MOST_CHARACTERS) -> str:
    whole = str(value)
    return whole if len(whole) <= most else f"{whole[: most - 1]}…"


text = _kind(shortened, "text")
prose = _kind(shortened, "prose")
message = _kind(lambda value: shortened(words.spelt_out(value)), "prose")
code = _kind(shortened, "code")
term = _kind(words.term, "short")
status = _kind(words.term, "status")
cell = _kind(words.cell, "text")
label = _kind(words.label, "text")
parameters = _kind(words.parameters, "text")
yes = _kind(words.yes, "text")
day = _kind(words.day, "short")
moment = _kind(words.moment, "short")
figure = _kind(str)
money = _kind(words.money)
whole = _kind(words.whole)
change = _kind(words.change)
number = _kind(words.number)
decimal = _kind(lambda value: f"{value:,.2f}".replace("-", words.MINUS))
factor = _kind("{:.4f}".format)
count = _kind(words.count)
percent = _kind(words.percent)
percent_change = _kind(words.percent_change)
level = _kind(words.level)
p_value = _kind(words.p_value)


def table(
    title: str,
    rows: Sequence[Row],
    *columns: Column,
    note: str = "",
    most: int = MOST_ROWS,
    total: int | None = None,
) -> Table | None:
    """None without rows. A column without any value is left out, and rows beyond `most` too.

    `total` is the number of rows stored, where only some were read.
    """
    if not rows:
        return None
    shown, total = rows[:most], total or len(rows)
    kept = [
        column
        for column in columns
        if column.absent not in ("", words.MISSING)
        or not all(words.is_missing(row.get(column.key)) for row in shown)
    ]
    if total > len(shown):
        note = f"The first {len(shown):,} of {total:,} rows; the warehouse has them all. {note}"
    return Table(
        title,
        tuple(column.header for column in kept),
        tuple(column.style for column in kept),
        tuple(tuple(column.show(row) for column in kept) for row in shown),
        note.strip(),
    )


def facts(title: str, row: Row, *columns: Column, totals: Sequence[str] = ()) -> Facts | None:
    """One row's values, one under another. Those that are missing are left out."""
    figures = tuple(
        Figure(column.header, shown, tone="total" if column.key in totals else "")
        for column in columns
        if (shown := column.show(row)[0]) not in ("", words.MISSING)
    )
    return Facts(title, figures) if figures else None
