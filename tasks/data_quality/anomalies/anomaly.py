"""A warning about an input, and how it names rows."""

from dataclasses import dataclass

import polars as pl

from oprisk.workspace.wording import first_few

_MOST_NAMED = 6


@dataclass(frozen=True)
class Anomaly:
    code: str
    message: str


def some(names: list[str], total: int | None = None) -> str:
    return first_few(names, _MOST_NAMED, total)


def rows_named(rows: pl.DataFrame, detail: pl.Expr) -> str:
    """The first rows, as in "a.csv row 2 (detail), row 9 (detail) and 3 more"."""
    names, last = [], None
    for file, row, text in rows.head(_MOST_NAMED).select("file", "row", detail.alias("_")).rows():
        names.append(f"{file} " * (file != last) + f"row {row} ({text})")
        last = file
    return some(names, rows.height)


def in_figures(amount: pl.Expr) -> pl.Expr:
    return amount.cast(pl.Float64).map_elements(figure, return_dtype=pl.String)


def figure(amount: float) -> str:
    return f"{amount:,.0f}" if abs(amount) >= 1000 else f"{amount:.4g}"
