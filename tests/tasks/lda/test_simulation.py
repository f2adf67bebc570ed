from dataclasses import replace

import polars as pl
import pytest

from oprisk.tasks.lda.simulation import (
    fft_copula_capital,
    load_bank_model,
    simulate_capital,
    simulate_total,
)
from oprisk.workspace.errors import UserError
from oprisk_models.aggregation.monte_carlo.histogram import sample_quantiles
from oprisk_models.copulas import Clayton, Gaussian, GumbelHougaard, StudentT
from oprisk_models.frequency import Poisson
from oprisk_models.insurance.policy import Policy
from oprisk_models.model.bank import BankModel
from oprisk_models.model.cell import CellModel
from oprisk_models.model.cell_names import cell_name
from oprisk_models.severity import GPD
from support.engines import AWKWARD, HEAVY, cell, small_bank
from support.inputs import load, write_input


def by(run, table, key):
    return run.read(table).rows_by_key(key, named=True, unique=True)


def test_every_table_tells_the_same_story(make_run):
    run = make_run(simulation={"levels": [0.99], "sub_periods": 2, "loss_thresholds": [10]})
    bank = small_bank(alternatives=(Gaussian(0.3), GumbelHougaard(1.3), Clayton(0.5)))
    simulation = simulate_capital(run, bank)
    capital, cells = by(run, "capital", "approach"), run.read("cell_capital")
    lda, summed = capital["lda"]["capital"], capital["lda_undiversified"]["capital"]
    assert lda == capital["lda_gross"]["capital"] == simulation.capital
    assert summed == pytest.approx(cells["var"].sum())
    assert capital["lda"]["expected_loss"] == pytest.approx(cells["expected_loss"].sum())

    (summary,) = run.read("simulation").to_dicts()
    assert summary["diversification_benefit"] == pytest.approx(summed - lda)
    assert summary["precision_achieved"] <= summary["precision_wanted"] == 0.005
    copulas = by(run, "copula_totals", "copula")
    assert (len(copulas), copulas["t"]["var"], copulas["comonotonic"]["var"]) == (6, lda, summed)

    total = pl.col("cell").is_null() & (pl.col("basis") == "gross")
    assert run.read("risk_measures").filter(total)["confidence"].to_list() == [0.999, 0.99]
    assert run.read("annual_loss_quantiles").filter(total, probability=0.999)["amount"][0] == lda
    assert run.read("engine_checks")["disagrees"].to_list() == [False] * 3
    others = dict(
        run.read("other_vars").filter(pl.col("cell").is_null())["definition", "var"].rows()
    )
    assert others["losses_above"] < lda < others["sub_period_sum"]
    assert run.read("notices").is_empty()

    joint = simulation.joint
    var = sample_quantiles(joint.losses.sum(axis=1), joint.weights, [0.001])[0]
    assert [var, fft_copula_capital(bank, run.settings)] == pytest.approx([lda, lda], rel=0.015)
    assert simulate_total(bank, run.settings, run.compute).var == pytest.approx(lda, rel=0.01)


def test_the_stored_model_is_the_model(make_run):
    names = "uncertain", "spliced", "capped", "binomial", "rare_and_huge"
    cells = (*(replace(AWKWARD[name], name=f"{name}/x") for name in names), CellModel("e/x", ()))
    copula = StudentT([[1 if i == j else 0.1 for j in range(6)] for i in range(6)], 4.5)
    policy = Policy("p", ("*/x",), 1e6, annual_limit=1e7, insurer="i")
    dependence = replace(small_bank().dependence, copula=copula, alternatives=(GumbelHougaard(2),))
    bank, run = BankModel(cells, dependence, (policy,)), make_run(simulation={"years": 1000})
    simulate_capital(run, bank)
    assert load_bank_model(run) == bank
    with pytest.raises(UserError, match="no internal model"):
        load_bank_model(make_run())


@pytest.mark.parametrize("floor", [100.0, 1e6])
def test_the_floor_lifts_only_the_headline(make_run, floor):
    run = make_run(simulation={"engine": "fft"})
    simulation = simulate_capital(run, BankModel((cell(Poisson(100), HEAVY),)), floor)
    capital = by(run, "capital", "approach")
    assert capital["lda_gross"]["capital"] == pytest.approx(5853.06, rel=1e-4)
    assert capital["lda"]["capital"] == simulation.capital == max(floor, simulation.gross)
    assert ("capital_floor" in run.read("notices")["code"]) == (floor == 1e6)


def test_an_infinite_mean_is_null_with_its_reason(make_run):
    run = make_run()
    cells = cell(Poisson(10), GPD(1.2, 1), "a/x"), cell(Poisson(10), HEAVY, "b/x")
    simulate_capital(run, BankModel(cells))
    lda, rows = by(run, "capital", "approach")["lda"], by(run, "cell_capital", "cell")
    for row in (lda, rows["a/x"]):
        assert row["es"] is row["expected_loss"] is None
        assert "too heavy to have a mean" in row["note"]
    assert rows["b/x"]["es"] > rows["b/x"]["var"]
    assert "infinite_mean" in run.read("notices")["code"]


def test_stopping_short_is_a_warning(make_run):
    run = make_run(simulation={"precision": 0.0001, "max_years": 5000})
    simulate_capital(run, small_bank())
    assert run.read("simulation").select("years", "stopped_short").row(0) == (5000, True)
    assert "simulation.max_years" in by(run, "notices", "code")["precision_not_reached"]["message"]


def test_each_cell_counts_its_modelled_losses(make_run):
    run = make_run(incidents={"taxonomy": "custom", "collection_threshold": 10})
    rows = [f"2025-03-0{day},{amount},A/B,x" for day, amount in enumerate((5, 20, 30), start=1)]
    header = "accounting_date,gross_loss,business_line,event_type"
    write_input(run, "incidents", "\n".join([header, *rows]))
    cells = tuple(cell(Poisson(2), HEAVY, cell_name(line, "x")) for line in ("A/B", "C"))
    simulate_capital(load(run), BankModel(cells))
    counts = run.read("cell_capital").select("business_line", "n_events").rows()
    assert counts == [("A/B", 2), ("C", 0)]


def test_the_annual_losss_shape_is_stored(make_run):
    run = make_run()
    simulate_capital(run, BankModel((cell(Poisson(10), GPD(0.4, 3)),)))
    for row in run.read("annual_loss_moments").to_dicts():
        assert (row["mean"], row["standard_deviation"]) == pytest.approx((50, 1500**0.5))
        assert (row["skewness"], row["kurtosis"], row["finite_moments"]) == (None, None, 2)
    shares = run.read("annual_loss_histogram").group_by("cell").agg(pl.sum("probability"))
    assert shares["probability"].to_list() == pytest.approx([1, 1])
    fits = run.read("annual_loss_fits").filter(confidence=0.999)
    assert set(fits["model_var"]) == {by(run, "capital", "approach")["lda"]["capital"]}
    assert fits["family"].to_list() == ["gamma", "weibull", "lognormal", "gpd"]
