"""Figures held against each other. The files in tests/cases are synthetic."""

import shutil
from datetime import date, timedelta
from pathlib import Path

import pytest

from oprisk.commands.single_files import read_postings
from oprisk.expectations.runner import screen
from oprisk.tasks.data_quality import check
from oprisk.tasks.regulatory import formula_capital
from oprisk.workspace.errors import UserError
from support.financials import financials, yearly
from support.inputs import load, notices, validate, write_input

CASES = Path(__file__).parents[2] / "cases"
CODES = {
    *("placeholder_date", "future_date", "distant_date", "dominant_loss", "no_accounting_dates"),
    *("financials_unit", "financials_against_losses", "scenario_too_small", "scenario_new_label"),
    *("policy_without_limit", "policy_lapsed", "implausible_rate"),
}
HEAD = "id,occurrence_date,accounting_date,gross_loss\n"
MONTHLY = "".join(f"m{n},2025-{n:02}-03,2025-{n:02}-20,{n}0000\n" for n in range(1, 13))


@pytest.fixture(autouse=True)
def without_the_slow_import(monkeypatch):
    monkeypatch.setattr(check, "validate", screen)


def case(run, name, input_name="incidents"):
    write_input(run, input_name, (CASES / name).read_text(encoding="utf-8"))
    return run


def odd(run):
    return {code: message for code, message in notices(run).items() if code in CODES}


def test_placeholders_do_not_stretch_the_history(make_run, oprisk, caplog):
    run = load(case(make_run(date(2024, 12, 31)), "placeholder_1970.csv"))
    assert "row 92 (Date 1970-01-01, EUR 91,908), row 42" in odd(run)["placeholder_date"]
    assert run.read("quarantine")["row"].to_list() == [42, 92]
    months = run.read("cell_months")
    assert run.read("losses").height / months["exposure"].sum() == pytest.approx(29.6)
    assert read_postings(CASES / "placeholder_1970.csv")["accounting_date"].min().year == 2020
    assert "row 92" in caplog.text


def test_a_heap_on_new_years_day_is_named(make_run):
    run = make_run()
    heap = "".join(f"h{n},,2024-01-01,{n}000\n" for n in range(1, 13))
    write_input(run, "incidents", HEAD + MONTHLY + heap)
    assert "12 rows are dated 2024-01-01" in odd(validate(run))["placeholder_date"]


def test_a_quarter_is_no_year_and_may_be_booked_before_it_ends(make_run):
    run = make_run()
    rows = "".join(f"q{n},2025Q{n},2025-{3 * n - 2:02}-20,{n}000\n" for n in (1, 2, 3))
    write_input(run, "incidents", HEAD + rows)
    assert validate(run).read("postings")["year_only"].to_list() == [False] * 3


def test_rates_that_are_upside_down_are_named(make_run):
    run = make_run()
    rates = "USD,2024-01-01,0.92\nJPY,2024-01-01,160\nNGN,2024-01-01,0.001\nNGN,2025-01-01,1600\n"
    write_input(run, "rates", "currency,date,rate\n" + rates)
    said = odd(validate(run))["implausible_rate"]
    assert "row 3 (1 JPY is 160 EUR" in said and "row 5 (1 NGN" in said and "USD" not in said


def test_a_file_that_is_mostly_placeholders_is_refused(tmp_path):
    path = tmp_path / "losses.csv"
    path.write_text("date,loss\n1970-01-01,5\n1970-01-01,6\n2024-03-05,7\n")
    with pytest.raises(UserError, match="row 2: date 1970-01-01 stands for a missing date"):
        read_postings(path)


def test_a_well_booked_loss_survives_its_placeholder(make_run):
    run = validate(case(make_run(), "placeholder_1900.csv"))
    assert run.read("postings")["gross_loss"].sum() == 4_050_000
    assert "row 3 (occurrence_date 1900-01-01, EUR 4,000,000)" in odd(run)["placeholder_date"]


