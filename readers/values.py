"""Reads each field's column of text as its declared kind."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from oprisk.inputs.spec import MONEY, Field, key_of
from oprisk.inputs.taxonomy import resolve_label, why_unknown
from oprisk.readers.dates import DateColumn
from oprisk.readers.numbers import Numerals, other_mark
from oprisk.workspace.settings.incidents import IncidentsSettings

LARGEST_AMOUNT = 10**18

# The fields in which "1 in 25 years" is 25, and those in which it is 0.04.
_IN_YEARS = ("return_period", "once_in_years")
_CHANCES = ("frequency", "probability")
_ERRORS = r"^#(?:ERROR!|N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|NV|BEZUG!|WERT!)$"
NOT_AVAILABLE = ["n/a", "n.a.", "na"]
_NOTHING = ["-", "--", "\u2013", "\u2014", *NOT_AVAILABLE, "nan", "nat", "null", "none", "\\n"]


@dataclass(frozen=True, eq=False)
class Column:
    """A field's values: null where the text was blank, or unreadable for the given reason."""

    values: pl.Series
    reason: str | pl.Series = ""


def without_placeholders(field: Field, text: pl.Series) -> pl.Series:
    """Text with "n/a" and the like as nulls, so that they never pass for one shared id."""
    if field.kind in ("business_line", "event_type", "choice") or (
        field.kind == "text" and not field.name.endswith(("_id", "currency"))
    ):
        return text
    if field.name == "year":
        text = text.str.replace(r"(?i)^(?:FY|GJ) ?(\d{4})$", "${1}")
    nothing = _NOTHING + ["unlimited", "no limit"] * field.name.endswith("limit")
    return text.set(text.str.to_lowercase().is_in(nothing).fill_null(False), None)


def read_numbers(field: Field, numerals: Numerals, mark: str, stored: bool, unit: float) -> Column:
    """`stored` says that the file may hold true numbers among text in another style."""
    plain = numerals.plain(mark)
    if stored:
        plain = plain.fill_null(numerals.plain(other_mark(mark)))
        if mark == "," and numerals.votes("."):
            doubtful = numerals.ambiguous & numerals.parts["digits"].str.contains(r"\.")
            plain = plain.set(doubtful.fill_null(False), None)
    parts = numerals.parts.with_columns(plain=plain)
    number = pl.col("plain").cast(pl.Float64, strict=False)
    events, own_scale = pl.col("events").cast(pl.Float64), pl.col("power").is_not_null()
    fits = number.abs() < pl.when(own_scale).then(LARGEST_AMOUNT).otherwise(LARGEST_AMOUNT / unit)
    if field.kind != "number":
        fits &= events.is_null() & ~pl.col("yearly")
    if field.kind == "number":
        in_years = field.name.startswith(_IN_YEARS)
        value = (
            pl.when("percent")
            .then(number / 100)
            .when(events.is_not_null())
            .then(number / events if in_years else events / number)
            .when(pl.col("yearly") & in_years)
            .then(1 / number)
            .otherwise(number * unit)
        )
        is_chance = in_years or field.name.endswith(_CHANCES)
        fits &= value.is_finite() & (is_chance | (events.is_null() & ~pl.col("yearly")))
    elif field.kind == "integer":
        value = number.cast(pl.Int64, strict=False)
        fits &= ~pl.col("percent") & (number == number.floor())
    else:
        fits &= ~pl.col("percent")
        value = pl.when(fits).then(pl.col("plain").cast(MONEY, strict=False))
        if unit != 1:  # 250k is that much, whatever the unit of the other amounts.
            in_units = pl.when(~own_scale).then(value) * pl.lit(str(unit)).cast(MONEY)
            value = pl.coalesce(in_units.cast(MONEY), value)
    what = "a whole number" if field.kind == "integer" else f"a number with {mark!r} for decimals"
    return Column(parts.select(pl.when(fits).then(value)).to_series(), f"is not {what}")


def read_dates(field: Field, column: DateColumn, order: str) -> tuple[Column, pl.Series]:
    dates, year_only = column.read(order, field.period_start)
    ordered = f" in this column's order ({order})" if column.example(["dmy", "mdy"]) else ""
    return Column(dates, f"is not a date{ordered}"), year_only


def read_words(field: Field, text: pl.Series, settings: IncidentsSettings) -> Column:
    if field.kind == "choice":
        words: Mapping[str, str] = {**{word: word for word in field.choices}, **field.aliases}
        known = {_choice_key(word): choice for word, choice in words.items()}
        choices = each_distinct(text, lambda word: known.get(_choice_key(word)), pl.String)
        return Column(choices, f"is not one of {', '.join(field.choices)}")
    if field.kind in ("business_line", "event_type"):
        labels = each_distinct(
            text, lambda word: resolve_label(field.kind, word, settings), pl.String
        )
        unknown = text.set(labels.is_not_null(), None)
        return Column(
            labels, each_distinct(unknown, lambda word: why_unknown(field.kind, word), pl.String)
        )
    if field.name.endswith("_id"):
        if text.str.contains(r"^\d+\.0$").all():  # Whole numbers that passed through floats.
            return Column(text.str.strip_suffix(".0"))
        rounded = text.str.contains(r"^\d[.,]\d+E\+\d\d$").fill_null(False)
        # Rows that share an error would pass for one incident.
        failed = text.str.contains(_ERRORS).fill_null(False)
        reason = "was rounded by a spreadsheet; export ids as text"
        if failed.any():
            reasons = {True: "is a formula's error", False: reason}
            return Column(text.set(rounded | failed, None), failed.replace_strict(reasons))
        return Column(text.set(rounded, None), reason)
    return Column(text)


def _choice_key(word: str) -> str:
    """Keeps a closing sign, which tells ratings such as A+ and A- apart."""
    return key_of(word) + word[len(word.rstrip("+-")) :]


def each_distinct(text: pl.Series, read: Callable[[str], Any], dtype: Any) -> pl.Series:
    distinct = text.drop_nulls().unique()
    meanings = pl.Series([read(word) for word in distinct], dtype=dtype)
    return text.replace_strict(distinct, meanings, default=None, return_dtype=dtype).cast(dtype)
