import math
import re
import shutil
import subprocess
import sys
from datetime import date
from decimal import Decimal

import polars as pl
import pytest

import oprisk as package
from oprisk.tasks.what_if.changes import Changes, apply_changes
from oprisk.tasks.what_if.rerun import Inputs
from oprisk.workspace.draft import writing
from oprisk.workspace.errors import UserError
from oprisk.workspace.history import find_run
from oprisk.workspace.paths import Workspace
from oprisk.workspace.settings.validation import Stress
from oprisk.workspace.warehouse import reading
from support.closing import select, validate_latest
from support.eventful_bank import INPUTS, SETTINGS, closed, incidents, posting, write_eventful_bank
from support.released import released_workspace
from support.small_bank import write_financials

CASE = [posting("CASE", "2023-03-01", 3e6), posting("CASE", "2024-05-01", 1e6)]
FIRE = posting("FIRE", "2021-07-07", 2e6, "commercial_banking", "physical_assets")


@pytest.fixture(scope="module")
def bank(tmp_path_factory):
    return closed(write_eventful_bank(tmp_path_factory.mktemp("bank"), incidents(*CASE, FIRE)))


@pytest.fixture(scope="module")
def change(bank):
    with reading(bank) as connection:
        run = find_run(connection, bank)
        inputs = Inputs.of(run)
    return lambda **changes: apply_changes(run, inputs, Changes(**changes)).inputs


def test_every_kind_of_change_at_once_gives_what_closing_again_gives(bank, tmp_path, oprisk):
    rows = incidents(
        posting("CASE", "2023-03-01", 9e6),
        posting("CASE", "2024-05-01", 3e6),
        posting("CASE", "2025-12-31", 5e5),
        posting("NEW", "2025-02-03", 7e7, "agency_services", "clients_products"),
    )
    income = "year,business_line,gross_income\n" + "".join(
        f"{year},retail_banking,100000000\n" for year in (2023, 2024, 2025)
    )
    settings = SETTINGS.replace("10000", "15000") + "[insurance]\nrelief_cap = 0.001\n"
    really = write_eventful_bank(
        tmp_path,
        rows,
        settings + "[regulatory]\nfloor = true\n",
        scenarios=INPUTS["scenarios"].partition("rogue")[0].replace("0.02", "0.05"),
        insurance=INPUTS["insurance"].replace("3000000", "8000000"),
        gross_income=income,
    )
    write_financials(really, (2e9, 2.1e9, 2.2e9, 3e9))
    expected = dict(select(closed(really), "SELECT approach, capital FROM latest.capital").rows())

    stored = bank.warehouse.read_bytes()
    with writing(bank):  # As if a close were under way.
        found = oprisk(
            *("what-if", bank.root, "--json", "--set-loss", "CASE=12e6", "--remove-loss", "FIRE"),
            *("--add-loss", "CASE=500000", "--add-loss", "Agency Services/CPBP@2025-02-03=7e7"),
            *("--set", "incidents.collection_threshold=15000", "--set", "regulatory.floor=true"),
            *("--set", "insurance.relief_cap=0.001", "--set", "insurance.crime.limit=8e6"),
            *("--set", "scenarios.outage.annual_frequency=0.05", "--remove-row", "scenarios.rogue"),
            *("--set", "financials.2025.fee_income=3e9"),
            *("--input", f"gross_income={really.inputs / 'gross_income.csv'}"),
        ).json()
    assert {row["approach"]: row["after"] for row in found} == pytest.approx(expected, rel=1e-9)
    before = {row["approach"]: row["before"] for row in found if row["before"] is not None}
    assert before == package.open(bank.root).latest.capital
    assert bank.warehouse.read_bytes() == stored


@pytest.fixture(scope="module")
def saved(bank, tmp_path_factory):
    copy = package.open(shutil.copytree(bank.root, tmp_path_factory.mktemp("saved") / "bank"))
    return copy, copy.latest.what_if(add_loss={"trading/execution_delivery": 6e7}, save="Wrong way")


