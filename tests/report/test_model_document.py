import re
import shutil
from datetime import date

import duckdb
import polars as pl
import pytest

import oprisk as api
from oprisk.commands.approve import approve
from oprisk.report.model_document import manual
from oprisk.report.model_document.chapters.overview import overview
from oprisk.report.model_document.documented import Documented
from oprisk.report.model_document.excerpts import Excerpt, Quotation
from oprisk.workspace.errors import UserError
from oprisk.workspace.history import find_run
from oprisk.workspace.paths import Workspace
from oprisk.workspace.settings import Settings
from oprisk.workspace.settings.loading import validated
from oprisk.workspace.warehouse import reading
from support.closing import close_quarter, select
from support.released import released_workspace
from support.report_pages import report_of, section, visible_text
from support.small_bank import SETTINGS, small_incidents, write_bank

WORDS = "</p><script>x</script> **bold** $x^2$ [a](b.md) {{ 7*7 }} {0} &amp;"
CHOICES = f"""
[model.cells."trading_and_sales/execution_delivery"]
severity = "weibull"
maximum_loss = 5e8
reason = "The desk's position limit."

[dependence]
copula = "gaussian"
correlation = 0.3
period = "quarter"

[forecast]
method = "constant"

[allocation]
methods = ["euler"]

[reasons]
dependence.correlation = '{WORDS}'
incidents = "Collection is complete from then."
"pooling.outlier_share" = "The default was reviewed."
"""


@pytest.fixture(scope="module")
def bank(tmp_path_factory):
    excluded = {
        "incident_id": "<i>sold</i>",
        "accounting_date": date(2021, 3, 4),
        "business_line": "retail_banking",
        "event_type": "external_fraud",
        "gross_loss": 9e6,
        "description": WORDS,
        "excluded": "yes",
    }
    incidents = pl.concat([small_incidents(), pl.DataFrame([excluded])], how="diagonal")
    workspace = write_bank(tmp_path_factory.mktemp("documented"), incidents, SETTINGS + CHOICES)
    approve(workspace, close_quarter(workspace, "2025Q4"), "<u>Risk committee</u>", WORDS)
    workspace.settings_file.write_text("seed = 2\n")  # Only the warehouse may be read.
    return workspace


@pytest.fixture(scope="module")
def page(bank):
    return document_of(bank)


def document_of(workspace):
    return api.open(workspace.root).latest.write_model_document().read_text(encoding="utf-8")


def chapter(page, key):
    return visible_text(section(page, key))


def quoted(page):
    return {excerpt for excerpt in Excerpt if f'id="{manual.anchor(excerpt)}"' in page}


@pytest.mark.parametrize("excerpt", Excerpt, ids=lambda excerpt: excerpt.name)
def test_every_excerpt_is_in_the_manual_and_its_equations_are_set(excerpt):
    html = manual.as_html(Quotation(excerpt), list(Excerpt))
    text = visible_text(html)
    assert len(text) > 100
    assert not re.search(r"[$\\`]|\]\(", text) and "<pre" not in html
    assert not text.endswith(":")  # It would lead into an example that was left out.


def test_an_excerpt_loses_examples_other_choices_and_links_that_lead_out(tmp_path, monkeypatch):
    (tmp_path / "methods").mkdir()
    (tmp_path / "methods" / "dependence.md").write_text(
        "## The copula\n\nSee [limits](#limits), [the gate](../data-quality.md#the-gate) and "
        "[the web](https://example.org). It is $x^2$. Set it\nso:\n\n```toml\nseed = 1\n```\n\n"
        "| Table | Holds |\n|---|---|\n| `t` | Rows |\n\n"
        "| Name | Is |\n|---|---|\n| `t` | Heavy |\n| `gaussian` | Light |\n\n### Next\n\nMore.\n"
    )
    monkeypatch.setattr(manual, "DOCS", tmp_path)
    html = manual.as_html(Quotation(Excerpt.COPULA, rows=["t"]), [Excerpt.GATE])
    assert visible_text(html) == "See limits, the gate and the web. It is x 2 . Name Is t Heavy"
    assert re.findall('href="(.*?)"', html) == [f"#{manual.anchor(Excerpt.GATE)}"]
    assert "<msup><mi>x</mi><mn>2</mn></msup>" in html
    with pytest.raises(UserError, match=r"“Correlations” of .*dependence\.md"):
        manual.as_html(Quotation(Excerpt.CORRELATIONS), [])


