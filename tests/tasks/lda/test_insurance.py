import math
from dataclasses import replace

import pytest

from oprisk.commands.single_files import read_input
from oprisk.inputs.insurance import INSURANCE
from oprisk.tasks.lda.insurance import load_policies
from oprisk.tasks.lda.insurance.policies import load_contracts
from oprisk.tasks.lda.simulation import simulate_capital
from oprisk.workspace.errors import UserError
from oprisk_models.insurance.ratings import rating_rank
from support.engines import small_bank
from support.inputs import give_rows, notices


def with_rows(run, *rows):
    give_rows(run, INSURANCE, [{"policy_id": "p", **row} for row in rows])
    return run


def test_no_input_means_no_policies(make_run):
    assert load_policies(make_run()) == ()


def test_a_policy_needs_only_a_name(make_run):
    (policy,) = load_policies(with_rows(make_run(), {"deductible": 5}))
    assert (policy.cells, policy.limit, policy.term_factor) == (("*/*",), math.inf, 1)


@pytest.mark.parametrize(
    ("row", "cells"),
    [
        ({"event_type": "IF; External fraud"}, ("*/external_fraud", "*/internal_fraud")),
        ({"business_line": "RB", "event_type": "DPA"}, ("retail_banking/physical_assets",)),
        ({"cells": "RB/IF; CB/all"}, ("commercial_banking/*", "retail_banking/internal_fraud")),
    ],
)
def test_ways_to_name_the_cells(make_run, row, cells):
    assert load_policies(with_rows(make_run(), row))[0].cells == cells


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"event_type": "IF; weather"}, "row 2: event_type 'weather'"),
        ({"cells": "RB"}, "line/event"),
    ],
)
def test_unknown_cells_are_named(make_run, row, message):
    with pytest.raises(UserError, match=message):
        load_policies(with_rows(make_run(), row))


@pytest.mark.parametrize(
    ("row", "status", "factor"),
    [
        ({"start_date": "2026-01-01", "end_date": "2026-12-31"}, "recognised", 1),
        ({"start_date": "2026-01-02", "end_date": "2027-01-01"}, "not_in_force", 1),
        ({"end_date": "2025-12-31"}, "not_in_force", 0),
        ({"end_date": "2026-03-31"}, "recognised", 0),
        ({"end_date": "2026-04-01"}, "recognised", 91 / 365),
        ({"start_date": "2025-12-01", "end_date": "2026-05-26"}, "ineligible", 0.4),
        ({"insurer_rating": "A-"}, "recognised", 1),
        ({"insurer_rating": "Baa1"}, "ineligible", 1),
        ({"eligible": "no"}, "ineligible", 1),
    ],
)
def test_terms_and_eligibility(make_run, row, status, factor):
    (contract,) = load_contracts(with_rows(make_run(), row))
    assert (contract.status, contract.policy.term_factor) == (status, pytest.approx(factor))


def test_settings_widen_or_end_recognition(make_run):
    row = {"insurer_rating": "BBB"}
    assert load_policies(with_rows(make_run(insurance={"minimum_rating": "BBB"}), row))
    assert not load_policies(with_rows(make_run(insurance={"enabled": False}), {"limit": 1}))


def test_the_later_of_two_overlapping_terms_holds(make_run):
    rows = {"start_date": "2025-06-01", "limit": 2}, {"start_date": "2024-06-01", "limit": 1}
    assert [policy.limit for policy in load_policies(with_rows(make_run(), *rows))] == [2]


