import math

import pytest

from oprisk.commands.preview import drafts
from oprisk.commands.preview.implications import preview
from oprisk.tasks.lda.judgement.blending import experience_of
from oprisk.workspace.settings import Settings
from support.judgement import FRAUD, SCENARIO_HEADER, known_bank


def test_a_scenario_from_options(oprisk):
    options = "--frequency", 0.01, "--median-loss", 1e9, "--loss-p90", 4e9
    (row,) = oprisk("preview", *options, "--json").json()["scenarios"]
    assert row["annual_var"] == pytest.approx(4e9, rel=0.01)
    assert "1,795," in oprisk("preview", *options).out  # exp(sigma^2 / 2) billion.


def test_a_scenario_of_one_amount_from_options(oprisk):
    shown = oprisk("preview", "--frequency", 2, "--fixed-loss", 1e6, "--json").json()
    # A Poisson count of mean 2 passes 7 in 11 years of 10,000, and 8 in 2.
    assert shown["scenarios"][0]["annual_var"] == pytest.approx(8e6, rel=1e-3)


def test_losses_once_in_n_years_from_options(oprisk):
    shown = oprisk("preview", "--once-in", "10=5e6", "--once-in", "100=4e7", "--json").json()
    assert shown["scenarios"][0]["loss_once_in_100_years"] == pytest.approx(4e7)


def test_an_estimate_from_options_has_the_known_var(oprisk):
    shown = oprisk("preview", "--frequency", 100, "--mean-loss", math.exp(2), "--json").json()
    (row,) = shown["estimates"]
    assert row["median_loss"] == pytest.approx(1)
    assert row["annual_var"] == pytest.approx(5853.06, rel=1e-3)


def test_a_files_kind_follows_from_its_headers(oprisk, tmp_path):
    path = tmp_path / "workshop.csv"
    path.write_text(f"{SCENARIO_HEADER}\n[bold]x,Cards,Skimming,0.1,1e6,4e6\n")
    assert "[bold]x" in oprisk("preview", path).out
    path.write_text("expert,annual_frequency,mean_loss\na,4,100\nb,5,110\nc,9,120\n")
    shown = oprisk("preview", path, "--json").json()
    assert shown["estimates"][0]["expected_annual_loss"] == pytest.approx(550)
    assert "Delphi rounds" in oprisk("preview", path).out


def test_beside_a_history_it_shows_data_experts_and_blend():
    bank, settings = known_bank(), Settings()
    judgement = drafts.from_options(
        {"frequency": 8, "mean-loss": 5e7}, (), "", FRAUD, 0.5, settings
    )
    shown = preview(judgement, experience_of(bank.samples, bank), settings, 2)
    rows = {row["view"]: row for row in shown.estimates}
    assert [rows[view]["annual_frequency"] for view in rows] == pytest.approx([5, 8, 6])
    assert rows["experts"]["mean_loss"] == pytest.approx(5e7)
    assert rows["blended"]["severity_weight"] == pytest.approx(0.5)
    assert "Check its unit" in shown.warnings[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "Name a file"),
        ("missing.csv", "missing.csv"),
        ("--frequency nan --mean-loss 5", "--frequency must be a number above 0"),
        ("--frequency 1 --median-loss 5 --loss-p90 4", "must exceed"),
        ("--frequency 1 --median-loss 5", "or else one fixed_loss"),
        ("--frequency 1 --median-loss 5 --fixed-loss 5", "no other amount"),
        ("--fixed-loss 5", "needs its annual frequency"),
        ("--once-in 10", "YEARS=LOSS"),
        ("--once-in 10=1 --once-in 20=2 --distribution lognorm", "Did you mean `lognormal`"),
        ("--frequency 1 --median-loss 5 --mean-loss 4", "apart from a scenario"),
        ("--mean-loss 5", "give a frequency"),
    ],
)
def test_a_mistake_gets_its_cause(oprisk, arguments, message):
    outcome = oprisk("preview", *arguments.split())
    assert outcome.code == 1
    assert message in outcome.err
