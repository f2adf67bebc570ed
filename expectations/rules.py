"""The rules that suites are written in. Each is one Great Expectations expectation.

Importing Great Expectations takes seconds, so a rule only names its expectation, and also states
itself in Polars for the commands that read a single file and must answer at once.
"""

import importlib
import importlib.util
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import polars as pl


@dataclass(frozen=True, eq=False)
class Rule:
    """Blank values pass every rule but `holds`, whose condition may ask for them."""

    name: str
    message: str  # What is wrong with a row that fails, and the mend.
    expectation: str
    arguments: Mapping[str, Any]
    passes: pl.Expr | None = None  # None for the users' own expectations.
    quarantines: bool = True
    detail: pl.Expr | None = None  # A message for each row, in place of `message`.

    def as_warning(self) -> "Rule":
        """The same rule, reported without taking rows out."""
        return replace(self, quarantines=False)


def between(
    column: str,
    low: float | None = None,
    high: float | None = None,
    *,
    strict: bool = False,
    message: str | None = None,
) -> Rule:
    value = pl.col(column)
    passes, limits = pl.lit(True), []
    if low is not None:
        passes &= value > low if strict else value >= low
        limits.append(f"{'above' if strict else 'at least'} {low:g}")
    if high is not None:
        passes &= value < high if strict else value <= high
        limits.append(f"{'below' if strict else 'at most'} {high:g}")
    bounds = {"min_value": low, "max_value": high, "strict_min": strict, "strict_max": strict}
    return Rule(
        f"{column}_in_range",
        message or f"{column} must be {' and '.join(limits)}",
        "expect_column_values_to_be_between",
        {"column": column, **bounds},
        passes,
    )


def positive(column: str) -> Rule:
    return between(column, 0, strict=True)


def ordered(lower: str, upper: str, *, strict: bool = False, message: str | None = None) -> Rule:
    """`lower` does not exceed `upper`; for numbers or dates."""
    return Rule(
        f"{lower}_before_{upper}",
        message or f"{lower} must {'be less than' if strict else 'not exceed'} {upper}",
        "expect_column_pair_values_a_to_be_greater_than_b",
        {
            "column_A": upper,
            "column_B": lower,
            "or_equal": not strict,
            "ignore_row_if": "either_value_is_missing",
        },
        pl.col(lower) < pl.col(upper) if strict else pl.col(lower) <= pl.col(upper),
    )


def one_of(column: str, values: Sequence[Any], *, message: str | None = None) -> Rule:
    return Rule(
        f"{column}_known",
        message or f"{column} must be one of {', '.join(map(str, values))}",
        "expect_column_values_to_be_in_set",
        {"column": column, "value_set": list(values)},
        pl.col(column).is_in(list(values)),
    )


def holds(name: str, condition: pl.Expr, message: str) -> Rule:
    """Any condition on a row, or on its group through `.over`. A null outcome passes."""
    arguments = {"column": derived_column(name), "value_set": [True]}
    return Rule(name, message, "expect_column_values_to_be_in_set", arguments, condition)


def explained(name: str, reason: pl.Expr, message: str) -> Rule:
    """Fails the rows for which `reason` gives some text, which is then their message."""
    return replace(holds(name, reason.is_null(), message), detail=reason)


def each_row(name: str, reason: Callable[[dict[str, Any]], str | None], message: str) -> Rule:
    """Like `explained`, from a function of one row's values. For small inputs only."""
    reasons = pl.struct(pl.all()).map_elements(reason, return_dtype=pl.String)
    return explained(name, reasons, message)


def derived_column(rule_name: str) -> str:
    return f"holds:{rule_name}"


def suite_of(input_name: str) -> tuple[Rule, ...]:
    """The `RULES` of the module here that is named after an input."""
    module = f"{__package__}.{input_name}"
    return tuple(importlib.import_module(module).RULES) if importlib.util.find_spec(module) else ()
