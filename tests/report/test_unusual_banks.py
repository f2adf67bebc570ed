from datetime import date

import numpy as np
import polars as pl
import pytest

from oprisk.commands.approve import approve
from support.browser import open_page, wait_for_charts
from support.closing import close_quarter
from support.report_pages import charts, report_of, section, visible_text
from support.small_bank import SETTINGS, small_incidents, write_bank

LINE = "<b>R&D</b> / 2024"
KIND = "<a href='x.html'>%{y}</a>"
WORDS = "</script><!--<script><img src=x.png> {{ 7*7 }} &amp;"


@pytest.fixture(scope="module")
def awkward_bank(tmp_path_factory):
    """Two quarters of a custom taxonomy in which every text of the user's looks like markup."""
    large = {
        "incident_id": "<i>big</i>",
        "accounting_date": date(2025, 11, 3),
        "business_line": "retail_banking",
        "event_type": "external_fraud",
        "gross_loss": 9e6,
        "description": WORDS,
    }
    incidents = pl.concat([small_incidents(), pl.DataFrame([large])]).with_columns(
        pl.col("business_line").replace({"retail_banking": LINE, "trading_and_sales": "FX_desk"}),
        pl.col("event_type").replace("external_fraud", KIND),
    )
    settings = SETTINGS + 'taxonomy = "custom"\n'
    workspace = write_bank(tmp_path_factory.mktemp("awkward"), incidents, settings)
    file = (workspace.incidents / "losses.csv").rename(workspace.incidents / "a&amp;b.csv")
    with file.open("a", encoding="utf-8") as rows:
        rows.write("I-bad,<i>never</i>,FX_desk,execution_delivery,20000.00,Quarantined\n")
    close_quarter(workspace, "2025Q3")
    approve(workspace, close_quarter(workspace, "2025Q4"), "<u>Risk committee</u>", WORDS)
    return workspace


def test_users_text_is_shown_as_written_and_never_as_markup(awkward_bank, oprisk):
    assert oprisk("report", awkward_bank.root).code == 0
    with open_page(next(awkward_bank.reports.glob("2025Q4*.html"))) as visit:
        page = visit.page
        wait_for_charts(page)
        shown = page.text_content("main") + page.inner_text("header")
        for text in (LINE, KIND, WORDS, "<i>big</i>", "<u>Risk committee</u>", "a&amp;b.csv"):
            assert text in shown
        assert "<i>never</i>" in page.text_content("#quality")
        assert page.locator("main :is(img, a, i, u), header u").count() == 0
        heat_map = page.locator("#capital .chart").first
        assert heat_map.locator(".ytick text").all_text_contents() == [LINE, "FX_desk"]
        assert heat_map.locator(".xtick text").all_text_contents()[-1] == KIND
        heat_map.locator(".nsewdrag").hover(position={"x": 600, "y": 15}, force=True)
        assert heat_map.locator(".hovertext").text_content().startswith(f"{LINE} · {KIND}")
    assert (visit.errors, visit.outside) == ([], [])


def test_a_run_that_is_not_the_official_one_says_so(awkward_bank):
    newer = close_quarter(awkward_bank, "2025Q4")
    assert "Not official The run for this date is 2025Q4-r2." in visible_text(
        report_of(awkward_bank, newer)
    )
    assert "Approved By <u>" in visible_text(report_of(awkward_bank, "2025Q4"))


def test_a_first_quarter_of_one_cell_without_a_mean(tmp_path):
    incidents = small_incidents().select("accounting_date")
    amounts = 10_000 * (1 + np.random.default_rng(0).pareto(0.7, incidents.height))
    workspace = write_bank(tmp_path, incidents.with_columns(gross_loss=amounts))
    close_quarter(workspace, "2025Q4")
    page = report_of(workspace)
    assert "All losses" in visible_text(section(page, "cells"))
    assert visible_text(section(page, "cells")).count("Infinite") >= 2
    assert "there is no move yet" in page and "not as a requirement" in page
    assert "nothing to join" in page
    assert "financials" in visible_text(section(page, "sma"))
    assert not section(page, "insurance")
    assert not {"Trend", "Risk matrix", "99.9% VaR by cell"} & set(charts(page))


def test_the_report_never_replaces_the_warehouse(awkward_bank, oprisk):
    before = awkward_bank.warehouse.read_bytes()
    done = oprisk("report", awkward_bank.root, "--output", awkward_bank.warehouse)
    assert (done.code, awkward_bank.warehouse.read_bytes() == before) == (1, True)
