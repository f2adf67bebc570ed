import math
from datetime import date

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oprisk.tasks.lda.judgement import load_judgement, source_impacts
from oprisk.tasks.lda.simulation import load_bank_model, simulate_capital
from oprisk.workspace.errors import UserError
from oprisk_models.frequency import Poisson
from oprisk_models.judgement.delphi import trimmed
from oprisk_models.judgement.scoring import CRITERIA
from oprisk_models.model.bank import BankModel
from oprisk_models.model.cell import CellModel, LossSource
from oprisk_models.severity import Lognormal
from support.inputs import notices
from support.judgement import (
    ERRORS,
    FRAUD,
    SMALL,
    blended,
    known_bank,
    labelled,
    read,
    warnings_of,
)
from support.moroccan_bank import EVENT_TYPES

FIXED = {"credibility": "fixed"}


def answer(expert="a", cell=FRAUD, **values):
    return labelled(cell, expert_id=expert, **values)


def moroccan_run(make_run, unit):
    """The study's bank with annual counts, and experts who score 9. Their amounts are in `unit`."""
    run = make_run(
        blending=FIXED,
        incidents={"taxonomy": "custom"},
        simulation={"sub_periods": 2, "precision": 0.02},
    )
    papers = {f"retail/RT{number}": each for number, each in enumerate(EVENT_TYPES, 1)}
    sources = {
        n: LossSource(Poisson(2 * p.rate), Lognormal(p.mu, p.sigma)) for n, p in papers.items()
    }
    ratings = dict(zip(CRITERIA, (1, 1, 1, 2, 2, 2), strict=True))
    rows = [
        answer(cell=name, annual_frequency=2 * p.expert_rate, annual_loss=2 * p.expert_loss * unit)
        | ratings
        for name, p in papers.items()
    ]
    return run, blended(run, known_bank(sources, 0.0), experts=rows if unit else None)


@pytest.mark.parametrize(("unit", "column"), [(0, "var"), (1, "blended_var")])
def test_moroccan_table_12_by_the_sub_period_option(make_run, unit, column):
    run, cells = moroccan_run(make_run, unit)
    simulate_capital(run, BankModel(tuple(CellModel(*each) for each in cells.items())))
    found = run.read("other_vars").drop_nulls("cell").sort("cell")["var"] / 1000
    for ours, paper in zip(found, EVENT_TYPES, strict=True):
        assert getattr(paper, column) == pytest.approx(ours, rel=0.09)


def test_moroccan_tables_12_and_13_come_from_one_run(make_run):
    """Their VaR is twice a half-year's, so here a half-year stands for the year."""
    run = make_run(blending=FIXED, incidents={"taxonomy": "custom"}, simulation={"precision": 0.05})
    papers = {f"retail/RT{number}": each for number, each in enumerate(EVENT_TYPES, 1)}
    bank = known_bank(
        {n: LossSource(Poisson(p.rate), Lognormal(p.mu, p.sigma)) for n, p in papers.items()}, 0.0
    )
    rows = [
        answer(cell=name, annual_frequency=p.expert_rate, annual_loss=p.expert_loss)
        for name, p in papers.items()
    ]
    cells = tuple(CellModel(*each) for each in blended(run, bank, experts=rows).items())
    simulation = simulate_capital(run, BankModel(cells))
    source_impacts(run, bank.samples, bank, load_judgement(run), simulation)
    found = run.read("cell_impacts").sort("cell")
    for column, ours in (("var", "classical"), ("blended_var", "bayesian")):
        published = [getattr(paper, column) for paper in EVENT_TYPES]
        assert published == pytest.approx((found[f"{ours}_var"] / 500).to_list(), rel=0.09)
    classical, bayesian = (100 * found[f"{each}_share"] for each in ("classical", "bayesian"))
    # The paper's VaRs are simulated, which leaves its shares within a percentage point.
    assert classical.to_list() == pytest.approx([2.38, 0.08, 0.36, 2.38, 0.21, 8.6, 85.97], abs=1)
    assert bayesian.to_list() == pytest.approx([3.14, 0.08, 0.38, 2.56, 0.21, 9.91, 83.71], abs=1)
    assert (found["bayesian_var"] / bayesian).to_list() == pytest.approx(
        [found["bayesian_var"].sum() / 100] * 7
    )


