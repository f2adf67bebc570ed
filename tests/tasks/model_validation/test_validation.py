from dataclasses import replace
from datetime import date

import polars as pl
import pytest

from oprisk.cli.validate import show_sensitivities
from oprisk.tasks.model_validation import Validation
from oprisk.tasks.model_validation.alternatives import severity_verdicts
from oprisk.workspace.errors import UserError
from oprisk.workspace.history import find_run
from oprisk.workspace.settings.validation import Stress, ValidationSettings
from oprisk.workspace.warehouse import reading
from support.closing import close_quarter, select, validate_latest
from support.small_bank import SETTINGS, small_incidents, write_bank


def verdicts(workspace):
    return dict(select(workspace, "SELECT test, verdict FROM latest.validation_findings").rows())


def test_a_right_model_passes(closed_bank):
    validate_latest(closed_bank, "fit_tests", "backtests", replicates=19, significance=0.05)
    assert verdicts(closed_bank)["fit"] == "passed"
    validate_latest(closed_bank, "backtests")
    assert verdicts(closed_bank) == dict.fromkeys(
        ("counts", "severity", "large_losses", "annual_loss"), "passed"
    )
    years = select(closed_bank, "SELECT DISTINCT first_month FROM latest.backtests ORDER BY 1")
    assert years["first_month"].to_list() == [date(year, 1, 1) for year in (2023, 2024, 2025)]


def test_a_severity_that_is_wrong_on_purpose_is_flagged(tmp_path):
    heavy = 10_000 + (pl.col("gross_loss") - 10_000) ** 2 / 20_000
    settings = SETTINGS + '[model]\nseverity = "exponential"\n'
    bank = write_bank(tmp_path, small_incidents().with_columns(gross_loss=heavy), settings)
    close_quarter(bank, "2025Q4")
    validate_latest(bank, "fit_tests", "backtests")
    found = verdicts(bank)
    assert (found["fit"], found["severity"], found["counts"]) == ("flagged", "flagged", "passed")
    with reading(bank) as connection:
        validation = Validation.of(find_run(connection, bank, None), ValidationSettings())
        own = validation.base
        model = own.settings.model.model_copy(update={"severity": ("gpd",)})
        right = replace(own, settings=own.settings.model_copy(update={"model": model}))
        tested = severity_verdicts(validation, [right, own])
    assert [each["verdict"] for each in tested] == ["preferred", "plausible"]


def test_a_frequency_that_has_doubled_is_flagged(tmp_path):
    extra = small_incidents(seed=1).filter(pl.col("accounting_date") >= date(2025, 1, 1))
    extra = extra.with_columns(incident_id="X" + pl.col("incident_id"))
    bank = write_bank(tmp_path, pl.concat([small_incidents(), extra]))
    close_quarter(bank, "2025Q4")
    validate_latest(bank, "backtests")
    assert (verdicts(bank)["counts"], verdicts(bank)["severity"]) == ("flagged", "passed")


def test_a_short_history_is_not_tested_rather_than_passed(tmp_path):
    bank = write_bank(tmp_path)
    close_quarter(bank, "2019Q4")
    validate_latest(bank, "backtests")
    assert set(verdicts(bank).values()) == {"not_tested"}


def test_stresses_follow_known_laws_and_leave_the_official_figure(closed_bank):
    official = select(closed_bank, "FROM results.capital")
    stresses = (
        Stress(name="size", severity=3),
        Stress(name="count", frequency=2),
        Stress(name="one line", business_line="trading_and_sales", frequency=2),
        Stress(name="loss", added_loss=1e8),
        Stress(name="together", correlation=0.9),
    )
    validate_latest(closed_bank, "stresses", stresses=stresses)
    change = dict(select(closed_bank, "SELECT name, relative_change FROM latest.stresses").rows())
    assert change["size"] == pytest.approx(2, rel=1e-3)  # A VaR is homogeneous.
    assert 0 < change["one line"] < change["count"] < 1
    assert change["loss"] > 0.2 and change["together"] > 0
    assert select(closed_bank, "FROM results.capital").equals(official)


def test_a_stress_on_no_cell_is_refused(closed_bank):
    with pytest.raises(UserError, match=r"matches no cell.*retail_banking"):
        validate_latest(
            closed_bank, "stresses", stresses=(Stress(name="a", business_line="x", severity=2),)
        )


def test_sensitivities_cover_every_factor(closed_bank, capsys):
    validate_latest(closed_bank, "sensitivities")
    rows = select(closed_bank, "FROM latest.sensitivities")
    factors = {"largest_loss", "collection_threshold", "tail_threshold", "family", "copula"}
    assert set(rows["factor"]) == factors and not rows["capital"].has_nulls()
    change = dict(rows.select("variant", "change").rows())
    assert change["removed"] < 0 < change["doubled"]
    summed = select(
        closed_bank, "SELECT capital FROM latest.capital WHERE approach = 'lda_undiversified'"
    )
    comonotonic = rows.filter(variant="comonotonic")["capital"].item()
    assert comonotonic == pytest.approx(summed.item(), rel=0.06)  # Three times the precision.

    # The bank's losses are GPD. A Weibull is too light for them, but few enough may hide that.
    verdict = dict(rows.select("variant", "verdict").rows())
    assert verdict["each cell alone, gpd"] == "plausible"
    assert verdict["each cell alone, weibull"] != "preferred"
    assert verdict["removed"] == verdict["comonotonic"] == "not_tested"
    assert set(rows.filter(factor="family")["test"]) == {"cross_validation"}
    show_sensitivities(rows.to_dicts(), [])
    assert "Each cell alone, GPD" in capsys.readouterr().out.partition("Plausible models")[2]
