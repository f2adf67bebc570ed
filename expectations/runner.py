"""Applies rules to rows: through Great Expectations, or at once in Polars."""

import logging
import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import polars as pl

from oprisk.expectations.rules import Rule, derived_column
from oprisk.workspace.errors import UserError

_EVERY_FAILING_ROW = {
    "result_format": "COMPLETE",
    "partial_unexpected_count": 0,
    "exclude_unexpected_values": True,
    "return_unexpected_index_query": False,
}


@dataclass(frozen=True, eq=False)
class Outcome:
    """A rule on a whole column, such as its mean, can fail without any row to blame."""

    rule: Rule
    success: bool
    failed: Sequence[int]  # Positions of the rows that broke it.


Runner = Callable[[pl.DataFrame, Sequence[Rule]], list[Outcome]]


def screen(rows: pl.DataFrame, rules: Sequence[Rule]) -> list[Outcome]:
    """The same outcomes as `validate` for the built-in rules, without its slow import."""
    failures = [(rule, (~_passes(rows, rule)).arg_true().to_list()) for rule in rules]
    return [Outcome(rule, not failed, failed) for rule, failed in failures]


def validate(rows: pl.DataFrame, rules: Sequence[Rule]) -> list[Outcome]:
    """Runs the rules as one Great Expectations suite."""
    if rows.is_empty() or not rules:
        return [Outcome(rule, True, []) for rule in rules]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Its own deprecations, which users cannot act on.
        batches = _batches()
        import great_expectations as gx

        expectations = [_expectation(rule, position) for position, rule in enumerate(rules)]
        batch = batches.get_batch({"dataframe": _for_pandas(rows, rules).to_pandas()})
        suite = gx.ExpectationSuite("oprisk", expectations=expectations)
        results = batch.validate(suite, result_format=_EVERY_FAILING_ROW).results
    # Results come back in another order, and expectations that are equal come back once.
    found = {result.expectation_config.meta["position"]: result for result in results}
    return [
        _outcome(rule, found.get(position) or found[_first_equal(rule, rules)])
        for position, rule in enumerate(rules)
    ]


@cache
def _batches() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    logging.getLogger("great_expectations").setLevel(logging.CRITICAL)
    import great_expectations as gx
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(),
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    source = gx.get_context(project_config=config, mode="ephemeral").data_sources.add_pandas("rows")
    return source.add_dataframe_asset("rows").add_batch_definition_whole_dataframe("rows")


def _passes(rows: pl.DataFrame, rule: Rule) -> pl.Series:
    return rows.with_columns(_passes=rule.passes)["_passes"].fill_null(True)


def _for_pandas(rows: pl.DataFrame, rules: Sequence[Rule]) -> pl.DataFrame:
    """Only the columns that the rules name, in types that pandas compares quickly."""
    arguments = " ".join(str(rule.arguments) for rule in rules)
    # A user's expectation may be about the table as a whole.
    whole = any("_table_" in rule.expectation for rule in rules)
    named = [
        name
        for name in rows.columns
        if whole or f"'{name}'" in arguments or f'"{name}"' in arguments
    ]
    derived = [
        _passes(rows, rule).alias(derived_column(rule.name))
        for rule in rules
        if rule.arguments.get("column") == derived_column(rule.name)
    ]
    return (
        rows.select(named or rows.columns[:1])
        .hstack(derived)
        .with_columns(pl.col(pl.Decimal).cast(pl.Float64), pl.col(pl.Date).cast(pl.Datetime("us")))
    )


def _expectation(rule: Rule, position: int) -> Any:
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

    try:
        meta = {"position": position}
        configuration = ExpectationConfiguration(rule.expectation, dict(rule.arguments), meta=meta)
        return configuration.to_domain_obj()
    except Exception as error:  # It raises its own errors, Pydantic's and plain ones.
        cause = " ".join(str(error).split())
        raise UserError(f"The rule {rule.name} is not a valid expectation: {cause}") from error


def _first_equal(rule: Rule, rules: Sequence[Rule]) -> int:
    alike = [(other.expectation, other.arguments) for other in rules]
    return alike.index((rule.expectation, rule.arguments))


def _outcome(rule: Rule, result: Any) -> Outcome:
    # An expectation that crashed reports no failing rows, which must not pass for success.
    info = result.exception_info or {}
    for each in [info] if "raised_exception" in info else info.values():
        if each["raised_exception"]:
            raise UserError(f"The rule {rule.name} cannot be applied: {each['exception_message']}")
    failed = [] if result.success else result.result.get("unexpected_index_list") or []
    return Outcome(rule, bool(result.success), failed)
