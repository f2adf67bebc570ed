import math
from datetime import date

import polars as pl
import pytest

from oprisk.inputs.financials import FINANCIALS
from oprisk.inputs.gross_income import GROSS_INCOME
from oprisk.inputs.ima_scorecard import IMA, SCORECARD
from oprisk.inputs.limits import LIMITS
from oprisk.inputs.own_funds import OWN_FUNDS
from oprisk.inputs.solvency import SOLVENCY
from oprisk.tasks.regulatory import capital_ratios, formula_capital, internal_model_floor
from oprisk.workspace.errors import UserError
from oprisk_models.regulatory.income import BETAS
from support.financials import financials, posting, yearly
from support.inputs import give_rows, load, notices, write_input

KARAM = [
    (20, -14, -1),
    (19, 3, 18),
    (14, -15, 18),
    (16, 10, 11),
    (17, -8, 10),
    (18, 13, 13),
    (16, 4, -4),
    (12, 5, 6),
]
UAE = [
    (250, 300, 200),
    (100, -70, -80),
    (500, 200, -300),
    (400, 300, 400),
    (300, 350, 300),
    (75, 50, 45),
    (50, -100, -20),
    (150, 100, 80),
]
UAE_LOANS = {"retail_banking": (20e3, 25e3, 27e3), "commercial_banking": (25e3, 26e3, 28e3)}


def incomes(table, loans=None):
    return [
        {"year": 2023 + i, "business_line": line, "gross_income": amount}
        | {"loans": loans[line][i] if loans and line in loans else None}
        for line, amounts in zip(BETAS, table, strict=True)
        for i, amount in enumerate(amounts)
    ]


@pytest.fixture
def run_with(make_run):
    def run_with(spec, rows, **settings):
        run = make_run(**settings)
        give_rows(run, spec, rows)
        formula_capital(run)
        return run

    return run_with


def capital(run):
    return dict(run.read("capital").select("approach", "capital").rows())


def test_karam_and_planchets_table_2(run_with):
    run = run_with(GROSS_INCOME, incomes(KARAM))
    assert capital(run) == pytest.approx({"bia": 15.225, "tsa": 10.36})
    working = run.read("income_approaches")
    by_year = working.filter(approach="tsa").group_by("year").agg(pl.sum("charge")).sort("year")
    assert by_year["charge"].to_list() == pytest.approx([20.22, -0.69, 10.86])
    sums = working.group_by("approach").agg(pl.col("contribution").sum())
    assert dict(sums.rows()) == pytest.approx(capital(run))
    assert "`loans`" in notices(run)["no_asa"]


def test_the_uae_central_banks_example(run_with):
    found = capital(run_with(GROSS_INCOME, incomes(UAE, UAE_LOANS)))
    assert (found["tsa"], found["asa"]) == pytest.approx((188.9, 356.95))


def test_the_banks_total_income_gives_the_bia_alone(run_with):
    run = run_with(GROSS_INCOME, "year,gross_income\n2023,100\n2024,0\n2025,300\n2026,900\n")
    assert capital(run) == {"bia": 30}
    assert "by business line" in notices(run)["no_tsa"]


def test_no_positive_year_gives_zero_and_a_warning(run_with):
    run = run_with(GROSS_INCOME, "year,gross_income\n2023,-1\n2024,0\n2025,-3\n")
    assert capital(run) == {"bia": 0}
    assert "no_positive_income" in notices(run)


@pytest.mark.parametrize(("betas", "beta"), [({}, 0.18), ({"Shipping": 0.1}, 0.1)])
def test_a_line_of_ones_own_takes_the_highest_beta_unless_given(run_with, betas, beta):
    rows = [
        {"year": year, "business_line": line, "gross_income": 100}
        for year in (2023, 2024, 2025)
        for line in ("Retail Banking", "Shipping")
    ]
    settings = {"incidents": {"taxonomy": "custom"}, "regulatory": {"betas": betas}}
    run = run_with(GROSS_INCOME, rows, **settings)
    assert capital(run)["tsa"] == pytest.approx(12 + 100 * beta)
    assert ("highest_beta" in notices(run)) == (not betas)


def test_gaps_in_gross_income_are_reported(run_with):
    rows = incomes(UAE, UAE_LOANS)
    run = run_with(GROSS_INCOME, rows[:7] + rows[8:])
    assert "retail_banking in 2024" in notices(run)["gross_income_gaps"]
    assert "in all three years" in notices(run)["no_asa"]


def test_the_floor_is_a_share_of_the_tsa_only_when_asked_for(run_with, make_run):
    asked = {"regulatory": {"floor": True}}
    assert internal_model_floor(run_with(GROSS_INCOME, incomes(KARAM))) is None
    floor = internal_model_floor(run_with(GROSS_INCOME, incomes(KARAM), **asked))
    assert floor == pytest.approx(0.75 * 10.36)
    without = make_run(**asked)
    assert internal_model_floor(without) is None
    assert "not floored" in notices(without)["no_floor"]


