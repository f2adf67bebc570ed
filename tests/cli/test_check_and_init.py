import json
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from oprisk.commands.propose import propose_threshold
from oprisk.tasks.marts.samples import load_samples
from oprisk.workspace.paths import Workspace
from oprisk.workspace.settings import Settings
from oprisk.workspace.settings.loading import load_settings
from support.inputs import load


@pytest.fixture
def export(tmp_path):
    def write(text, name="export.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def test_check_counts_over_all_values_that_parse_and_stores_nothing(oprisk, export, tmp_path):
    path = export("Day;Cost;Ccy\n15.01.2024;1.000,50;USD\nnever;2;EUR\n20.03.2024;lots;EUR\n")
    columns = ("--column", "gross_loss=Cost", "--column", "accounting_date=Day")
    found = oprisk("check", path, *columns, "--json").json()
    keys = ("rows", "accepted", "quarantined", "gross_loss", "first_date", "last_date")
    assert [found[key] for key in keys] == [3, 1, 2, 1002.5, "2024-01-15", "2024-03-20"]
    strict = oprisk("check", path, *columns, "--strict")
    assert strict.code == 1
    assert "gross_loss 'lots' is not a number" in strict.out
    assert list(tmp_path.iterdir()) == [path]


def test_check_takes_the_quotation_of_rates(oprisk, export):
    path = export("Date,USD,JPY\n2024-01-31,1.08,160\n", "rates.csv")
    assert "--quotation" in oprisk("check", path).err
    assert oprisk("check", path, "--quotation", "indirect", "--json").json()["warnings"] == []
    assert "far from the usual" in oprisk("check", path, "--quotation", "direct").out


def test_check_in_a_workspace_with_financials_misses_accounting_dates(oprisk, export, tmp_path):
    (tmp_path / "inputs" / "incidents").mkdir(parents=True)
    export("", "oprisk.toml"), export("", "inputs/financials.csv")
    path = export("Event date,loss\n2024-01-15,5\n", "inputs/incidents/a.csv")
    assert "accounting date" in oprisk("check", path, "--json").json()["warnings"][0]


def test_check_names_the_option_that_settles_a_doubt(oprisk, export):
    path = export("date,loss\n01/02/2024,5\n")
    refused = oprisk("check", path, "--json")
    assert (refused.code, refused.out) == (1, "")
    assert "--date-order" in refused.err
    assert (
        oprisk("check", path, "--date-order", "dmy", "--json").json()["last_date"] == "2024-02-01"
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--column", "Cost"], "FIELD=HEADER"),
        (["--column", "gros_loss=loss"], "Did you mean `gross_loss`"),
        (["--column", "gross_loss=Cost"], "no column for gross_loss"),
        (["--decimal", "comma"], "incidents.decimal"),
        (["--encoding", "klingon"], "not a known encoding"),
        (["--input", "weather"], "no input named"),
    ],
)
def test_check_explains_a_bad_option(oprisk, export, arguments, cause):
    outcome = oprisk("check", export("date,loss\n2024-01-15,5\n"), *arguments)
    assert outcome.code == 1
    assert cause in outcome.err


def test_check_takes_side_inputs_and_files_without_rows(oprisk, export):
    rates = export("currency,rate\nUSD,0.9\nGBP,0\n", "rates.csv")
    assert oprisk("check", rates, "--json").json()["quarantine"][0]["rule"] == "rate_in_range"
    assert oprisk("check", export("date,loss\n"), "--json").json()["rows"] == 0


def test_init_proposes_settings_that_check_then_uses(oprisk, export, tmp_path):
    rows = "".join(f"2024-01-{10 + n},Fire {n % 2},{n},${n + 1}000.50\n" for n in range(9))
    path = export(f"When,Cause Category,Legal Costs,Total Costs\n{rows}")
    assert oprisk("init", tmp_path / "bank", "--from", path).code == 0
    workspace = Workspace(tmp_path / "bank")
    settings = load_settings(workspace)
    assert (settings.currency, settings.incidents.taxonomy) == ("USD", "custom")
    assert settings.incidents.columns == {
        "occurrence_date": "When",
        "gross_loss": "Total Costs",
        "event_type": "Cause Category",
    }
    assert oprisk("check", workspace.incidents / path.name, "--json").json()["accepted"] == 9
    assert "is a workspace already" in oprisk("init", workspace.root).err


def test_init_without_a_file_states_the_defaults(oprisk, tmp_path):
    assert oprisk("init", tmp_path).code == 0
    assert load_settings(Workspace(tmp_path)).model_dump() == Settings().model_dump()


def test_init_writes_nothing_if_the_file_is_unreadable(oprisk, export, tmp_path):
    assert oprisk("init", tmp_path / "bank", "--from", export("a,b\nx,y\n")).code == 1
    assert not (tmp_path / "bank").exists()


