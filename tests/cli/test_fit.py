import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from support.compound import exponential_sum_quantile

ROOT = Path(__file__).resolve().parents[2]
LEGAL = ROOT / "examples" / "legal_losses.csv"


def parameters(found):
    return {row["family"]: row["parameters"] for row in found["severity"]}


def test_karam_and_planchets_tables_16_and_17(oprisk):
    found = oprisk("fit", LEGAL, "--criterion", "ks", "--json").json()
    published = [29_630.57, 154_118.645, 6.16, 39.27]
    assert list(found["moments"].values()) == pytest.approx(published, abs=0.005)
    fitted = parameters(found)
    assert 1 / fitted["exponential"]["scale"] == pytest.approx(0.00003375, rel=1e-4)
    assert fitted["weibull"] == pytest.approx({"scale": 1860.8, "shape": 0.3167}, rel=1e-4)
    assert fitted["gpd"] == pytest.approx({"xi": 3.103, "beta": 88.01}, rel=1e-4)
    assert fitted["lognormal"] == pytest.approx({"mu": 5.9461, "sigma": 3.1263}, rel=1e-4)
    theirs = [name for name in fitted if name in ("exponential", "weibull", "gpd", "lognormal")]
    assert theirs[0] == "lognormal"
    # Their sigma divides by n - 1.
    found = oprisk("fit", LEGAL, "--family", "lognormal", "--estimator", "log_moments", "--json")
    assert parameters(found.json())["lognormal"]["sigma"] == pytest.approx(3.1642, abs=5e-5)


def test_the_danish_losses_with_their_dates(oprisk, shared):
    file = shared / "data" / "danishuni.csv"
    options = "--threshold 1 --tail-threshold 10 --period year --json"
    found = oprisk("fit", file, *options.split()).json()
    assert found["severity"][0]["log_likelihood"] == pytest.approx(-3332.549, abs=1e-3)
    shapes = {row["method"]: row["xi"] for row in found["tail"]}
    assert shapes == pytest.approx({"mle": 0.496986, "pwm": 0.517400}, rel=1e-5)
    assert found["block_maxima"][0]["xi"] == pytest.approx(0.638401, rel=1e-4)
    assert found["frequency"][0]["parameters"] == pytest.approx({"mean": 197, "size": 55.465826})


@pytest.mark.parametrize("header", ["", "Loss\n", "whatever\n"])
def test_a_column_of_amounts_is_enough(oprisk, tmp_path, header):
    file = tmp_path / "amounts.csv"
    file.write_text(header + "10\n0\n20\n30\n5\n60\n900\n")
    found = oprisk("fit", file, "--threshold", 10, "--upper", 100, "--json").json()
    assert (found["losses"], found["left_out"], found["moments"]["mean"]) == (4, 3, 30)


@pytest.mark.parametrize(
    ("amounts", "status"),
    [([5], "too_few_losses"), ([0], "too_few_losses"), ([5] * 9, "no_spread")],
)
def test_an_awkward_sample_gives_a_status(oprisk, tmp_path, amounts, status):
    file = tmp_path / "amounts.csv"
    file.write_text("loss\n" + "".join(f"{amount}\n" for amount in amounts))
    found = oprisk("fit", file, "--json").json()
    assert {row["status"] for row in found["severity"]} == {status}
    assert found["model"] is None
    assert status in oprisk("fit", file).out


def test_the_tables_show_every_part(oprisk):
    options = "--family lognormal,empirical --tail-share 0.3 --period quarter --bootstrap 9"
    shown = oprisk("fit", LEGAL, *options.split()).out
    for text in ("mu 5.9461 (0.48)", "GPD tail above", "return_level", "poisson", "kuiper"):
        assert text in shown


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--family lognorm", "Did you mean `lognormal`"),
        ("--estimator best", "'mle'"),
        ("--estimator mle,best", "'mle'"),
        ("--annual-frequency nan", "--annual-frequency must be"),
        ("--confidence 99.9", "--confidence must be"),
        ("--threshold 9 --upper 5", "--upper must be above"),
        ("--threshold -1", "greater than or equal to 0"),
        ("--tail-share 2", "less than 1"),
    ],
)
def test_a_mistake_is_explained(oprisk, options, message):
    outcome = oprisk("fit", LEGAL, *options.split())
    assert outcome.code == 1
    assert message in outcome.err