def test_stresses_show_the_sma_and_an_added_loss_is_a_what_if(saved):
    copy, answer = saved
    stresses = (
        Stress(name="loss", business_line="trading_and_sales", added_loss=6e7),
        Stress(name="count", frequency=2),
    )
    validate_latest(Workspace(copy.folder), "stresses", stresses=stresses)
    loss, count = copy.sql("FROM latest.stresses").to_dicts()
    assert loss["capital"] == pytest.approx(answer.after["lda"], rel=0.01)
    assert loss["sma"] == pytest.approx(answer.after["sma"])
    bic, lc = copy.latest.table("sma").select("bic", "lc").row(0)
    assert count["sma"] == pytest.approx(bic * math.log(math.e - 1 + (2 * lc / bic) ** 0.8))


def test_from_python_it_shows_cells_and_limits_and_is_saved_on_request(saved, oprisk):
    copy, answer = saved
    assert answer.before == copy.latest.capital and answer.after["sma"] > answer.before["sma"]
    assert answer.moves.filter(level="cell")["unit"][0] == "trading_and_sales/execution_delivery"
    limit = answer.moves.filter(level="limit", measure="losses").row(0, named=True)
    assert limit["change"] == pytest.approx(6e7)
    assert (limit["in_breach_before"], limit["in_breach_after"]) == (False, True)
    assert "lda" in repr(answer)
    stored = copy.sql("FROM latest.what_ifs WHERE name = 'Wrong way'")
    assert stored.select(answer.moves.columns).equals(answer.moves)
    assert oprisk("approve", copy.folder, "2025Q4", "--by", "Head of risk").code == 0


def test_a_loss_above_its_cell_s_var_is_warned_of_and_ratios_are_readable(bank, oprisk):
    shown = oprisk("what-if", bank.root, "--add-loss", "commercial_banking/physical_assets=9e8").out
    assert "physical_assets has recorded a loss of 900,000,000, above its VaR" in shown
    ratios = shown.partition("The capital ratio in per cent")[2].partition("Nothing was")[0]
    assert re.search(r"lda +\d+\.\d{3} +\d+\.\d{3} +-\d+\.\d{3} ", ratios)
    assert not re.search("lda_|scenario_only", ratios)


def test_it_gives_the_warnings_that_closing_again_would_add(tmp_path):
    experts = "expert_id,business_line,event_type,annual_frequency\nA,RB,EF,40\n"
    bank = closed(write_eventful_bank(tmp_path, incidents(), experts=experts), "2025Q3")
    closed(bank)
    changes = {"incidents.collection_threshold": 15_000, "model.truncation": "naive"}
    answer = package.open(bank.root).latest.what_if(set=changes | {"model.severity": "exponential"})

    warnings = "SELECT code, message FROM latest.notices WHERE kind = 'warning'"
    known = set(select(bank, warnings)["code"])
    model = '[model]\nseverity = "exponential"\ntruncation = "naive"\n'
    write_eventful_bank(tmp_path, incidents(), SETTINGS.replace("10000", "15000") + model)
    added = {
        code: said for code, said in select(closed(bank), warnings).rows() if code not in known
    }
    assert {"naive_truncation", "rejected_fit", "estimates_not_restated"} <= added.keys()
    assert set(added.values()) <= set(answer.notes)


def test_a_loss_that_moves_nothing_says_why_and_needs_no_orchestrator(bank):
    script = (
        "import atexit, sys; from oprisk.cli.app import main\n"
        "heavy = {'prefect', 'great_expectations', 'distributed'}\n"
        "atexit.register(lambda: print('Loaded:', sorted(heavy & set(sys.modules))))\n"
        "main()"
    )
    command = ["what-if", bank.root, "--add-loss", "retail_banking/external_fraud=50"]
    done = subprocess.run([sys.executable, "-c", script, *command], capture_output=True, text=True)
    assert "leaves out the loss what-if-1: below threshold" in done.stdout, done.stderr
    assert "The official figure is unchanged" in done.stdout and "Loaded: []" in done.stdout