def test_moroccan_tables_10_and_11_are_stored_and_their_unit_error_is_caught(make_run):
    run, _ = moroccan_run(make_run, 1)
    mus = run.read("posteriors").filter(parameter="mu").sort("event_type")
    assert mus["experts"].to_list() == pytest.approx([p.expert_mu for p in EVENT_TYPES], abs=0.006)
    assert mus["posterior"].to_list() == pytest.approx(
        [p.blended_mu for p in EVENT_TYPES], abs=0.006
    )
    assert run.read("notices").filter(kind="warning", code="estimate_far_from_data").height == 7
    # In dirhams two warnings remain, where the experts expect 11 and 13 times the fitted mean.
    mended = moroccan_run(make_run, 1000)[0].read("notices").filter(kind="warning")
    assert mended["subject"].to_list() == ["retail/RT1", "retail/RT6"]


@pytest.mark.parametrize(
    ("values", "status"),
    [
        ({"mean_loss": 5e7}, "used"),
        ({"mean_loss": 50}, "impossible"),
        ({"annual_frequency": 5000}, "used"),
    ],
)
def test_an_estimate_a_thousand_times_off_gets_a_warning(make_run, values, status):
    run = make_run()
    blended(run, experts=[answer(**values)])
    assert "experts.csv, row 2" in warnings_of(run)["estimate_far_from_data"]
    assert run.read("expert_answers")["status"].item() == status


def test_rounds_are_summarised_and_the_last_one_is_the_prior(make_run):
    run = make_run()
    rounds = {1: (2, 6, 8, 12, 30), 2: (7, 8, 9, 10, 12)}
    rows = [
        answer(f"e{place}", round=number, annual_frequency=value)
        | (dict.fromkeys(CRITERIA, "medium") if number == 1 else {})
        for number, values in rounds.items()
        for place, value in enumerate(values)
    ]
    assert blended(run, experts=rows)[FRAUD][0].frequency.mean == pytest.approx(
        (10 * 5 + 5 * 9) / 15
    )
    summary = run.read("delphi_rounds").sort("round")
    columns = "lower_quartile", "median", "upper_quartile", "median_change", "converged"
    assert summary.select(columns).rows() == [(6, 8, 12, None, False), (8, 9, 10, 0.125, True)]
    answers = run.read("expert_answers")
    assert sorted(answers.filter("outlier")["estimate"]) == [2, 7, 12, 30]
    assert set(answers.select("score", "weight").rows()) == {(12, 0.5)}
    assert "rows 7, 11" in notices(run)["outlier_without_justification"]
    assert not warnings_of(run)

    early = make_run()
    blended(early, experts=rows[:5])
    assert FRAUD in warnings_of(early)["delphi_not_converged"]


@pytest.mark.parametrize(("year", "values"), [(2022, []), (2023, [6, 7]), (2024, [9]), (2025, [])])
def test_a_new_campaign_replaces_the_old_rounds(tmp_path, year, values):
    rows = [
        answer(round=1, annual_frequency=6, known_from="2023-01-01"),
        answer(round=2, annual_frequency=7, known_from="2023-02-01"),
        answer(round=1, annual_frequency=9, known_from="2024-01-01", retired_on="2025-01-01"),
    ]
    found = read(tmp_path, date(year, 12, 31), experts=rows)
    assert [each.value for each in found.answers] == values


@pytest.mark.parametrize("spread_by", ["model", "history"])
def test_a_share_of_activity_is_spread_over_the_lines_cells(make_run, spread_by):
    run = make_run(blending=FIXED, experts={"spread_by": spread_by})
    busy = LossSource(Poisson(15), SMALL.severity)
    bank = known_bank({FRAUD: SMALL, ERRORS: busy, "trading_and_sales/external_fraud": SMALL})
    rows = [
        answer(cell="retail_banking/all", activity=1e8, share_of_activity="1.5%", weight=1),
        answer(annual_frequency=8, weight=1),
    ]
    cells = blended(run, bank, experts=rows)
    means = {name: each.frequency.mean * each.severity.mean for name, (each,) in cells.items()}
    totals = {sample.name: sample.amounts.sum() for sample in bank.samples}
    share = 0.25 if spread_by == "model" else totals[FRAUD] / (totals[FRAUD] + totals[ERRORS])
    assert (means[FRAUD], means[ERRORS]) == pytest.approx((1.5e6 * share, 1.5e6 * (1 - share)))
    assert cells[FRAUD][0].frequency.mean == pytest.approx(8)
    assert cells["trading_and_sales/external_fraud"] == (SMALL,)


def test_a_cell_without_history_counts_its_empty_years(make_run):
    run = make_run()
    rows = [
        answer(
            cell="corporate_items/external_fraud", annual_frequency=0.6, mean_loss=2e5, weight=0.5
        ),
        answer(cell="corporate_items/internal_fraud", mean_loss=2e5),
    ]
    cells = blended(run, experts=rows)
    (source,) = cells["corporate_items/external_fraud"]
    assert (source.frequency.mean, source.severity.mean) == pytest.approx((0.2, 2e5))
    assert "corporate_items/internal_fraud" in warnings_of(run)["estimate_without_cell"]


