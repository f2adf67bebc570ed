import random
import sys
from datetime import date

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from oprisk.commands import check
from oprisk.expectations.rules import (
    between,
    blank,
    matches,
    one_of,
    ordered,
    positive,
    rule,
    suite_of,
    unique,
)
from oprisk.expectations.rules import given as filled
from oprisk.expectations.runner import screen, validate
from oprisk.inputs.discovery import declared_inputs
from support.processes import call

RULES = (
    positive("a"),
    positive("a"),
    between("b", -1, 1),
    between("b", high=1, strict=True),
    ordered("a", "b"),
    ordered("start", "end", strict=True),
    one_of("word", ["x"]),
    between(pl.len().over("word").alias("repeats"), high=2),
    rule("a_or_b", "give one", filled("a").where(pl.col("b").is_null()), blank("word")),
    between("start", date(2024, 1, 2)),
    matches("word", "^y$"),
    unique("a"),
    unique("b", "word"),
)
SCHEMA = {"a": pl.Float64, "b": pl.Int64, "start": pl.Date, "end": pl.Date, "word": pl.String}

_numbers = st.none() | st.integers(-2, 2)
_days = st.none() | st.dates(date(2024, 1, 1), date(2024, 1, 3))


@settings(max_examples=8)
@given(st.lists(st.tuples(_numbers, _numbers, _days, _days, st.sampled_from([None, "x", "y"]))))
def test_great_expectations_and_polars_fail_the_same_rows(values):
    rows = pl.DataFrame(values, schema=SCHEMA, orient="row")
    assert [(each.success, each.failed) for each in validate(rows, RULES)] == [
        (each.success, each.failed) for each in screen(rows, RULES)
    ]


# At, on and beyond the suites' bounds, and few enough to repeat.
_NUMBERS = ["-1", "0", "0", "0.5", "1", "1", "2", "20000", "2000000"]
_CELLS = {
    "text": ["A", "B", "USD", "EUR"],
    "amount": _NUMBERS,
    "number": _NUMBERS,
    "integer": ["0", "1", "2", "2024", "2025"],
    "date": ["1930-05-13", "2024-01-13", "2024-01-14", "2024-06-30", "2024"],
    "flag": ["true", "false"],
    "business_line": ["retail_banking", "agency_services"],
    "event_type": ["external_fraud", "internal_fraud"],
}
_KEYS = {
    "text": [*_CELLS["text"], *(f"K{number}" for number in range(300))],
    "integer": [str(year) for year in range(1850, 2250)],
    "date": [f"{year}-12-31" for year in range(1800, 2100)],
}


@pytest.mark.parametrize("spec", declared_inputs(), ids=lambda spec: spec.name)
def test_check_gives_a_wild_file_the_verdicts_of_great_expectations(spec, tmp_path, monkeypatch):
    draw, path = random.Random(spec.name), tmp_path / f"{spec.name}.csv"
    skipped = ("debit_credit", "near_miss", "entity") if spec.name == "incidents" else ()
    cells = {f: f.choices or _CELLS[f.kind] for f in spec.fields if f.name not in skipped}
    cells |= {f: _KEYS[f.kind] for f in cells if f.name in spec.key and f.kind in _KEYS}
    rows = {
        field.name: [
            draw.choice(values) if draw.random() < (0.98 if field.required else 0.6) else None
            for _ in range(200)
        ]
        for field, values in cells.items()
    }
    pl.DataFrame(rows).write_csv(path)

    def verdicts():
        checked = check.check_file(path, {}).checked
        outcomes = [(each.rule.name, each.success, each.failed) for each in checked.outcomes]
        return outcomes, checked.quarantined.select("row", "rule", "message").rows()

    outcomes, quarantined = verdicts()
    monkeypatch.setattr(check, "screen", validate)
    assert (outcomes, quarantined) == verdicts()
    broken = {name for name, success, _ in outcomes if not success}
    assert broken & {each.name for each in suite_of(spec.name)} or not suite_of(spec.name)


def test_check_does_not_import_great_expectations_for_the_built_in_rules(tmp_path):
    (path := tmp_path / "losses.csv").write_text("date,loss\n2024-01-15,5\n2024-01-16,-5\n")
    done = call(path, program=(sys.executable, "-X", "importtime", "-m", "oprisk.cli", "check"))
    assert "gross_loss is negative" in done.stdout
    assert "polars" in done.stderr and "great_expectations" not in done.stderr


def test_every_failing_row_is_reported():
    (outcome,) = validate(pl.DataFrame({"a": [1.0] + [-1.0] * 999}), [positive("a")])
    assert outcome.failed == list(range(1, 1000))


def test_a_pass_is_not_carried_over_to_other_values_limits_or_columns():
    rows = pl.DataFrame({"a": [1.0, 2.0], "b": [2.0, 3.0], "c": [1.0, 2.0], "d": [0.0, 2.0]})
    rules = [
        *(between(name, 1) for name in "acd"),
        between("a", 1, strict=True),
        between("a", high=1),
        ordered("a", "b"),
        ordered("b", "a"),
    ]
    for _ in ("first", "again"):
        failed = [each.failed for each in validate(rows, rules)]
        assert failed == [[], [], [0], [0], [1], [], [0, 1]]


def test_no_built_in_rule_only_confirms_a_verdict():
    suites = [each for spec in declared_inputs() for each in suite_of(spec.name)]
    assert len(suites) > 50
    for each in (part for one in suites for part in one.expectations):
        assert each.arguments.get("value_set") != [True]
