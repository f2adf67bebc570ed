"""Applies rules to rows: through Great Expectations, or at once in Polars."""

import hashlib
import logging
import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cache
from typing import Any

import polars as pl

from oprisk.expectations.rules import Expectation, Rule
from oprisk.workspace.errors import UserError

_EVERY_FAILING_ROW = {
    "result_format": "COMPLETE",
    "partial_unexpected_count": 0,
    "exclude_unexpected_values": True,
    "return_unexpected_index_query": False,
}
_POSITION = "oprisk:position"
# The ends of the names of expectations whose verdict on a row depends on that row alone.
_ROW_BY_ROW = (
    *("values_to_be_between", "values_to_be_null", "values_to_not_be_null", "_greater_than_b"),
    *("column_values_to_be_in_set", "values_to_not_be_in_set", "pair_values_to_be_in_set"),
    *("values_to_be_equal", "multicolumn_sum_to_equal", "_within_record", "_parseable"),
    *("_regex", "_regex_list", "_strftime_format", "lengths_to_be_between", "lengths_to_equal"),
)
_MOST_REMEMBERED_ROWS = 5000
_passed: set[bytes] = set()  # The questions that Great Expectations has answered with a pass.


@dataclass(frozen=True, eq=False)
class Outcome:
    """A rule on a whole column, such as its mean, can fail without any row to blame."""

    rule: Rule
    success: bool
    failed: Sequence[int]  # Positions of the rows that broke it.
    observed: Any = None  # What a rule on a whole column found.

    @property
    def message(self) -> str:
        found = "" if self.success or self.observed is None else f" (found {self.observed!s:.200})"
        return self.rule.message + found


Runner = Callable[[pl.DataFrame, Sequence[Rule]], list[Outcome]]


def screen(rows: pl.DataFrame, rules: Sequence[Rule]) -> list[Outcome]:
    """The same outcomes as `validate`. Only users' own rules need its slow import."""
    return _outcomes(rows, rules, _screened)


def validate(rows: pl.DataFrame, rules: Sequence[Rule]) -> list[Outcome]:
    """Has Great Expectations judge each rule."""
    return _outcomes(rows, rules, _validated)


def _outcomes(
    rows: pl.DataFrame,
    rules: Sequence[Rule],
    judge: Callable[[pl.DataFrame, Expectation, Rule], Outcome],
) -> list[Outcome]:
    outcomes = []
    for rule in rules:
        parts = [
            judge(domain, each, rule)
            for each in rule.expectations
            if (domain := _domain(rows, each)) is not None
        ]
        failed = sorted({position for part in parts for position in part.failed})
        observed = parts[0].observed if parts else None
        outcomes.append(Outcome(rule, all(part.success for part in parts), failed, observed))
    return outcomes


def _domain(rows: pl.DataFrame, expectation: Expectation) -> pl.DataFrame | None:
    """The rows and columns that an expectation is for; None if there is nothing to judge."""
    if rows.is_empty() and "_table_" not in expectation.type:
        return None
    wanted = [pl.int_range(pl.len()).alias(_POSITION), *expectation.columns]
    if expectation.where is None:
        return rows.select(wanted)
    chosen = rows.select(expectation.where.fill_null(False)).to_series()
    return rows.select(wanted).filter(chosen) if chosen.any() else None


def _screened(domain: pl.DataFrame, expectation: Expectation, rule: Rule) -> Outcome:
    if expectation.passes is None:
        return _validated(domain, expectation, rule)
    # To pandas, 0 / 0 is a blank.
    failed = _in_doubles(domain).fill_nan(None).filter(~expectation.passes)[_POSITION].to_list()
    return Outcome(rule, not failed, failed)


def _validated(domain: pl.DataFrame, expectation: Expectation, rule: Rule) -> Outcome:
    """Where equal rows must get equal verdicts, each is judged once: a million rows have a few
    thousand dates, and Great Expectations is slow."""
    shown = domain.drop(_POSITION)
    if distinct := _is_row_by_row(expectation) and shown.width > 0:
        shown = shown.unique()
    question = _question(shown, expectation) if distinct else None
    if question in _passed:
        return Outcome(rule, True, [])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Its own deprecations, which users cannot act on.
        result = _result(shown, expectation, rule)
    if question and result.success:
        _passed.add(question)
    places = [] if result.success else result.result.get("unexpected_index_list") or []
    if not places:
        return Outcome(rule, bool(result.success), [], result.result.get("observed_value"))
    if distinct:
        bad = domain.join(shown[places], on=shown.columns, how="semi", nulls_equal=True)
        return Outcome(rule, False, bad[_POSITION].to_list())
    return Outcome(rule, False, domain[_POSITION].gather(places).to_list())


def _question(shown: pl.DataFrame, expectation: Expectation) -> bytes | None:
    """A digest of all that decides the verdict on one of our own rules: not the columns' names.

    Great Expectations takes as long over one row as over thousands, and in a sound file most rules
    are shown the same one: a blank, where the cause of a value's being unreadable would stand.
    """
    if expectation.passes is None or shown.height > _MOST_REMEMBERED_ROWS:
        return None
    arguments = {
        key: shown.columns.index(value) if key in ("column", "column_A", "column_B") else value
        for key, value in expectation.arguments.items()
    }
    asked = expectation.type, arguments, shown.dtypes, sorted(map(repr, shown.rows()))
    return hashlib.sha256(repr(asked).encode()).digest()


def _is_row_by_row(expectation: Expectation) -> bool:
    """A share of rows counts repeats, and a pandas condition may look at its whole column."""
    arguments = expectation.arguments
    counted = arguments.get("mostly", 1) != 1 or "row_condition" in arguments
    return expectation.type.endswith(_ROW_BY_ROW) and not counted


def _result(shown: pl.DataFrame, expectation: Expectation, rule: Rule) -> Any:
    batches = _batches()
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

    arguments = {key: _for_pandas(value) for key, value in expectation.arguments.items()}
    try:
        native = ExpectationConfiguration(expectation.type, arguments).to_domain_obj()
    except Exception as error:  # It raises its own errors, Pydantic's and plain ones.
        cause = " ".join(str(error).split())
        raise UserError(f"The rule {rule.name} is not a valid expectation: {cause}") from error
    frame = (
        _in_doubles(shown)
        .with_columns(
            pl.col(pl.Date).cast(pl.Datetime("us")),
            pl.col(pl.Categorical).cast(pl.String),
        )
        .to_pandas()
    )
    try:
        batch = batches.get_batch({"dataframe": frame})
        result = batch.validate(native, result_format=_EVERY_FAILING_ROW)
    except Exception as error:
        raise UserError(f"The rule {rule.name} cannot be applied: {error}") from error
    # An expectation that crashed reports no failing rows, which must not pass for success.
    info = result.exception_info or {}
    for each in [info] if "raised_exception" in info else info.values():
        if each["raised_exception"]:
            raise UserError(f"The rule {rule.name} cannot be applied: {each['exception_message']}")
    return result


def _in_doubles(rows: pl.DataFrame) -> pl.DataFrame:
    """Each decimal as the double nearest to its text."""
    return rows.with_columns(pl.col(pl.Decimal).cast(pl.String).cast(pl.Float64))


def _for_pandas(value: Any) -> Any:
    """Its columns hold moments, which equal no date."""
    if isinstance(value, list):
        return [_for_pandas(each) for each in value]
    return datetime.combine(value, time()) if type(value) is date else value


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