def test_every_usual_placeholder_is_blank_in_any_column_but_a_typing_error_is_not(make_run):
    written = (
        *("01/01/1900", "1899-12-30 00:00:00", "00.01.1900", "0000-00-00", "0001-01-01", "0"),
        *("1753-01-01", "19000101", "99999999", "1970-01-01", "1969-12-31", "1901-01-01"),
        *("9999-12-31", "2999-12-31", "2099-12-31", "1-Jan-1900"),
    )
    rows = [f"a{n},{day},2025-03-04,9\nb{n},2025-03-04,{day},9\n" for n, day in enumerate(written)]
    run = make_run(quality={"max_quarantined_rows": 1})
    write_input(run, "incidents", HEAD + "typo,0225-03-01,2025-03-04,9\n" + MONTHLY + "".join(rows))
    postings = validate(run).read("postings").filter(gross_loss=9)
    assert postings["accounting_date"].to_list() == [date(2025, 3, 4)] * 2 * len(written)
    assert postings["occurrence_date"].null_count() == len(written)
    assert run.read("quarantine")["row"].to_list() == [2]


def test_an_epoch_inside_the_history_is_a_date(make_run):
    run = make_run(date(1970, 12, 31))
    write_input(run, "incidents", "date,loss\n1969-11-05,5\n1970-01-01,6\n1970-06-05,7\n")
    assert validate(run).read("postings").height == 3
    assert not odd(run)


def test_a_loss_in_the_future_is_named_and_stretches_nothing(make_run, caplog):
    run = validate(case(make_run(), "loss_dated_2052.csv"))
    assert list(odd(run)) == ["future_date"]
    assert "row 192 (accounting_date 2052-03-04, EUR 30,000,000)" in odd(run)["future_date"]
    assert read_postings(CASES / "loss_dated_2052.csv").height == 199
    assert "row 192" in caplog.text


def test_losses_after_the_as_of_date_or_in_the_current_month_are_not_in_the_future(make_run):
    run, today = make_run(date(2025, 6, 30)), date.today()
    recent = f"x,,{today:%Y-%m},5\ny,,{today - timedelta(1)},5\n"
    write_input(run, "incidents", HEAD + MONTHLY + recent)
    assert "future_date" not in odd(validate(run))


@pytest.mark.parametrize(
    ("row", "named"),
    [
        ("x,,2005-05-06,7", "row 2 (accounting_date 2005-05-06"),
        ("x,1985-05-06,2025-05-07,7", "row 2 (occurrence_date 1985-05-06"),
        ("x,2012-05-06,2025-05-07,7", None),  # Old conduct, newly booked.
    ],
)
def test_a_date_decades_from_the_rest_is_named(make_run, row, named):
    write_input(run := make_run(), "incidents", f"{HEAD}{row}\n{MONTHLY}")
    found = odd(validate(run))
    assert named in found["distant_date"] if named else not found


def test_a_loss_that_is_nearly_the_whole_file_is_named(make_run, oprisk, caplog):
    run = validate(case(make_run(), "loss_in_wrong_unit.csv"))
    assert "99.7% of the total: inputs/incidents/incidents.csv row 192" in odd(run)["dominant_loss"]
    read_postings(CASES / "loss_in_wrong_unit.csv")
    assert "row 192 (4,500,000,000)" in caplog.text


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("placeholder_1900.csv", (), "row 3 (occurrence_date 1900-01-01"),
        ("placeholder_1970.csv", (), "row 92 (Date 1970-01-01"),
        ("loss_dated_2052.csv", (), "row 192 (accounting_date 2052-03-04"),
        ("loss_in_wrong_unit.csv", (), "row 192 (4,500,000,000)"),
        ("financials_in_millions.csv", ("--input", "financials"), "too little for a bank"),
        ("scenarios_in_millions.csv", ("--input", "scenarios"), "median loss of 15"),
    ],
)
def test_check_names_each_case(oprisk, name, options, words):
    assert words in " ".join(oprisk("check", CASES / name, *options, "--json").json()["warnings"])


def test_two_losses_in_the_wrong_unit_do_not_hide_each_other(make_run):
    write_input(
        run := make_run(), "incidents", f"{HEAD}x,,2025-01-06,3e9\ny,,2025-02-06,2e9\n{MONTHLY}"
    )
    assert "row 2 (3,000,000,000), row 3" in odd(validate(run))["dominant_loss"]


def test_financials_in_millions_get_a_warning_whose_mend_works(oprisk, caplog):
    path = CASES / "financials_in_millions.csv"
    assert oprisk("sma", path).code == 0
    assert "amount_unit = 1000000" in caplog.text
    caplog.clear()
    [row] = oprisk("sma", path, "--amount-unit", "1000000", "--json").json()
    assert row["bic"] == pytest.approx(335_150_000)
    assert not caplog.text


