import json
import os
import re
import sys

import openpyxl
import pytest

from oprisk.cli.summary import print_summary
from oprisk.inputs.discovery import declared_inputs
from oprisk.report.model_document.documented import Documented
from oprisk.report.model_document.overrides import overrides
from oprisk.report.words import money
from oprisk.tasks.regulatory.approaches import APPROACHES
from oprisk.workspace.history import find_run
from oprisk.workspace.warehouse import reading
from support.closing import select
from support.processes import call
from support.report_pages import report_of, section, visible_text


def test_the_demo_fills_the_tables_and_shows_the_approaches_side_by_side(demo_bank):
    capital = dict(select(demo_bank, "SELECT approach, capital FROM latest.capital").rows())
    assert {"lda", "lda_gross", "lda_undiversified", *APPROACHES} <= capital.keys()
    assert select(demo_bank, "FROM results.capital").height == 2 * len(capital)
    assert 0.8 * capital["lda_gross"] <= capital["lda"] < capital["lda_gross"]
    assert select(demo_bank, "FROM latest.cell_capital").height == 14
    assert select(demo_bank, "SELECT capital FROM latest.sma").item() == capital["sma"]
    assert select(demo_bank, "SELECT count(DISTINCT source) FROM latest.source_impacts").item() >= 3


def test_it_has_an_example_of_every_input(demo_bank):
    files = select(demo_bank, "SELECT DISTINCT input FROM latest.input_files")
    assert set(files["input"]) == {spec.name for spec in declared_inputs()}


def test_it_gives_a_reason_for_each_of_its_choices(demo_bank):
    with reading(demo_bank) as connection:
        stated = overrides(Documented(find_run(connection, demo_bank)))
    reasons = [row["reason"] for row in stated if not row["descriptive"]]
    assert reasons and all(reasons)


def test_it_warns_only_of_its_bad_rows_and_of_limits(demo_bank):
    warnings = select(demo_bank, "FROM results.notices WHERE kind = 'warning'")
    assert set(warnings["code"]) == {"rows_quarantined", "limit_breach"}
    assert "Demo Bank Polska" in warnings["subject"]
    assert select(demo_bank, "FROM latest.quarantine").height == 3


def test_the_bridge_tells_what_happened_in_the_last_quarter(demo_bank):
    steps = select(demo_bank, "SELECT step, change FROM latest.bridge WHERE approach = 'lda'")
    moves = dict(steps.rows())
    assert moves["scenarios_and_experts"] > 0 > moves["insurance"]  # A worse attack, more cover.
    named = select(demo_bank, "SELECT description, step FROM latest.bridge_incidents").rows()
    assert ("Class action over mortgage terms", "further_postings") in named
    assert ("Hedge booked the wrong way round", "new_losses") in named


def test_it_ends_in_each_entitys_returns(demo_bank):
    books = sorted((demo_bank.root / "exports" / "returns").iterdir())
    sheets = [openpyxl.load_workbook(book, read_only=True).sheetnames[1:] for book in books]
    assert sheets == [["OR1", "OR2", "OR3", "C 16.01", "C 17.01", "C 17.02"]] * 3
    templates = select(demo_bank, "FROM latest.return_templates")
    assert set(templates["currency"]) == {"EUR", "PLN"}
    assert templates["n_failed"].sum() == 0


def test_the_closing_table_opens_as_the_report_does(demo_bank, capsys):
    print_summary(demo_bank, demo_bank.root, "2025Q4")
    shown = capsys.readouterr().out
    rows = [re.split(r"  +", line.strip()) for line in shown.splitlines()[3:7]]
    capital = dict(select(demo_bank, "SELECT approach, capital FROM latest.capital").rows())
    assert [row[:2] for row in rows[:2]] == [
        ["Capital requirement", f"EUR {money(capital['sma'])}"],
        ["Own assessment", f"EUR {money(capital['lda'])}"],
    ]
    opening = visible_text(section(report_of(demo_bank), "summary"))
    assert [text for row in rows for text in row if text not in opening] == []
    assert "rose by" in shown and "Solvency" not in shown


