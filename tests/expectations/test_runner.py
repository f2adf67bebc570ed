from datetime import date

import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st

from oprisk.expectations.rules import between, each_row, holds, one_of, ordered, positive
from oprisk.expectations.runner import screen, validate

RULES = (
    positive("a"),
    positive("a"),
    between("b", -1, 1),
    between("b", high=1, strict=True),
    ordered("a", "b"),
    ordered("start", "end", strict=True),
    one_of("word", ["x"]),
    holds("rare_word", pl.len().over("word") < 3, "too common"),
    each_row("has_a", lambda row: "no a" if row["a"] is None else None, "a is missing"),
)
SCHEMA = {"a": pl.Float64, "b": pl.Int64, "start": pl.Date, "end": pl.Date, "word": pl.String}

_numbers = st.none() | st.integers(-2, 2)
_days = st.none() | st.dates(date(2024, 1, 1), date(2024, 1, 3))


@settings(max_examples=15)
@given(st.lists(st.tuples(_numbers, _numbers, _days, _days, st.sampled_from([None, "x", "y"]))))
def test_great_expectations_and_polars_fail_the_same_rows(values):
    rows = pl.DataFrame(values, schema=SCHEMA, orient="row")
    assert [(each.success, each.failed) for each in validate(rows, RULES)] == [
        (each.success, each.failed) for each in screen(rows, RULES)
    ]


def test_every_failing_row_is_reported():
    (outcome,) = validate(pl.DataFrame({"a": [1.0] + [-1.0] * 999}), [positive("a")])
    assert outcome.failed == list(range(1, 1000))