def test_it_describes_only_the_methods_that_the_run_used(page):
    used = {Excerpt.LIKELIHOOD, Excerpt.ESTIMATION, Excerpt.FREQUENCY, Excerpt.COPULA}
    unused = {
        *(Excerpt.COUNTS, Excerpt.FORECAST_LIMITS, Excerpt.TAILS, Excerpt.CORRELATIONS),
        *(Excerpt.DEGREES_OF_FREEDOM, Excerpt.SCENARIOS, Excerpt.BLENDING, Excerpt.RECOVERY),
        *(Excerpt.SMA_FORMULA, Excerpt.ENTITY_SHARES, Excerpt.VALIDATION, Excerpt.COALITIONS),
    }
    assert quoted(page) & (used | unused) == used
    assert "<code>gaussian</code>" in page and "<code>gumbel</code>" not in page
    assert "2 cells pooled, 1 cell fitted alone" in chapter(page, "overview")
    assert "Louis, T. A. (1984)" in chapter(page, "references")
    assert "Momen, O." in chapter(page, "references")  # Cited with "et al."
    assert "Higham" not in chapter(page, "references")


def test_its_figures_are_the_warehouses(bank, page):
    capital = select(bank, "SELECT capital FROM latest.capital WHERE approach = 'lda'").item()
    assert f"Capital, internal model {capital:,.0f}" in chapter(page, "overview")
    data, losses = chapter(page, "internal_data"), small_incidents()
    assert f"Modelled {losses.height} {losses['gross_loss'].sum():,.0f}" in data
    assert "Excluded 1 9,000,000" in data and "All Jan 2018 to Dec 2025 10,000" in data
    last = losses.filter(pl.col("accounting_date").dt.year() == 2025)["gross_loss"]
    assert f"2025 {last.len()} {last.sum():,.0f}" in data


def test_overrides_stand_beside_their_defaults_and_reasons(page):
    text = chapter(page, "governance")
    assert f"dependence.correlation 0.3 unset {WORDS}" in text
    assert 'dependence.copula "gaussian" "t" None recorded' in text
    assert "incidents.collection_threshold 10000 0 Collection is complete from then." in text
    assert 'maximum_loss = 500000000, severity = ["weibull"] unset The desk\'s' in text
    assert "pooling.outlier_share The default was reviewed." in text
    assert "dependence.period" not in text and "seed" not in text


def test_the_first_page_says_what_a_validator_would_object_to(page):
    text = chapter(page, "overview")
    for point in (
        "This run has not been validated",
        "A single loss is capped in 1 cell",
        "Under the Gaussian copula",
        "No external data enter the capital",
        "does not say that the bank meets",
    ):
        assert point in text
    for key in ("governance", "use_test", "audit", "quality_and_it"):
        assert "For the bank to write" in chapter(page, key)


