from itertools import groupby

import numpy as np
import polars as pl
import pytest

from oprisk.tasks.lda.cell_fits import fit_cells
from oprisk.tasks.lda.pooled_fit import internal_models, pool_cells
from oprisk.tasks.lda.pooled_fit.notices import report_tails
from oprisk.workspace.settings import Settings
from oprisk_models._core.compute import Compute
from oprisk_models.aggregation.grid.refinement import lattice_measures
from oprisk_models.severity import GPD, Lognormal, truncate
from support.fitting import cell, public_cell
from support.pooling import THRESHOLD, bank_of, drawn, pipeline_accidents

SAMPLES = bank_of(GPD(0.5, 20_000), (2000, 600, 80, 4))
BASEL = ("clients_products", "external_fraud")
PINNED = {"cells": {SAMPLES[1].name: {"severity": "lognormal", "reason": "A trial."}}}


def pooled(run, samples):
    return pool_cells(run, samples, fit_cells(run, samples))


def notices(run, code):
    return run.read("notices").filter(code=code)


def bank_counts(run):
    return run.read("exceedances").filter(pl.col("event_type").is_null())


@pytest.mark.parametrize("model", [{}, PINNED, {"method": "cell_by_cell"}])
def test_the_step_gives_the_models_of_the_pure_function(make_run, model):
    run = make_run(model=model)
    assert pooled(run, SAMPLES).cells == internal_models(SAMPLES, run.settings, Compute()).cells
    assert run.read("pooled_cells").height == (0 if "method" in model else len(SAMPLES))
    assert bank_counts(run).height > 3


def test_the_working_is_stored(make_run):
    run = make_run()
    pooled(run, SAMPLES)
    cells = run.read("pooled_cells").sort("business_line")
    assert cells["n_events"].to_list() == [2000, 600, 80, 4]
    assert cells["own_weight"].is_sorted(descending=True)
    assert (cells["pooled_error"] < cells["own_error"]).all()
    assert cells["fallback"].is_not_null().to_list() == [False, False, False, True]
    assert notices(run, "thin_cell")["subject"].to_list() == [SAMPLES[3].name]
    assert run.read("notices").filter(kind="warning").is_empty()
    weights = run.read("pooled_forms").group_by("business_line").agg(pl.sum("weight"))
    assert weights["weight"].to_list() == pytest.approx([1] * 4)
    amounts = np.concatenate([sample.amounts for sample in SAMPLES])
    for row in bank_counts(run).iter_rows(named=True):
        assert row["observed"] == (amounts > row["amount"]).sum()


def test_pinning_one_cell_moves_no_other(make_run):
    run = make_run(model=PINNED)
    pinned, default = pooled(run, SAMPLES), internal_models(SAMPLES, Settings(), Compute())
    same = [a == b for a, b in zip(pinned.cells, default.cells, strict=True)]
    assert same == [True, False, True, True]
    assert pinned.sources[SAMPLES[1].name].severity.family == "lognormal"
    assert pinned.effective_losses[SAMPLES[1].name] == 600
    assert run.read("pooled_cells").sort("business_line")["used"].to_list() == same


@pytest.mark.parametrize("choice", [{"by_event_type": False}, {"outlier_share": 0}])
def test_each_setting_reaches_the_fit(choice):
    default, changed = (
        internal_models(SAMPLES, Settings(pooling=values), Compute()) for values in ({}, choice)
    )
    assert changed.cells != default.cells


@pytest.mark.parametrize(
    ("types", "choice", "expected", "words"),
    [
        (BASEL, {}, ("info", "industry_prior"), "the heaviest"),
        (BASEL, {"industry_prior": False}, ("info", "no_industry_prior"), "[pooling] asks"),
        ((*BASEL, "cyber"), {}, ("info", "industry_prior"), "cyber is not"),
        (("fire", "flood"), {}, ("info", "no_industry_prior"), "fire and 1 more are not"),
    ],
)
def test_the_run_says_whether_it_used_the_industry_prior(make_run, types, choice, expected, words):
    run = make_run(pooling=choice)
    samples = [drawn(GPD(0.5, 20_000), 30, f"line/{kind}") for kind in types]
    report_tails(run, internal_models(samples, run.settings, Compute()))
    (notice,) = run.read("notices").filter(pl.col("code").str.ends_with("prior")).to_dicts()
    assert (notice["kind"], notice["code"]) == expected
    assert words in notice["message"]