def test_a_run_of_the_first_release_is_compared_under_todays_software(tmp_path):
    run = package.open(released_workspace(tmp_path).root).latest
    answer = run.what_if(set={"regulatory.alpha": 0.3})
    assert answer.after["bia"] == pytest.approx(2 * run.capital["bia"])
    assert answer.after["lda"] == answer.before["lda"] != run.capital["lda"]
    assert "The software differs" in answer.notes[0] and "48,174,683" in answer.notes[0]


def test_the_search_for_a_breach_adds_its_loss_to_the_other_changes(bank, oprisk):
    capped = ("--set", "model.maximum_loss=2e7", "--set", "model.reason=Insured beyond it")
    options = ("--breach", "RB/EF", "--remove-row", "own_funds.2025-06-30", "--json")
    already, limit = oprisk("what-if", bank.root, *options, *capped).json()
    assert (already["status"], already["unit"]) == ("in_breach", "retail_banking/all")
    assert (limit["status"], limit["measure"], limit["loss"]) == ("not_reached", "losses", 2e7)
    assert limit["after"] - limit["before"] == pytest.approx(2e7)


def test_postings_keep_their_proportions_and_add_up_exactly(change):
    own = change(set_loss=[("CASE", 1e6 / 3)]).postings.filter(loss_id="CASE")
    assert own["gross_loss"].sum() == Decimal("333333.333333333")
    assert own.sort("gross_loss")["accounting_date"][0] == date(2024, 5, 1)
    assert float(own["gross_loss"].min()) == pytest.approx(1e6 / 12)


def test_a_frame_stands_for_a_file(change):
    policies = pl.DataFrame({"policy_id": ["cyber"], "limit": [1.234], "deductible": [0.5]})
    [row] = change(inputs=[("insurance", policies)]).rows.filter(input="insurance")["fields"]
    assert '"policy_id":"cyber"' in row and '"limit":1.234' in row


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"remove_loss": ["NOPE"]}, "no loss 'NOPE'"),
        ({"set_loss": [("CASE", -1)]}, "from 0 to"),
        ({"set_loss": [("CASE", float("nan"))]}, "from 0 to"),
        ({"set_loss": [("CASE", 1)], "remove_loss": ["CASE"]}, "changed twice"),
        ({"add_loss": [("retail_banking/arson", 1)]}, "'arson' is not a Basel event type"),
        ({"add_loss": [("retail_banking", 1)]}, "Write LINE/TYPE"),
        ({"add_loss": [("RB/EF@2026-01-01", 1)]}, "as-of date is 2025-12-31"),
        ({"add_loss": [("RB/EF@1.2.2025", 1)]}, "is no date"),
        ({"add_loss": [("RB/EF@Bank Ltd", 1)]}, "name no entity"),
        ({"set": [("simulation.confidnce", 0.9)]}, "Did you mean `simulation.confidence`"),
        ({"set": [("simulation.confidence", 2)]}, "less than or equal"),
        ({"set": [("seed.more", 2)]}, "is no table"),
        ({"set": [("", 2)]}, "is no key"),
        ({"set": [("simulation.confidnce", None)]}, "cannot be unset"),
        ({"set": [("currency", "USD")]}, "`currency` can change how they are read"),
        ({"set": [("incidents.taxonomy", "custom")]}, "copy of the workspace"),
        ({"set": [("scenarios.flood.median_loss", 1)]}, "names no row. The rows are outage, rogue"),
        ({"set": [("scenarios.rogue.median", 1)]}, "Did you mean `median_loss`"),
        ({"set": [("scenarios.rogue.median_loss", 9e7)]}, "loss_p90 must exceed median_loss"),
        ({"set": [("insurance.crime.limit", "lots")]}, "must be a number"),
        ({"set": [("financials.2025.year", 2024)]}, "A close would refuse"),
        ({"set": [("rates.USD.rate", 1)]}, "already converted"),
        ({"remove_row": ["experts.A"]}, "The run has no experts"),
        ({"remove_row": ["scenarios"]}, "names no row"),
    ],
)
def test_a_change_that_cannot_be_made_names_its_cause(change, changes, message):
    with pytest.raises(UserError, match=message):
        change(**changes)