def test_the_notebook_example_prints_what_the_docs_say(capsys, monkeypatch):
    page = (ROOT / "docs" / "methods" / "fitting.md").read_text(encoding="utf-8")
    code = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]
    monkeypatch.chdir(ROOT)
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"\)  # (.*)", code)


def test_rejected_rows_stop_the_fit_until_they_are_filtered(oprisk):
    file = ROOT / "tests" / "cases" / "status_column.csv"
    assert "--keep" in oprisk("fit", file).err
    found = oprisk("fit", file, "--family", "lognormal", "--keep", "Status=Closed", "--json").json()
    assert found["losses"] == 2


def test_each_candidate_has_its_annual_var_and_its_verdict(oprisk, tmp_path):
    options = "--family exponential,lognormal,gpd --estimator mle,pwm --tail-share 0.4"
    page = tmp_path / "plots.html"
    options = *options.split(), "--annual-frequency", 10, "--plots", page, "--json"
    found = oprisk("fit", LEGAL, *options).json()["candidate_vars"]
    rows = {(row["part"], row["family"], row["estimator"]): row for row in found}
    assert len(rows) == 8
    exponential, heavy = rows["whole", "exponential", "mle"], rows["whole", "gpd", "mle"]
    exact = exponential_sum_quantile(stats.poisson(10), 29_630.57, 0.999)
    assert exponential["var"] == pytest.approx(exact, rel=1e-3)
    assert "too light" in exponential["misfit"]
    assert rows["whole", "lognormal", "mle"]["misfit"] is None
    # So heavy a tail makes the VaR that of one loss, with Karam and Planchet's parameters.
    assert heavy["var"] == pytest.approx(stats.genpareto.isf(1e-4, 3.103, scale=88.01), rel=0.005)
    assert "no mean" in heavy["note"]
    assert rows["tail", "gpd", "pwm"]["var"] < rows["tail", "gpd", "mle"]["var"] / 100
    assert [key for key, row in rows.items() if row["selected"]] == [("tail", "gpd", "mle")]
    assert page.read_text(encoding="utf-8").count("Model's quantile") == 1 + len(rows)


def test_the_g_and_h_has_a_var_at_the_count_of_the_dates(oprisk):
    found = oprisk("fit", LEGAL, "--family", "g_and_h", "--period", "year", "--json").json()
    (row,), fitted = found["candidate_vars"], parameters(found)["g_and_h"]
    z = stats.norm.isf(0.001 / found["annual_count"]["mean"])
    one_loss = fitted["b"] * np.expm1(fitted["g"] * z) / fitted["g"]
    assert row["var"] == pytest.approx(one_loss * np.exp(fitted["h"] * z**2 / 2), rel=0.03)


def test_without_a_count_there_is_no_var(oprisk):
    assert {row["var"] for row in oprisk("fit", LEGAL, "--json").json()["candidate_vars"]} == {None}
    assert "--annual-frequency" in oprisk("fit", LEGAL).out


def test_a_december_peak_is_named(oprisk, tmp_path):
    months = [*range(1, 13), 12, 12] * 5
    days = [f"{year}-{month:02}-15" for year in range(2018, 2024) for month in months]
    file = tmp_path / "losses.csv"
    rows = "".join(f"{day},{100 + place}\n" for place, day in enumerate(days))
    file.write_text(f"accounting_date,gross_loss\n{rows}")
    shown = oprisk("fit", file, "--period", "year", "--family", "lognormal").out
    # The counts' own ratio is 36 / 14. Credibility draws the estimate a little towards 1.
    assert 2 < float(re.search(r"December has (\S+) times", shown)[1]) < 36 / 14
