"""What the bridge says of incidents, against really closing again."""

import shutil

import duckdb
import polars as pl
import pytest

from oprisk.tasks.bridge.postings import changed_losses
from oprisk.workspace.paths import Workspace
from support.closing import select
from support.eventful_bank import SETTINGS, closed, incidents, posting, write_eventful_bank

THEN = {
    "CORRECTED": [posting("CORRECTED", "2025-02-10", 14e6)],
    "PROVIDED": [posting("PROVIDED", "2022-06-01", 2e6, kind="execution_delivery")],
    "NEW": [],
}
NOW = {
    "CORRECTED": [posting("CORRECTED", "2025-02-10", 7e6)],
    "PROVIDED": [
        *THEN["PROVIDED"],
        posting("PROVIDED", "2025-11-20", 9e6, kind="execution_delivery"),
    ],
    "NEW": [posting("NEW", "2025-10-05", 3e7, "trading_and_sales", "execution_delivery")],
}


def write(folder, losses, named=3):
    rows = incidents(*(row for postings in losses.values() for row in postings))
    return write_eventful_bank(folder, rows, f"{SETTINGS}[bridge]\nincidents = {named}\n")


def capital(workspace):
    return dict(select(workspace, "SELECT approach, capital FROM latest.capital").rows())


@pytest.fixture(scope="module")
def third_quarter(tmp_path_factory):
    return closed(write(tmp_path_factory.mktemp("q3"), THEN), "2025Q3")


@pytest.fixture(scope="module")
def bank(third_quarter, tmp_path_factory):
    folder = shutil.copytree(third_quarter.root, tmp_path_factory.mktemp("q4") / "bank")
    return closed(write(folder, NOW))


@pytest.mark.parametrize("name", ["NEW", "CORRECTED"])
def test_an_effect_is_what_closing_again_with_the_loss_as_it_was_measures(bank, name, tmp_path):
    published, without = capital(bank), capital(closed(write(tmp_path, NOW | {name: THEN[name]})))
    text = "SELECT approach, effect FROM latest.bridge_incidents WHERE loss_id = ?"
    measured = {approach: published[approach] - without[approach] for approach in ("lda", "sma")}
    assert dict(select(bank, text, name).rows()) == pytest.approx(measured, rel=1e-6)


def test_a_long_simulation_approximates_the_same_effects(bank, third_quarter, tmp_path):
    longer = write(shutil.copytree(third_quarter.root, tmp_path / "bank"), NOW)
    with longer.settings_file.open("a", encoding="utf-8") as settings:
        settings.write("years = 600_000\n")  # [simulation] is the last table.
    text = "SELECT loss_id, effect FROM latest.bridge_incidents WHERE approach = 'lda'"
    found, exact = (dict(select(each, text).rows()) for each in (closed(longer), bank))
    allowed = 0.01 * capital(bank)["lda"]  # Twice the approximation's own error.
    assert exact["NEW"] > 5 * allowed
    assert found == pytest.approx(exact, abs=allowed)


def test_a_correction_shows_its_previous_amount_and_a_provision_is_no_restatement(bank):
    named = select(bank, "FROM latest.bridge_incidents ORDER BY loss_id")
    assert named.filter(approach="sma").select("step", "previous_amount", "amount").rows() == [
        ("restatements", 14e6, 7e6),
        ("new_losses", 0, 3e7),
        ("further_postings", 2e6, 11e6),
    ]
    for approach in ("lda", "sma"):
        own = named.filter(approach=approach)
        assert own["step"].to_list() == ["restatements", "new_losses", "further_postings"]
        text = "SELECT step, change FROM latest.bridge WHERE approach = ?"
        steps = dict(select(bank, text, approach).rows())
        assert steps["restatements"] < 0 < steps["further_postings"]


def test_a_remainder_beyond_the_errors_is_warned_of(bank, third_quarter, tmp_path):
    warned = "SELECT subject FROM latest.notices WHERE code = 'bridge_remainder' ORDER BY 1"
    assert select(bank, warned).is_empty()
    altered = Workspace(shutil.copytree(third_quarter.root, tmp_path / "bank"))
    with duckdb.connect(altered.warehouse) as connection:
        connection.execute("UPDATE results.capital SET capital = 1.1 * capital")
    assert select(closed(write(altered.root, THEN, 0)), warned)["subject"].to_list() == [
        "lda",
        "sma",
    ]


def test_postings_are_further_only_while_all_earlier_ones_stand(bank):
    one = select(bank, "FROM latest.postings WHERE loss_id = 'NEW'")
    other, twice = one.with_columns(pl.col("gross_loss") * 2), pl.concat([one, one])
    cases = [
        (one, twice, ["further_postings"]),
        (twice, one, ["restatements"]),
        (one, pl.concat([other, other]), ["restatements"]),
        (one, one.clear(), ["restatements"]),
        (one.clear(), twice, ["new_losses"]),
        (one, one.with_columns(row=7, description=pl.lit("Reworded")), []),
    ]
    for old, new, steps in cases:
        assert changed_losses(old, new)["step"].to_list() == steps


def test_the_step_that_learns_the_development_again_says_so(bank):
    text = "SELECT step FROM latest.bridge WHERE note LIKE '%development%'"
    assert select(bank, text)["step"].to_list() == ["further_postings"]