@pytest.mark.parametrize(
    ("change", "losses", "code", "words"),
    [
        ({"fee_income": 5e6}, 2e7, "financials_unit", "row 3: in 2024 the figures add up to 5,0"),
        ({"interest_earning_assets": 9e7}, 2e7, "financials_unit", "2024 interest_earning_assets"),
        ({}, 2e10, "financials_against_losses", "too much"),
        ({}, 2e3, "financials_against_losses", "too little"),
    ],
)
def test_financials_are_held_against_other_years_and_the_losses(
    make_run, change, losses, code, words
):
    rows = financials(interest_earning_assets=9e10)
    rows[1] |= change
    write_input(run := make_run(), "financials", rows)
    events = [
        row | {"incident_id": f"{row['incident_id']}{n}"}
        for row in yearly(losses)
        for n in range(4)
    ]
    write_input(run, "incidents", events)
    formula_capital(validate(run))
    assert list(odd(run)) == [code] and words in odd(run)[code]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Date of loss,loss\n2025-12-03,2e7\n", "'Date of loss' stands in"),
        (HEAD + "a,2025-12-03,,2e7\nb,,2025-12-04,2e7\n", "row 2 (taken as 2025-12-03)"),
    ],
)
def test_an_sma_without_accounting_dates_says_so(make_run, oprisk, caplog, text, words):
    losses = write_input(run := make_run(), "incidents", text)
    assert not odd(validate(run))
    figures = write_input(run := make_run(), "financials", financials())
    assert words in odd(validate(run))["no_accounting_dates"]
    assert oprisk("sma", figures, "--losses", losses).code == 0
    assert words in caplog.text


@pytest.mark.parametrize(
    ("threshold", "words"), [(10_000, "threshold of 10,000"), (0, "own median")]
)
def test_a_scenario_in_millions_is_named(make_run, oprisk, threshold, words):
    run = make_run(incidents={"collection_threshold": threshold})
    found = odd(validate(case(run, "scenarios_in_millions.csv", "scenarios")))["scenario_too_small"]
    assert "row 2: scenario ransomware has a median loss of 15" in found and words in found
    assert "median loss of 15" in oprisk("preview", CASES / "scenarios_in_millions.csv").err


def test_a_scenario_that_opens_a_business_line_is_named(make_run):
    write_input(run := make_run(), "incidents", yearly(5e4))
    head = "id,business_line,frequency,median,p90\n"
    write_input(
        run, "scenarios", head + "a,Retail Banking,1,1e6,3e6\nb,Agency Services,1,1e6,3e6\n"
    )
    [message] = validate(run).read("notices").filter(code="scenario_new_label")["message"]
    assert "row 3: scenario b opens the business line agency_services" in message


def test_policies_without_limit_or_lapsed_are_named(make_run):
    rows = (
        "renewed,,2024-01-01,2024-12-31\nrenewed,5,2025-01-01,2026-12-31\nopen,,,9999-12-31\n"
        "old,5,2023-01-01,2023-12-31\ngap,5,2024-01-01,2025-06-30\ngap,5,2026-07-01,2027-06-30\n"
    )
    write_input(run := make_run(), "insurance", "policy_id,limit,start_date,end_date\n" + rows)
    found = odd(validate(run))
    assert "insurance.csv row 4 (open). " in found["policy_without_limit"]
    lapsed = "insurance.csv row 5 (old, ended on 2023-12-31), row 6 (gap, ended on 2025-06-30). "
    assert lapsed in found["policy_lapsed"]


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("danishuni.csv", {}),
        ("phmsa_pipeline_accidents.csv", {"gross_loss": "All Costs"}),
    ],
)
def test_real_heavy_tails_get_none_of_these_warnings(make_run, shared, name, columns):
    run = make_run(incidents={"columns": columns, "taxonomy": "custom"})
    shutil.copy(shared / "data" / name, run.workspace.incidents)
    assert validate(run).read("postings").height > 2000
    assert not odd(run)


def test_of_real_filings_only_those_in_millions_are_named(oprisk, shared, caplog):
    assert (
        oprisk("sma", shared / "data" / "pillar3_financials.csv", "--jurisdiction", "eu").code == 0
    )
    named = [message.split("(")[1][:8] for message in caplog.messages]
    assert named == ["549300TL", "RRUN0TCQ"]  # With interest income of a few thousand euros.
