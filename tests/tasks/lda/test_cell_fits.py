"""What the warehouse keeps of the fits."""

import json

import polars as pl
import pytest

from oprisk.tasks.lda.cell_fits import fit_cells, own_source
from oprisk.workspace.errors import UserError
from oprisk_models._core.streams import stream
from oprisk_models.estimation import DEFAULT_FAMILIES
from oprisk_models.severity import GPD, Lognormal, Truncated, severity_from_spec
from support.fitting import cell


def drawn(name, law, size):
    return cell(Truncated(law, 5).sample(stream(1, "step", name), size), 5, name=name)


BANK = [
    drawn("large/fraud", Lognormal(2, 1), 800),
    drawn("heavy/legal", GPD(1.6, 10), 600),
    drawn("small/fraud", Lognormal(2, 1), 30),
    drawn("three/fraud", Lognormal(2, 1), 3),
    drawn("one/damage", Lognormal(2, 1), 1),
    cell([], 5, name="none/fraud"),
    cell([7] * 60, 5, name="equal/fraud"),
]


def of(run, table, line):
    return run.read(table).filter(business_line=line)


def test_every_candidate_of_every_cell_is_kept_with_its_verdict(make_run):
    run = make_run()
    fits = fit_cells(run, BANK)
    whole = run.read("severity_fits").filter(part="whole")
    assert whole.height == len(BANK) * len(DEFAULT_FAMILIES)
    assert whole.filter(pl.col("rank").is_null() & pl.col("note").is_null()).is_empty()
    large = of(run, "severity_fits", "large").filter(part="whole").sort("rank")
    assert large["aic"].is_sorted()
    assert large["reason"].str.starts_with("Chosen").to_list() == [True] + [False] * 8
    assert of(run, "severity_fits", "large").filter("selected")["part"].to_list() == ["body"]
    assert run.read("frequency_fits").filter(rank=1).height == len(BANK)
    misfits = dict(large.select("family", "misfit").rows())
    assert misfits["lognormal"] is None
    assert "too light" in misfits["exponential"]
    tails = of(run, "tail_fits", "large").select("family", "method", "selected").rows()
    assert tails == [
        ("gpd", "mle", True),
        ("gpd", "pwm", False),
        ("gev", "mle", False),
        ("gev", "pwm", False),
    ]
    assert of(run, "tail_diagnostics", "large")["diagnostic"].n_unique() == 6
    assert of(run, "fit_tests", "large")["test"].n_unique() == 5
    stored = json.loads(of(run, "cell_fits", "large")["severity"].item())
    assert severity_from_spec(stored) == fits["large/fraud"].source.severity
    assert run.read("notices").is_empty()  # The pooled model is the one in use.


def test_an_infinite_mean_is_null_with_its_reason(make_run):
    run = make_run()
    fit_cells(run, BANK[1:2])
    summary = run.read("cell_fits").row(0, named=True)
    assert summary["mean_loss"] is None
    assert "does not exist" in summary["note"]
    shortfall = run.read("tail_risk").filter(method="mle", measure="es", level=0.999)
    assert shortfall.select("value", "note").row(0) == (None, "It does not exist: xi is 1 or more.")


def test_thin_cells_get_a_recorded_fallback(make_run):
    run = make_run(model={"method": "cell_by_cell"})
    fits = fit_cells(run, BANK)
    fallbacks = dict(
        run.read("notices").filter(kind="fallback").select("subject", "message").rows()
    )
    assert fallbacks.keys() == {sample.name for sample in BANK[2:]}
    assert "whole range" in fallbacks["small/fraud"]
    assert "its event type" in fallbacks["three/fraud"]
    assert "the bank" in fallbacks["one/damage"]
    for sample in BANK:
        source = fits[sample.name].source
        assert source.frequency.mean == pytest.approx(len(sample.amounts) / 10)
        assert source == own_source(sample, run.settings, BANK[::-1])


def test_a_bank_of_one_loss_says_that_its_severity_is_assumed(make_run):
    fits = fit_cells(make_run(model={"method": "cell_by_cell"}), BANK[4:5])
    assert "assumed" in fits["one/damage"].fallback


def test_an_override_is_stored_with_its_reason(make_run):
    override = {"severity": "gamma", "bootstrap": 9, "reason": "Agreed with O'Brien"}
    run = make_run(model={"cells": {"heavy/legal": override}})
    fit_cells(run, BANK[:2])
    used = run.read("cell_fits").filter("used").select("severity_model", "override_reason")
    assert used.rows() == [("gamma", "Agreed with O'Brien")]
    notices = dict(run.read("notices").select("code", "message").rows())
    assert notices["model_override"] == 'severity = ["gamma"]. Reason: Agreed with O\'Brien'
    assert "heavy/legal" in notices["doubtful_fit"]
    assert run.read("fit_tests").filter(part="whole")["p_value"].to_list() == [0.1] * 5


def test_only_a_rejected_fit_that_capital_rests_on_is_warned_of(make_run):
    override = {"severity": "exponential", "reason": "Too light on purpose"}
    run = make_run(model={"cells": {"heavy/legal": override}})
    fit_cells(run, BANK[:2])
    message = run.read("notices").filter(code="rejected_fit")["message"].item()
    assert "of heavy/legal. Its tail is too light" in message


def test_an_override_of_no_cell_suggests_the_nearest(make_run):
    run = make_run(model={"cells": {"larg/fraud": {"tail": "none", "reason": "Typo"}}})
    with pytest.raises(UserError, match="Did you mean `large/fraud`"):
        fit_cells(run, BANK)