def test_the_danish_losses_are_all_modelled_without_editing(oprisk, shared, make_run, tmp_path):
    workspace = Workspace(tmp_path / "danish")
    assert oprisk("init", workspace.root, "--from", shared / "data" / "danishuni.csv").code == 0
    run = make_run(date(1990, 12, 31))
    (sample,) = load_samples(
        load(replace(run, workspace=workspace, settings=load_settings(workspace)))
    )
    assert (len(sample.amounts), sample.threshold) == (2167, 1)
    assert sample.years == pytest.approx(11)


@pytest.mark.parametrize("seed", range(5))
def test_the_proposed_threshold_is_where_collection_starts(seed):
    amounts = np.random.default_rng(seed).lognormal(9, 2, 3000)
    collected = amounts[amounts >= 20_000]
    assert propose_threshold(amounts) == 0
    assert propose_threshold(collected) == 20_000
    assert propose_threshold(np.append(collected, amounts[:12])) == 20_000


CASES = Path(__file__).parents[1] / "cases"


def test_check_lists_unread_columns_and_stops_until_a_status_is_decided(oprisk):
    asked = oprisk("check", CASES / "status_column.csv", "--json")
    found = json.loads(asked.out)
    assert (asked.code, found["unread_columns"], found["passes_gate"]) == (1, ["Status"], False)
    assert "--keep Status=Closed" in asked.err
    found = oprisk("check", CASES / "status_column.csv", "--keep", "Status=Closed", "--json").json()
    keys = ("rows", "accepted", "filtered", "superseded", "gross_loss", "unread_columns")
    assert [found[key] for key in keys] == [4, 2, 2, 0, 100_050_000, []]


@pytest.mark.parametrize(
    ("name", "total", "quarantined", "said"),
    [
        ("potential_and_actual", 5500, 0, "It could also be 'Potential loss'"),
        ("unknown_among_amounts", 7850, 1, 'gross_loss = "Fine"'),
        ("long_header", 5200, 0, "Amount written off after review by the finance team"),
        ("dollars_in_header", 5200, 0, 'currency = "USD"'),
        ("unit_in_header", 217_500_000, 0, 'currency = "INR"'),
    ],
)
def test_check_proposes_what_init_does(oprisk, tmp_path, name, total, quarantined, said):
    path = CASES / f"{name}.csv"
    assert said in oprisk("init", tmp_path, "--from", path).out
    alone = oprisk("check", path, "--json").json()
    inside = oprisk("check", path, "--workspace", tmp_path, "--json").json()
    assert said in " ".join(alone["assumed"])
    for found in (alone, inside):
        assert (found["gross_loss"], found["quarantined"]) == (total, quarantined)
    assert alone["columns"] == inside["columns"]


def test_init_writes_open_questions_and_given_answers_into_the_settings(oprisk, tmp_path):
    path = CASES / "status_column.csv"
    assert "A run would stop" in oprisk("init", tmp_path / "a", "--from", path).out
    assert "# To decide: The column 'Status'" in (tmp_path / "a" / "oprisk.toml").read_text()
    answers = ("--keep", "Status=Closed", "--ignore", "Impact Type", "--jurisdiction", "EU")
    assert "would stop" not in oprisk("init", tmp_path / "b", "--from", path, *answers).out
    settings = load_settings(Workspace(tmp_path / "b"))
    assert (settings.incidents.keep, settings.incidents.ignore, settings.sma.jurisdiction) == (
        {"Status": ("Closed",)},
        ("Impact Type",),
        "eu",
    )


def test_init_asks_for_the_jurisdiction_only_at_a_terminal(oprisk, tmp_path, monkeypatch):
    answers = iter(["narnia", "Saudi Arabia"])
    monkeypatch.setattr("builtins.input", lambda prompt: next(answers))
    assert 'jurisdiction = "basel"` under [sma]' in oprisk("init", tmp_path / "a").out
    monkeypatch.setattr("sys.stdin.isatty", lambda: True)
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    assert oprisk("init", tmp_path / "b").code == 0
    settings = load_settings(Workspace(tmp_path / "b"))
    assert (settings.sma.jurisdiction, settings.currency) == ("saudi_arabia", "SAR")


def test_a_common_fault_does_not_hide_a_rare_one(oprisk, tmp_path):
    rows = [f"2024-01-{day:02},{'Desk' if day < 25 else 'RB'},{day}00\n" for day in range(1, 29)]
    rows += [f"2024-02-{day:02},RB,{day}50\n" for day in range(1, 29)]
    file = tmp_path / "export.csv"
    file.write_text("".join(["date,business_line,gross_loss\n", *rows, "2024-03-01,RB,tbc\n"]))
    shown = oprisk("check", file).out
    assert "- Rows 2, 3, 4 and 21 more: business_line 'Desk'" in shown
    assert "- Row 58: gross_loss 'tbc'" in shown
    assert "experts" not in shown