def test_estimates_of_two_parts_of_one_cell_are_refused(make_run):
    rows = [answer(annual_frequency=2), answer(cell=ERRORS, annual_frequency=3)]
    with pytest.raises(UserError, match="Estimate the whole of all/all"):
        blended(make_run(), known_bank({"all/all": SMALL}), experts=rows)


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ({"round": 1}, "the row needs"),
        ({"mean_loss": 0}, "must be above 0"),
        ({"share_of_activity": 0.01}, "needs the activity"),
        ({"activity": 1e6, "share_of_activity": 1.5}, "write 1.5%"),
        ({"annual_frequency": 2, "mean_loss": 10, "annual_loss": 50}, "disagree"),
        ({"mean_loss": 10, "experience": "high"}, "or on none"),
        ({"mean_loss": 10, "weight": 25}, "weight must be"),
        ({"mean_loss": 10, "loss_uncertainty": 0}, "must be above 0"),
        ({"mean_loss": 10, "round": 0}, "round must be"),
    ],
)
def test_a_bad_answer_is_refused(tmp_path, values, reason):
    with pytest.raises(UserError, match=rf"experts.csv.*row 2.*{reason}"):
        read(tmp_path, experts=[answer(**values)])


def test_all_three_sources_share_a_cell_and_its_predictive_model_is_stored(make_run):
    run = make_run(blending=FIXED | {"simulate": "predictive"}, simulation={"precision": 0.02})
    losses = [
        labelled(FRAUD, external_id=f"x{n}", gross_loss=12_000 * math.exp(n / 8), use=use)
        for n, use in zip(range(40), ["prior", "tail_data"] * 20, strict=True)
    ]
    rows = [answer(annual_frequency=8, mean_loss=7e4, weight=0.4)]
    cells = blended(run, experts=rows, external=losses)
    weights = run.read("source_weights").filter(event_type="external_fraud")
    found = dict(weights.filter(aspect="severity").select("source", "weight").rows())
    assert found == pytest.approx({"experts": 0.4, "external": 0.15, "internal": 0.45})
    sums = weights.group_by("aspect").agg(pl.col("weight").sum())["weight"]
    assert sums.to_list() == pytest.approx([1, 1, 1])
    bank = BankModel(tuple(CellModel(*each) for each in cells.items()))
    simulate_capital(run, bank)
    assert load_bank_model(run) == bank
    assert len(cells[FRAUD][0].variants) > 1


@pytest.mark.parametrize(
    ("values", "left_out"),
    [
        ([1, 100], []),  # Neither is the odd one.
        ([5, 6, 100], [100]),
        ([2, 6, 18], []),  # Three times is not beyond three times.
        ([1, 10, 100], [1]),
        ([4, 5, 6, 17, 400], [400, 17]),  # The median falls from 6 to 5.5, and 17 is then too far.
        ([1, 1, 100, 100], []),
        ([5, 6, 7, 90, 90], [90, 90]),
    ],
)
def test_trimming_takes_the_furthest_answer_until_none_is_too_far(values, left_out):
    assert [values[each.place] for each in trimmed(values, 3)] == left_out


@given(st.lists(st.integers(1, 500), min_size=1, max_size=9))
def test_trimming_keeps_a_majority_whatever_the_order_and_the_unit(values):
    gone = sorted(values[each.place] for each in trimmed(values, 2))
    other = [1000 * value for value in reversed(values)]
    assert sorted(other[each.place] // 1000 for each in trimmed(other, 2)) == gone
    assert 2 * len(gone) < len(values)


def test_a_trimmed_answer_is_recorded_and_counts_for_nothing(make_run):
    rows = [
        answer(name, annual_frequency=frequency, mean_loss=6e4)
        for name, frequency in zip("abc", (6, 8, 80), strict=True)
    ]
    panel = {"panel": "independent"}
    run = make_run(experts=panel | {"trim_factor": 3})
    cells = blended(run, experts=rows)
    without = [*rows[:2], answer("c", mean_loss=6e4)]
    assert cells == blended(make_run(experts=panel), experts=without)
    assert cells != blended(make_run(experts=panel), experts=rows)
    (row,) = run.read("expert_answers").filter(pl.col("status") != "used").to_dicts()
    assert (row["expert_id"], row["status"], row["estimate"]) == ("c", "trimmed", 80)
    assert row["reason"].startswith("10.00 times above 8, the median of 3 answers")
    assert "experts.csv, row 4" in notices(run)["answer_trimmed"]