@pytest.mark.parametrize(
    ("columns", "values", "message"),
    [
        ("deductible", "-1", "deductible must be at least 0"),
        ("limit", "0", "limit must be above 0"),
        ("annual_deductible", "-1", "annual_deductible must be"),
        ("annual_limit", "0", "annual_limit must be"),
        ("payment_rate", "90", "payment_rate must be"),
        ("default_probability", "2", "default_probability must be"),
        ("default_recovery", "2", "default_recovery must be"),
        ("start_date,end_date", "2026-01-01,2025-01-01", "must not exceed end_date"),
        ("insurer_rating", "good", "is not a rating"),
        ("cells,event_type", "RB/IF,EF", "not both"),
    ],
)
def test_each_rule_catches_a_planted_row(tmp_path, columns, values, message):
    path = tmp_path / "insurance.csv"
    path.write_text(f"policy_id,{columns}\np,{values}\n")
    with pytest.raises(UserError, match=message):
        read_input(path, INSURANCE)


def test_ratings_of_both_scales():
    ranks = [rating_rank(text) for text in ("Aaa", "AA+", "a3", "Baa2", "BB -", "E")]
    assert ranks == [0, 1, 2, 3, 4, None]


@pytest.mark.parametrize(("limit", "capped"), [(500, False), (1e6, True)])
def test_the_stored_steps_lead_from_gross_to_the_headline(make_run, limit, capped):
    terms = {
        "deductible": 100,
        "annual_limit": limit,
        "payment_rate": 0.8,
        "end_date": "2026-10-19",
    }
    run = with_rows(make_run(), terms, {"policy_id": "idle", "event_type": "DPA"})
    simulation = simulate_capital(run, replace(small_bank(), policies=load_policies(run)))
    steps, codes = run.read("insurance_relief"), set(run.read("notices")["code"])
    assert steps["capital"][0] == simulation.gross
    assert steps["change"].sum() == pytest.approx(simulation.capital)
    assert (steps["change"][2:] >= -1e-9).all()
    assert codes - {"relief_capped"} == {"policy_covers_nothing", "insurer_unrated"}
    assert ("relief_capped" in codes) == capped
    relief = 0.2 * simulation.gross if capped else 500 * 0.8 * 0.8
    assert simulation.gross - simulation.capital == pytest.approx(relief, rel=0.05)

    idle, used = run.read("insurance_savings").sort("policy_id").to_dicts()
    assert idle["var_saving"] == idle["expected_recovery"] == 0
    assert used["capital_saving"] == pytest.approx(simulation.gross - simulation.capital)
    assert used["residual_term_haircut"] == pytest.approx(0.2 * used["expected_contract_recovery"])
    assert used["expected_recovery"] == pytest.approx(0.64 * used["expected_contract_recovery"])
    assert run.read("insurance_policies")["cells"].list.len().to_list() == [0, 3]


FIDELITY = {"clause": "fidelity", "event_type": "IF", "annual_limit": 50, "annual_sublimit": 30}
FORGERY = {"clause": "forgery", "event_type": "EF", "annual_limit": 50}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"annual_limit": None}, "row 3.*annual_limit is the whole policy's"),
        ({"payment_rate": 0.5}, "row 3.*payment_rate is the whole policy's"),
        ({"policy_id": "P"}, "row 3.*spelt in two ways"),
        ({"clause": None}, "row 3.*must name one"),
        ({"clause": "fidelity"}, "row 3.*another row has the same"),
        ({"annual_sublimit": 0}, "row 3.*annual_sublimit must be above 0"),
        ({"event_type": "all", "business_line": "RB"}, "row 3.*cover the same cell"),
    ],
)
def test_clauses_must_make_one_policy(make_run, change, message):
    with pytest.raises(UserError, match=message):
        load_policies(with_rows(make_run(), FIDELITY, FORGERY | change))


def test_a_later_term_replaces_every_clause_and_names_those_that_it_drops(make_run):
    run = make_run(simulation={"precision": 0.05})
    with_rows(run, FIDELITY, FORGERY, FORGERY | {"start_date": "2025-07-01"})
    policies = load_policies(run)
    assert [(each.name, each.cells) for each in policies] == [("p", ("*/external_fraud",))]
    simulate_capital(run, replace(small_bank(), policies=policies))
    assert "clause fidelity" in notices(run)["clause_replaced"]
