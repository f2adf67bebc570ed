"""A bank that is closed in mid-year, with a large old loss, a driver and a plan."""

import math
import shutil
from dataclasses import replace
from datetime import date

import polars as pl
import pytest

import oprisk
from oprisk.cli.project import print_quarters, print_years
from oprisk.export import export_run
from oprisk.report.words import money
from oprisk.tasks.publication.differences import calculated_tables
from oprisk.tasks.publication.digests import check_digests
from oprisk.tasks.regulatory import formula_capital
from oprisk.workspace.errors import UserError
from oprisk.workspace.history import find_run
from oprisk.workspace.paths import Workspace
from oprisk.workspace.settings.loading import load_settings
from oprisk.workspace.warehouse import reading
from support.closing import close_quarter, select
from support.financials import financials
from support.inputs import validate
from support.projecting import QUICK_CLOSE, project, projected_losses
from support.report_pages import visible_text
from support.small_bank import SETTINGS, small_incidents, write_bank

PLAIN = SETTINGS + QUICK_CLOSE
ONE_FIT = PLAIN + '[model]\nseverity = "lognormal"\n'  # The SMA does not depend on it.
STORM = "<b>storm</b>"
FEES = {2022: 2e9, 2023: 2.1e9, 2024: 2.2e9, 2025: 2.6e9}  # The last is the plan.
SCENARIOS = f"""
[[projection.scenarios]]
name = "{STORM}"
percentile = 0.95
indicator_growth = {{2026 = -0.1, 2027 = 0.05}}
events = [{{name = "Fine", event_type = "CPBP", amount = 90e6, date = 2026-05-01}}]
[[projection.scenarios]]
name = "busy"
drivers = [{{name = "volume", values = {{2027 = 150, 2028 = 100}}}}]
"""


def write_fees(workspace, fees):
    rows = [row for year, amount in fees.items() for row in financials(amount, [year])]
    pl.DataFrame(rows).write_csv(workspace.inputs / "financials.csv", float_scientific=False)


def postings(*rows):
    names = ("incident_id", "accounting_date", "event_type", "gross_loss", "description")
    frame = pl.DataFrame(list(rows), names, orient="row")
    return frame.with_columns(pl.col("gross_loss") * 1.0, business_line=pl.lit("retail_banking"))


@pytest.fixture(scope="module")
def history():
    old = postings(
        ("BIG", date(2018, 3, 1), "external_fraud", 60e6, "A great fraud"),
        # Once its first posting has left the window, the second is under the threshold.
        ("SPLIT", date(2018, 6, 1), "external_fraud", 15e3, "Booked twice"),
        ("SPLIT", date(2019, 6, 1), "external_fraud", 15e3, "Booked twice"),
    )
    known = small_incidents().filter(pl.col("accounting_date") <= date(2025, 9, 30))
    return pl.concat([known, old], how="diagonal")


@pytest.fixture(scope="module")
def bank(tmp_path_factory, history):
    workspace = write_bank(tmp_path_factory.mktemp("rolling"), history, PLAIN)
    write_fees(workspace, FEES)
    (workspace.inputs / "own_funds.csv").write_text(
        "date,own_funds,credit_rwa,market_rwa\n2025-06-30,1e9,9.5e9,0\n2028-01-01,2e9,9.5e9,5e8\n"
    )
    months = history.group_by(date=pl.col("accounting_date").dt.month_start()).len().sort("date")
    volumes = months.select("date", value=90 + pl.col("len").cast(pl.Int64)).vstack(
        pl.DataFrame({"date": [date(2025, 10, 1)], "value": [100]})
    )
    volumes.with_columns(driver=pl.lit("volume"), form=pl.lit("log")).write_csv(
        workspace.inputs / "drivers.csv"
    )
    close_quarter(workspace, "2025Q3")
    project(workspace, years=1)
    project(workspace, SCENARIOS)
    return workspace


@pytest.fixture(scope="module")
def rows(bank):
    return select(bank, "FROM latest.projections")


def test_the_rest_of_the_year_comes_before_three_whole_ones_and_the_parts_add_up(bank, rows):
    periods = rows.filter(scenario="adverse").select("year", "months").rows()
    assert periods == [(2025, 3), (2026, 12), (2027, 12), (2028, 12)]
    parts = projected_losses(bank)
    assert parts["quarter_end"].n_unique() == 13
    for row in rows.to_dicts():
        own = parts.filter(scenario=row["scenario"], year=row["year"])
        assert own["losses"].sum() == pytest.approx(row["losses"], rel=1e-12)
        assert own.filter("conduct")["losses"].sum() == row["conduct_losses"] == row["named_events"]
        assert row["conduct_losses"] + row["other_losses"] == pytest.approx(row["losses"])
        assert 0.8 * row["losses"] < own["sma_losses"].sum() < row["losses"]