def test_the_ima_uses_the_rows_in_force(run_with):
    rows = """business_line,event_type,valid_from,ei,pe,lge,gamma,rpi
RB,EF,,1000,2%,50,4,
RB,EF,2025,1000,1%,50,4,1.5
RB,EF,2026,9000,1%,50,4,1.5
CB,IF,,200,0.5,3,10,
"""
    assert capital(run_with(IMA, rows)) == {"ima": pytest.approx(3000 + 3000)}
    assert capital(run_with(IMA, rows, as_of=date(2024, 12, 31)))["ima"] == pytest.approx(7000)


def test_the_ima_measures_blank_parameters_from_the_losses(make_run):
    run = make_run(incidents={"observed_from": date(2016, 1, 1)})
    write_input(run, "incidents", [*yearly(300), posting("x", "2020-01-01", 1400)])
    write_input(run, "ima", "business_line,exposure_indicator,gamma\nRB,100,5\nCB,100,5\n")
    formula_capital(load(run))
    row = run.read("ima").filter(business_line="retail_banking").row(0, named=True)
    assert (row["event_probability"], row["loss_given_event"]) == pytest.approx((0.011, 400))
    assert capital(run) == {"ima": pytest.approx(5 * 440)}


def test_overlapping_cells_are_not_charged_twice(run_with):
    run = run_with(IMA, "business_line,event_type,ei,pe,lge,gamma\nRB,,1,1,1,1\nRB,EF,1,1,1,1\n")
    assert "rows 2 and 3" in notices(run)["no_ima"]


def test_the_scorecard_weighs_a_cells_questions(run_with):
    rows = """business_line,question,exposure_indicator,scale_factor,risk_score,weight
RB,audit,1000,0.05,4,3
RB,staff,1000,0.05,2,1
CB,,200,0.1,2,
"""
    run = run_with(SCORECARD, rows)
    assert run.read("scorecard")["risk_score"].to_list() == [2, 3.5]
    assert capital(run) == {"scorecard": pytest.approx(175 + 40)}


def test_solvency_takes_last_years_premiums_and_the_bscr_from_its_modules(run_with):
    rows = "year,earned_non_life,scr_market,scr_non_life\n2024,1000,,\n2025,1500,300,400\n"
    run = run_with(SOLVENCY, rows)
    assert capital(run) == pytest.approx({"solvency2": 45 + 9, "solvency2_qis5": 45 + 12})
    assert run.read("solvency")["bscr"][0] == pytest.approx(math.sqrt(250_000 + 60_000))


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ("year,earned_life,bscr\n2025,10,5\n", "row 2: give previous_earned_life"),
        ("year,provisions_life\n2025,10\n", "row 2: give bscr"),
    ],
)
def test_solvency_says_what_it_lacks(run_with, rows, reason):
    assert reason in notices(run_with(SOLVENCY, rows))["no_solvency2"]


def test_the_capital_ratio_of_each_banking_approach(make_run):
    run = make_run()
    rows = "date,own_funds,credit_rwa,market_capital\n2025-09-30,100,750,4\n2026-03-31,1,1,1\n"
    give_rows(run, OWN_FUNDS, rows)
    amounts = {"approach": ["sma", "lda", "solvency2"], "capital": [16.0, 96.0, 5.0]}
    run.append("capital", pl.DataFrame(amounts))
    capital_ratios(run)
    ratios = run.read("capital_ratio").select("approach", "total_rwa", "ratio", "surplus")
    assert ratios.rows() == [("sma", 1000, 0.1, 20), ("lda", 2000, 0.05, -60)]
    assert notices(run)["capital_ratio_breach"].endswith("under lda.")


def test_a_figure_that_no_bank_holds_breaches_no_ratio(make_run):
    run = make_run()
    give_rows(run, OWN_FUNDS, "date,own_funds,credit_rwa,market_capital\n2025-09-30,100,750,4\n")
    names = ["lda", "lda_gross", "lda_undiversified", "scenario_only"]
    run.append("capital", pl.DataFrame({"approach": names, "capital": [16.0, 96.0, 96.0, 96.0]}))
    capital_ratios(run)
    assert run.read("capital_ratio").height == 4 and not notices(run)


@pytest.mark.parametrize(
    ("spec", "rows", "message"),
    [
        (FINANCIALS, financials(interest_income=-5), "without a minus"),
        (FINANCIALS, financials(years=(2024, 2025, 2025)), "year"),
        (FINANCIALS, [*financials(), *financials(years=[2022], fee_expense=None)], "fee_expense"),
        (GROSS_INCOME, "year,business_line,gross_income\n2025,RB,1\n2025,,1\n", "count twice"),
        (IMA, "ei,gamma\n5,0\n", "gamma"),
        (SCORECARD, "question,ei,omega,score\na,1,1,1\nb,2,1,1\n", "same exposure_indicator"),
        (SOLVENCY, "year,bscr,scr_life\n2025,1,1\n", "not both"),
        (SOLVENCY, "year,bscr\n2025,-1\n", "cannot be negative"),
        (SOLVENCY, "year,earned_life,earned_unit_linked\n2025,1,2\n", "includes"),
        (OWN_FUNDS, "date,own_funds,credit_rwa\n2025-12-31,1,1\n", "market_capital or"),
        (LIMITS, "business_line,limit\nRB,0\n", "limit must be above 0"),
    ],
)
def test_a_bad_row_is_named(make_run, spec, rows, message):
    with pytest.raises(UserError, match=rf"(?s){spec.name}\.csv.*{message}"):
        give_rows(make_run(), spec, rows)