def test_a_cell_without_losses_is_not_dropped(make_run):
    run, empty = make_run(), cell([], THRESHOLD, name="new/type_0")
    source = pooled(run, [*SAMPLES, empty]).sources[empty.name]
    assert source.frequency.mean == pytest.approx(0.05)
    assert 20_000 < source.severity.quantile(0.5) < 50_000
    assert "no losses" in notices(run, "thin_cell").filter(subject=empty.name)["message"].item()


@pytest.mark.parametrize(
    ("amounts", "words"),
    [([12_000, 30_000, 90_000], "3 modelled losses in"), ([12_000], "one modelled loss in")],
)
def test_a_bank_of_few_losses_is_warned(make_run, amounts, words):
    run = make_run()
    pooled(run, [cell(amounts, THRESHOLD)])
    assert words in notices(run, "few_losses")["message"].item()


def test_a_cell_is_named_as_the_evidence_for_its_own_tail_grows(make_run):
    codes = []
    for xi in np.arange(0.9, 1.3, 0.05):
        run, levels = make_run(), (np.arange(300) + 0.5) / 300
        odd = cell(GPD(xi, 25_000, THRESHOLD).quantile(levels), THRESHOLD, name="odd/type_0")
        report_tails(run, internal_models([*SAMPLES[:3], odd], run.settings, Compute()))
        codes.append(tuple(run.read("notices").filter(subject=odd.name)["code"]))
    assert [code for code, _ in groupby(codes)] == [(), ("doubtful_tail",), ("own_tail",)]


def test_a_tail_that_the_losses_contradict_is_warned_of(make_run):
    run = make_run(model={"severity": "exponential"})
    pooled(run, [drawn(Lognormal(9, 2), 1000)])
    assert "were expected" in notices(run, "tail_too_light")["message"].item()


def test_the_danish_losses(make_run, shared):
    run = make_run()
    (model,) = pooled(run, [public_cell(shared, "danishuni")[0]]).cells
    # R's GPD tails give about 2,000 above 10, and a xi of 0.5 to 0.7 above other thresholds.
    assert 1000 < lattice_measures(model, [0.999], "fft")[0].var < 5000
    assert model.sources[0].severity.mean == pytest.approx(3.385, rel=0.05)
    counts = bank_counts(run)
    assert counts["observed"].is_between(counts["expected_low"], counts["expected_high"]).all()


def test_the_pipeline_losses_have_no_mean_until_the_user_sets_a_maximum(make_run, shared):
    run, samples = make_run(), pipeline_accidents(shared)
    assert any(np.isinf(each.severity.mean) for each in pooled(run, samples).sources.values())
    assert "`maximum_loss`" in notices(run, "infinite_mean")["message"].item()
    counts = bank_counts(run)
    assert counts["observed"].is_between(counts["expected_low"], counts["expected_high"]).all()

    run = make_run(model={"maximum_loss": 5e9, "reason": "The largest pipeline's value."})
    for source in pooled(run, samples).sources.values():
        assert source.severity.support == (50_000, 5e9)
        assert np.isfinite(source.severity.mean)
    assert run.read("notices").filter(kind="warning").is_empty()


def test_an_event_type_with_a_law_of_its_own_is_named(make_run):
    laws = dict.fromkeys(("external_fraud", "execution_delivery"), GPD(0.4, 20_000))
    levels = (np.arange(300) + 0.5) / 300
    for legal, named in ((GPD(0.6, 20_000), 0), (Lognormal(11.5, 2.1), 1)):
        run = make_run()
        samples = [
            cell(truncate(law, THRESHOLD).quantile(levels), THRESHOLD, name=f"line_{at}/{kind}")
            for kind, law in (laws | {"clients_products": legal}).items()
            for at in range(3)
        ]
        report_tails(run, internal_models(samples, run.settings, Compute()))
        said = notices(run, "own_law")["message"]
        assert ["clients_products" in each for each in said] == [True] * named