def test_the_sma_is_that_of_really_closing_those_years(
    bank, rows, history, tmp_path, make_run, empty_warehouse
):
    future, booked = Workspace(tmp_path / "future"), []
    shutil.copytree(bank.inputs, future.inputs)
    shutil.copy(empty_warehouse, future.warehouse)
    for n, row in enumerate(projected_losses(bank).filter(scenario=STORM).to_dicts()):
        small = row["losses"] - row["sma_losses"]
        pieces = math.ceil(small / 19_000)
        amounts = [row["sma_losses"], *(small / pieces for _ in range(pieces))]
        booked += [
            (f"P{n}-{piece}", row["quarter_end"], row["event_type"], amount, "Projected")
            for piece, amount in enumerate(amounts)
        ]
    write_bank(future.root, pl.concat([history, postings(*booked)], how="diagonal"), ONE_FIT)
    write_fees(future, FEES | {2026: 2.34e9, 2027: 2.457e9, 2028: 2.57985e9})
    storm = rows.filter(scenario=STORM)
    close_quarter(future, "2028Q4")
    closed = select(future, "FROM latest.sma")
    for year_end in storm["year_end"][:-1].reverse():  # Only the steps of a close that matter here.
        run = replace(make_run(year_end), workspace=future, settings=load_settings(future))
        formula_capital(validate(run))
        closed = pl.concat([run.read("sma"), closed], how="diagonal")
    for name in ("sma", "rwa", "bi", "lc", "ilm"):
        real = closed["capital" if name == "sma" else name].to_list()
        assert storm[name].to_list() == pytest.approx(real, rel=1e-8)
    total = select(future, "SELECT total_rwa FROM latest.capital_ratio WHERE approach = 'sma'")
    assert storm["total_rwa"][-1] == pytest.approx(total.item(), rel=1e-8)


def test_an_old_large_loss_is_seen_to_drop_out(bank, rows):
    baseline = rows.filter(scenario="baseline")
    assert baseline["leaving_losses"][:3].sum() == 0 and baseline["leaving_losses"][3] > 60e6
    assert baseline["lc"][3] < 0.6 * baseline["lc"][2] and baseline["sma"].diff()[3] < 0
    leaving = select(bank, "FROM latest.projection_dropouts")
    largest = leaving.select("year", "booked_in", "loss_id", "description", "net_loss").row(0)
    assert largest == (2028, 2018, "BIG", "A great fraud", 60e6) and leaving.height == 5
    window = baseline["lc"][2] / 15 * 10
    assert leaving["share"][0] == pytest.approx(60e6 / window, rel=0.2)


def test_own_funds_follow_the_plan_and_bear_the_losses_beyond_the_baseline(bank, rows):
    baseline, storm = (rows.filter(scenario=name) for name in ("baseline", STORM))
    assert baseline["own_funds"].to_list() == [1e9, 1e9, 1e9, 2e9]
    beyond = storm["losses"].sum() - baseline["losses"].sum()
    ratio = (2e9 - beyond) / (10e9 + 12.5 * storm["sma"][-1])
    assert storm["capital_ratio"][-1] == pytest.approx(ratio)
    told = select(bank, "FROM latest.projection_notices WHERE code = 'capital_ratio_breach'")
    assert told.height == rows.filter(pl.col("capital_ratio") < 0.08)["scenario"].n_unique() > 0


def test_a_drivers_path_moves_the_losses_by_its_elasticity_and_a_held_one_is_told(bank, rows):
    elasticity = select(bank, "SELECT coefficient FROM latest.driver_effects").item()
    planned, busy = (rows.filter(scenario=n)["expected_losses"] for n in ("baseline", "busy"))
    assert elasticity > 2
    assert (busy / planned).to_list() == pytest.approx([1, 1, 1.5**elasticity, 1], rel=0.01)
    told = dict(select(bank, "SELECT code, message FROM latest.projection_notices").rows())
    assert "'volume' has no value after 2025-10" in told["driver_held"]
    assert "busy" not in told["driver_held"] and STORM not in told["indicator_held"]
    assert "'volume' of the scenario 'busy'" in told["driver_extrapolated"]
    for value, words in (("0", "must stay above 0"), ("1e9", "'busy': The driver volume")):
        with pytest.raises(UserError, match=words):
            project(bank, SCENARIOS.replace("150", value))


def test_readers_get_the_newest_projection_and_the_run_is_as_published(bank, rows, tmp_path):
    assert select(bank, "SELECT count(*) FROM results.projections").item() == 4 + 16
    assert rows.height == 16 and oprisk.open(bank.root).latest.table("projections").equals(rows)
    with reading(bank) as connection:
        run = find_run(connection, bank)
        assert not check_digests(run).altered and "projections" not in calculated_tables(run)
        export_run(run, "parquet", tmp_path, ["projections"])
    assert pl.read_parquet(tmp_path / "projections.parquet").equals(rows)
    report = run.report_path.read_text(encoding="utf-8")
    assert "Rest of 2025" in report and "A great fraud" in report
    assert "&lt;b&gt;storm" in report and STORM not in report
    adverse = rows.filter(scenario="adverse")
    total, last, lowest = (
        adverse["losses"].sum(),
        adverse["sma"][-1],
        adverse["capital_ratio"].min(),
    )
    assert f"adverse 90% {money(total)} {money(last)} {lowest:.2%}" in visible_text(report)


def test_the_terminal_shows_each_year_and_quarter(bank, rows, capsys):
    print_years(rows, "Title")
    print_quarters(projected_losses(bank))
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    first = rows.filter(scenario="adverse").row(0, named=True)
    [year] = (line for line in lines if line.startswith("adverse (90%) Rest of 2025"))
    assert f"{first['sma']:,.0f}" in year and year.endswith(f"{first['capital_ratio']:.2%}")
    [quarter] = (line for line in lines if line.startswith("2025-12-31"))
    assert f"{first['losses']:,.0f}" in quarter