def test_the_first_page_has_the_figure_that_binds_and_what_is_at_stake(bank):
    with reading(bank) as connection:
        run = Documented(find_run(connection, bank))
        (lda,), (simulation,) = run.rows("capital", approach="lda"), run.rows("simulation")
        simulation |= {"capital_floor": 9e12, "capital_before_floor": 5e6}
        doubt = {"kind": "warning", "code": "tail_too_light", "subject": None, "message": "So."}
        removed = {"factor": "largest_loss", "variant": "removed", "verdict": "not_tested"}
        run._tables |= {
            "capital": [lda, {"approach": "tsa", "capital": 12e12}],
            "notices": [doubt, doubt | {"kind": "info", "code": "industry_prior"}],
            "validations": [{"validation": 1}],
            "sensitivities": [
                removed
                | {"validation": 1, "relative_change": move, "capital": 7e6, "factor": factor}
                for factor, move in (("largest_loss", -0.3), ("collection_threshold", 0.5))
            ],
        }
        simulation["dependence"] = '{"copula": "t", "dof": 82.0}'
        _, columns, _, points, *_ = overview(run)
    result = {figure.name: figure.value for figure in columns.blocks[0].figures}
    assert result["Basel II standardised (TSA)"] == "12,000,000,000,000"
    assert result["Before the floor"] == "5.00m" and "Simulation's standard error" not in result
    said = " ".join(figure.value for figure in points.figures)
    assert "With 82 degrees of freedom" in said and "dof = 4 under [dependence]" in said
    assert "1 warning. The internal model may be too low." in said
    assert "Largest loss removed: capital would be" in said and "but for the industry prior" in said


def test_users_text_stays_text_and_every_link_stays_inside(page):
    body = re.sub(r"<script.*?</script>", "", page.partition("<body>")[2], flags=re.S)
    assert visible_text(body).count(WORDS) == 3  # A reason, an approval and a loss.
    assert not re.search("<(i|u|details)[ >]", body)
    targets = {f"#{name}" for name in re.findall(' id="(.*?)"', body)}
    assert set(re.findall('href="(.*?)"', body)) <= targets


def test_altered_rows_and_another_build_are_named_on_the_first_page(bank, page, tmp_path):
    copy = shutil.copytree(bank.root, tmp_path / "bank")
    with duckdb.connect(copy / "warehouse.duckdb") as connection:
        connection.execute("UPDATE results.runs SET code_version = code_version || '0'")
    altered = api.open(copy).latest.write_model_document(tmp_path).read_text(encoding="utf-8")
    for said in ("altered after publication", "may differ in detail"):
        assert said in chapter(altered, "overview") and said not in chapter(page, "overview")
    assert quoted(altered) == quoted(page)
    report = report_of(Workspace(copy))
    assert "Do not rely on this run" in section(report, "summary")
    assert "results.runs has other values" in section(report, "provenance")
    assert "Altered" in visible_text(report.partition("</header>")[0])
    assert "Altered" not in visible_text(report_of(bank))


def test_a_run_of_an_earlier_release_gets_its_figures_and_none_of_todays_method(oprisk, tmp_path):
    bank = released_workspace(tmp_path)
    assert oprisk("model-document", bank.root).code == 0
    page = (bank.reports / "2025Q3-r2-model.html").read_text(encoding="utf-8")
    assert quoted(page) == set() and "<math" not in page.partition("</main>")[0]
    text = chapter(page, "overview")
    assert "see the manual of release 0.1" in text and "48,174,683" in text
    assert "At the past average" in text and "Tests: 1 flagged, 4 passed" in text
    # Tail data changed this cell's tail, and the one that was simulated is the one to show.
    blended = select(bank, "SELECT posterior FROM latest.posteriors WHERE parameter = 'tail_index'")
    assert f"far out {blended.item():.3f}" in chapter(page, "largest_cells")


def test_it_never_replaces_the_warehouse(bank, oprisk):
    done = oprisk("model-document", bank.root, "--output", bank.warehouse)
    assert done.code == 1 and "the workspace's own files" in done.err


@pytest.mark.parametrize(
    ("reasons", "complaint"),
    [
        ({"dependence": {"dofs": "Prudent."}}, "The nearest is `dependence.dof`"),
        ({"seed": " "}, "reasons.seed"),
        ({"seed": 3}, "reasons.seed"),
    ],
)
def test_a_reason_needs_a_setting_and_some_words(reasons, complaint):
    with pytest.raises(UserError, match=complaint):
        validated(Settings, {"reasons": reasons}, "oprisk.toml")
