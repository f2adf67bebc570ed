from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from oprisk.workspace.errors import UserError
from oprisk.workspace.quarters import (
    closed_before,
    default_as_of,
    label,
    parse_as_of,
    quarter_end,
    quarter_ends,
)


@pytest.mark.parametrize(
    ("text", "day"),
    [
        ("2025Q4", date(2025, 12, 31)),
        ("2024-q1", date(2024, 3, 31)),
        ("1990-05-17", date(1990, 5, 17)),
    ],
)
def test_an_as_of_date_is_a_date_or_a_quarter(text, day):
    assert parse_as_of(text) == day


@pytest.mark.parametrize("text", ["2025Q5", "31/12/2025", "2025-02-30", "", "9999-12-31"])
def test_anything_else_is_refused_with_an_example(text):
    with pytest.raises(UserError, match="2025Q4"):
        parse_as_of(text)


@given(st.dates(date(1900, 1, 1), date(2200, 1, 1)))
def test_every_day_lies_between_two_consecutive_quarter_ends(day):
    before, after = closed_before(day), quarter_end(day)
    assert before < day <= after
    assert quarter_ends(before, after) == [before, after]
    assert (after + timedelta(days=1)).strftime("%m%d") in ("0101", "0401", "0701", "1001")
    assert parse_as_of(label(day)) == day


def test_the_default_date_is_neither_in_an_open_quarter_nor_long_after_the_losses():
    today = date(2026, 2, 10)
    assert default_as_of(date(2026, 2, 1), today) == date(2025, 12, 31)
    assert default_as_of(date(1990, 11, 3), today) == date(1990, 12, 31)
