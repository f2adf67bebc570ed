import re

import plotly.graph_objects as go
import pytest

from oprisk.inputs.taxonomy import BUSINESS_LINES, EVENT_TYPES
from oprisk.report import words
from support.browser import open_page, wait_for_charts
from support.closing import select
from support.report_pages import charts, report_of, section, visible_text

CELL_PLOTS = {
    *("Histogram", "Q-Q plot", "Probability plot", "Tail, log-log", "Mean excess"),
    *("Stability of the tail index", "Stability of the scale", "Losses a year"),
    "Annual loss distribution",
    *("Histogram of the annual loss", "Normal Q-Q plot of the annual loss"),
}
UNDRAWN = """() => [...document.querySelectorAll('.chart')]
    .filter(chart => chart.checkVisibility())
    .filter(chart => !chart.querySelector('.cartesianlayer :is(.trace path, image)'))
    .map(chart => chart.ariaLabel)"""


@pytest.fixture(scope="module")
def page(demo_bank):
    return report_of(demo_bank)


def test_it_opens_with_the_requirement_and_speaks_no_code(page, demo_bank):
    opening = visible_text(section(page, "summary"))
    capital = dict(select(demo_bank, "SELECT approach, capital FROM latest.capital").rows())
    lower, upper = select(demo_bank, "SELECT lower, upper FROM latest.capital_interval").row(0)
    assert opening.startswith(f"Summary Capital requirement EUR {words.money(capital['sma'])}")
    assert f"Own assessment EUR {words.money(capital['lda'])}" in opening
    assert f"{words.money(lower)} to {words.money(upper)}" in opening
    assert not re.findall(r"\blda\b|\ball\.|[`\[±]", opening)
    before_the_record = visible_text(page.partition('<section id="provenance">')[0])
    assert not [name for name in (*BUSINESS_LINES, *EVENT_TYPES) if name in before_the_record]
    named = "SELECT loss_id FROM latest.bridge_incidents WHERE approach = 'lda' AND rank = 1"
    assert select(demo_bank, named).item() in visible_text(section(page, "movement"))
    assert f"{capital['lda']:,.0f}" in visible_text(section(page, "capital"))


def test_the_waterfall_runs_from_the_last_capital_to_this_one(page, demo_bank):
    figure = charts(page)["Why the internal model moved"]
    scale = {"EUR million": 1e6, "EUR billion": 1e9}[figure["layout"]["yaxis"]["title"]["text"]]
    start, *steps, _ = (value * scale for value in figure["data"][0]["y"])
    stored = select(demo_bank, "FROM results.capital WHERE approach = 'lda' ORDER BY as_of")
    assert [start, start + sum(steps)] == pytest.approx(stored["capital"].to_list(), rel=1e-9)


def test_plotly_accepts_every_property_of_every_kind_of_chart(page):
    for figure in charts(page).values():
        assert go.Figure(figure["data"], figure["layout"]).data


def test_every_section_and_plot_is_there(page):
    assert re.findall(r'<section id="(\w+)"', page) == [
        *(
            "summary",
            "movement",
            "capital",
            "allocation",
            "sma",
            "entities",
            "formulas",
            "forecast",
            "dependence",
        ),
        *("insurance", "judgement", "quality", "validation", "cells", "provenance"),
    ]
    assert set(charts(section(page, "cells"))) == CELL_PLOTS
    heat = charts(page)["99.9% VaR by cell"]
    assert [sum(map(bool, line)) for line in heat["data"][0]["text"][:4]] == [2, 7, 3, 2]
    assert heat["layout"]["yaxis"]["ticktext"][0] == "Trading and sales"
    assert not re.findall(r"\b(?:None|nan|inf)\b.{0,20}", visible_text(section(page, "cells")))


def test_an_earlier_quarter_knows_nothing_of_later_ones(demo_bank):
    earlier = report_of(demo_bank, "2025Q3")
    assert "2025Q4" not in earlier
    assert "there is no move yet" in earlier
    assert "has not been validated" in earlier


def test_the_command_writes_the_same_page(page, demo_bank, oprisk, tmp_path):
    done = oprisk("report", demo_bank.root, "--output", tmp_path / "new" / "r.html")
    assert done.code == 0, done.err
    assert (tmp_path / "new" / "r.html").read_bytes() == page.encode()


def test_a_browser_draws_and_prints_it_without_errors_or_requests(page, tmp_path):
    (tmp_path / "r.html").write_bytes(page.encode())
    with open_page(tmp_path / "r.html") as visit:
        browser = visit.page
        browser.click("text=Open all workings")
        browser.fill("#find-cell", "retail banking fraud")
        browser.click("text=Open all cells")
        wait_for_charts(browser)
        assert browser.locator("details.cell:visible").count() == 2
        assert browser.locator(".chart:visible").count() > 25
        assert browser.evaluate(UNDRAWN) == []
        assert browser.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert browser.pdf(format="A4").startswith(b"%PDF")
    assert (visit.errors, visit.outside) == ([], [])