def test_json_keeps_every_approach(demo_bank, capsys):
    print_summary(demo_bank, demo_bank.root, "2025Q4", as_json=True)
    printed = json.loads(capsys.readouterr().out)
    assert {"run_id", "as_of", "currency", "capital", "warnings"} <= printed.keys()
    stored = select(demo_bank, "SELECT approach, capital FROM latest.capital")
    assert printed["capital"] == dict(stored.rows())


def test_each_allocation_adds_up_to_the_capital(demo_bank):
    sums = select(
        demo_bank,
        "SELECT method, sum(amount) / any_value(capital) AS amount, sum(share) AS share "
        "FROM latest.allocation JOIN latest.capital USING (approach) "
        "GROUP BY approach, method, level",
    )
    assert {"euler", "proportional", "shapley"} <= set(sums["method"])
    assert [*sums["amount"], *sums["share"]] == pytest.approx([1] * 2 * sums.height, abs=1e-12)


def test_each_bridge_ends_at_the_capital_and_leaves_little_to_noise(demo_bank):
    ends = select(
        demo_bank,
        "SELECT (any_value(previous_capital) + sum(change)) / any_value(c.capital) AS ratio "
        "FROM latest.bridge JOIN latest.capital AS c USING (approach) GROUP BY approach",
    )
    assert ends["ratio"].to_list() == pytest.approx([1, 1], abs=1e-12)
    noise = "SELECT abs(change / capital) FROM latest.bridge WHERE step = 'simulation_noise'"
    assert select(demo_bank, noise).item() < 0.02  # Three errors of a difference at 0.5% each.


def test_each_run_records_what_made_it_and_has_a_report(demo_bank):
    for run in select(demo_bank, "FROM results.runs").to_dicts():
        assert "inputs/incidents/incidents.csv" in json.loads(run["input_hashes"])
        assert json.loads(run["settings"])["dependence"]["copula"] == "t"
        assert {"numpy", "prefect"} <= json.loads(run["library_versions"]).keys()
        assert (demo_bank.reports / f"{run['run_id']}.html").stat().st_size > 10_000


def test_sql_prints_exact_values_as_text_and_cannot_write(demo_bank, oprisk):
    text = "SELECT capital, '[red]x' AS label FROM latest.capital WHERE approach = 'lda'"
    [row] = oprisk("sql", demo_bank.root, text, "--json").json()
    shown = oprisk("sql", demo_bank.root, text).out
    assert repr(row["capital"]) in shown and "[red]x" in shown
    for mistake, cause in (("DELETE FROM results.runs", "read-only"), ("FROM nowhere", "nowhere")):
        refused = oprisk("sql", demo_bank.root, mistake)
        assert refused.code == 1 and cause in refused.err


def test_a_duckdb_1_client_reads_every_view(demo_bank):
    if not (client := os.environ.get("OPRISK_TEST_DUCKDB_1")):
        pytest.skip("OPRISK_TEST_DUCKDB_1 does not name a folder with DuckDB 1.x installed")
    script = f"""
import sys
sys.path.insert(0, {client!r})
import duckdb
connection = duckdb.connect({str(demo_bank.warehouse)!r}, read_only=True)
views = "SELECT schema_name || '.' || view_name FROM duckdb_views() WHERE NOT internal"
for (view,) in connection.execute(views).fetchall():
    connection.execute(f"FROM {{view}} LIMIT 100").fetchall()
print(duckdb.__version__[0], len(connection.execute("FROM latest.cell_capital").fetchall()))
"""
    done = call("-c", script, program=[sys.executable])
    assert done.stdout.split() == ["1", "14"], done.stderr


def test_the_demo_refuses_a_folder_that_holds_other_files(tmp_path, oprisk):
    (tmp_path / "oprisk.toml").write_text("seed = 3")
    assert "not empty" in oprisk("demo", tmp_path).err
    assert (tmp_path / "oprisk.toml").read_text() == "seed = 3"
