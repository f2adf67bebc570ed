"""The rules of the committee's page, on stored rows that are given outright."""

import re
from datetime import date
from decimal import Decimal
from types import SimpleNamespace

import numpy as np
import plotly.graph_objects as go
import polars as pl
import pytest

from oprisk.report import sensitivities, words
from oprisk.report.binding import binding
from oprisk.report.charts import bars, curves, matrix
from oprisk.report.concerns import concerns, facts_of
from oprisk.report.narrative import why_it_moved
from oprisk.report.sections import summary
from oprisk.report.stored import Stored
from oprisk.workspace.settings import Settings

FINANCIALS = {"reconciliation": [{"input": "financials"}]}
FLOORED = {"simulation": [{"capital_floor": 1.0}]}


def stored(approaches="lda", settings=None, capital=1e9, **tables):
    tables["capital"] = [{"approach": name, "capital": capital} for name in approaches.split()]
    run = SimpleNamespace(
        settings=Settings.model_validate({"currency": "EUR"} | (settings or {})),
        as_of=date(2025, 12, 31),
        read=lambda name: pl.DataFrame(tables.get(name, [])),
    )
    found = Stored(run, just_made=True)
    found.trend = tables.get("trend", [])
    return found


def bridged(note="", notices=(), **changes):
    start = {"approach": "lda", "previous_as_of": date(2025, 9, 30), "previous_capital": 1e9}
    rows = [
        start | {"position": at, "step": step, "change": float(change), "note": note}
        for at, (step, change) in enumerate(changes.items())
    ]
    found = stored(capital=1e9 + sum(changes.values()), bridge=rows, notices=list(notices))
    return why_it_moved(found, "lda").replace("\u00a0", " ")


def warning(code, message="It is so.", subject=None):
    return {"kind": "warning", "code": code, "subject": subject, "message": message}


@pytest.mark.parametrize(
    ("approaches", "settings", "tables", "expected", "why"),
    [
        ("lda sma tsa solvency2", None, FINANCIALS | FLOORED, ("sma", "lda", True), "Pillar 1"),
        ("lda sma", None, {"entities": [{"entity": "A"}]}, ("sma", "lda", True), "consolidated"),
        ("lda", None, {}, ("lda", None, False), "no financial statements"),
        ("lda bia", None, {}, ("lda", "bia", False), "not as a requirement"),
        ("lda tsa", None, FLOORED, ("lda", "tsa", True), "floor at 75%"),
        ("lda solvency2", None, {}, ("solvency2", "lda", True), "insurer"),
        ("lda solvency2", None, FINANCIALS, ("lda", "solvency2", False), "could not be computed"),
        ("lda sma", {"sma": {"jurisdiction": "uk"}}, FINANCIALS, ("lda", "sma", False), "2027"),
        ("lda sma", {"sma": {"jurisdiction": "eu"}}, FINANCIALS, ("sma", "lda", True), "EU"),
        ("lda sma tsa", {"regulatory": {"binding_approach": "tsa"}}, {}, ("tsa", "lda", True), ""),
        ("lda sma", {"regulatory": {"binding_approach": "tsa"}}, {}, ("lda", "sma", False), ""),
    ],
)
def test_the_figure_that_binds_leads(approaches, settings, tables, expected, why):
    found = binding(stored(approaches, settings, **tables))
    assert (found.lead, found.other, found.binds) == expected
    assert why in found.reason


def test_the_causes_as_written_add_up_to_the_move_as_written():
    generator = np.random.default_rng(0)
    steps = ("new_losses", "restatements", "window", "insurance", "settings", "simulation_noise")
    for _ in range(100):
        changes = generator.normal(size=6) * 10 ** generator.uniform(4, 8, size=6)
        said = bridged(**dict(zip(steps, changes, strict=True)))
        found = re.findall(r"(rose by|fell by|added|took off) EUR ([\d.,]+)(\w*)", said)
        move, *parts = (
            Decimal(size.replace(",", "")) * (1 if verb in ("rose by", "added") else -1)
            for verb, size, _ in found
        )
        assert not parts or move == sum(parts), said
        assert float(move) * {"k": 1e3, "m": 1e6}[found[0][2]] == pytest.approx(
            changes.sum(), abs=0.005 * max(*abs(changes), abs(changes.sum()))
        )


def test_the_largest_cause_is_first_and_a_change_of_model_is_always_named():
    said = bridged(software=1e6, new_losses=2e7, window=-5e7, insurance=9e6, drivers=4e6, floor=2e6)
    assert said.startswith(
        "Capital under the internal model fell by EUR 14.0m (1.4%) since 2025Q3. Old losses "
        "leaving the history took off EUR 50.0m; the latest loss experience added EUR 20.0m;"
    )
    assert "software added EUR 1.0m; all other causes together added EUR 6.0m" in said
    assert "a change in how capital is measured" in said


def test_a_fall_from_new_losses_is_explained():
    assert "fewer or smaller than the model expected" in bridged(new_losses=-8e7, insurance=1e6)
    assert "fewer or smaller" not in bridged(new_losses=8e7, insurance=-1e6)


def test_what_the_bridge_cannot_explain_is_not_passed_off_as_a_cause():
    doubted = [warning("bridge_remainder", subject="lda")]
    said = bridged(notices=doubted, new_losses=1e6, simulation_noise=9e7)
    assert "A remainder that no cause explains added EUR 90.0m" in said
    said = bridged("The currency went from USD to EUR.", settings=-2e8)
    assert "from USD to EUR" in said and "fell" not in said
    assert "unchanged" in bridged(new_losses=0, simulation_noise=0)


def test_an_approach_without_a_bridge_still_says_its_move():
    trend = [{"approach": "tsa", "as_of": date(2025, m, 30), "capital": 8e8} for m in (9, 12)]
    assert "rose by EUR\u00a0200.0m (25.0%)" in why_it_moved(stored("tsa", trend=trend), "tsa")
    assert "no earlier figure" in why_it_moved(stored("tsa", trend=trend[1:]), "tsa")


def test_no_doubt_is_lost_among_many_or_for_being_unknown():
    notices = [warning("rule_failed", f"Rule {n} failed.") for n in range(50)]
    notices += [warning("stale_data"), warning("a_new_doubt", "Odd."), warning("no_return")]
    notices += [warning("tail_too_light", "retail_banking/external_fraud had 2,500,000.")]
    assert [(each.note, each.value) for each in concerns(stored(notices=notices))] == [
        ("The internal model may be too low", "Retail banking · External fraud had 2.50m."),
        ("Losses may be missing", "It is so."),
        (
            "Records failed a check, or may have been misread",
            "Rule 0 failed. The record of the run has 49 more like it.",
        ),
        ("The figures may be affected", "Odd."),
    ]


@pytest.mark.parametrize(
    ("message", "facts"),
    [
        (
            "It is high. Nothing was capped. Check it. Set `x` in [model].",
            "It is high. Nothing was capped.",
        ),
        ("ES is fragile: see pooled_cells.", "ES is fragile."),
        ("There is no SMA figure: it needs `loans`.", "There is no SMA figure."),
        (
            "inputs/financials.csv gives too little. If so, mend it.",
            "financials.csv gives too little.",
        ),
        ("3 rows are out; see the table quarantine. One is big.", "3 rows are out. One is big."),
    ],
)
def test_a_warning_keeps_its_facts_and_loses_its_advice(message, facts):
    assert facts_of(message) == facts


def test_only_basels_names_are_spelt_out():
    message = "retail_banking/all and FX_desk/external_fraud, not 'retail_banking' or all.csv"
    assert words.spelt_out(message, ["FX_desk/external_fraud"]) == (
        "Retail banking and FX_desk · External fraud, not 'retail_banking' or all.csv"
    )
    untouched = "retail_banking.csv, my_retail_banking, retail_banking_uk"
    assert words.spelt_out(untouched) == untouched


def sensitivity(verdict, change, factor="family"):
    about = {"factor": factor, "variant": "each cell alone, gpd", "leading_cell": None}
    return about | {"verdict": verdict, "relative_change": change, "validation": 1}


def test_rejected_models_stand_apart_and_a_huge_figure_is_explained():
    rows = [sensitivity("rejected", 967.33), sensitivity("plausible", 0.2)]
    rows += [sensitivity("not_tested", 0.1, "largest_loss")]
    assert [(each.key, len(each.rows)) for each in sensitivities.grouped(rows)] == [
        *(("data", 1), ("plausible", 1), ("rejected", 1))
    ]
    assert re.search("968 times.*reject that model", sensitivities.explanation(rows, []))
    released = [sensitivity(None, 967.33)]
    assert [each.key for each in sensitivities.grouped(released)] == ["not_tested"]
    assert "not tested" in sensitivities.explanation(released, [])


def test_a_better_model_with_another_answer_reaches_the_first_page():
    better = sensitivity("preferred", 1.0) | {"capital": 2e9, "log_score_difference": 30.0}
    (found,) = concerns(stored(validations=[{"validation": 1}], sensitivities=[better]))
    assert found.value == "Each cell alone, GPD: capital would be EUR 2.00bn."


@pytest.mark.parametrize(("change", "shown"), [(-0.3, True), (-0.2, False)])
def test_the_committee_hears_when_one_loss_moves_capital_a_great_deal(change, shown):
    rows = [
        sensitivity("not_tested", move, "largest_loss")
        | {"variant": variant, "capital": 1e9 * (1 + move)}
        for variant, move in (("removed", change), ("doubled", 0.1))
    ]
    said = [each.value for each in concerns(stored(validations=[rows[0]], sensitivities=rows))]
    assert said == shown * [
        "Its capital would be EUR 700.0m (\u221230.0%) without the largest loss on record; "
        "EUR 1.10bn (+10.0%) if the largest loss were twice its size."
    ]


def test_a_notification_opens_with_the_figure_that_binds():
    said = summary.headline_sentences(
        stored("lda tsa", {"regulatory": {"binding_approach": "tsa"}})
    )
    assert said[0] == "Capital requirement: EUR 1.00bn. Basel II standardised (TSA)."


def test_the_spread_of_models_counts_the_preferred_and_fallbacks_are_named():
    rows = [
        sensitivity(verdict, change) | {"capital": 1e9 * (1 + change), "log_score_difference": 1.0}
        for verdict, change in (("plausible", -0.3), ("preferred", 1.0), ("rejected", 9.0))
    ]
    notices = [warning("thin_cell") | {"kind": "fallback"}]
    run = stored(validations=[{"validation": 1}], sensitivities=rows, notices=notices)
    (note,) = (block.note for block in summary.blocks(run) if block and block.kind == "notices")
    assert "from EUR 700.0m to 2.00bn" in note and "In 1 place, an assumption" in note
    assert "extrapolates" not in note
    rows[2]["verdict"] = "plausible"
    run = stored(validations=[{"validation": 1}], sensitivities=rows)
    assert "to 10.0bn. The highest extrapolates" in str(list(summary.blocks(run)))
    rows.append(rows[2] | {"factor": "copula", "relative_change": 11.0, "capital": 12e9})
    said = str(list(summary.blocks(stored(validations=[{"validation": 1}], sensitivities=rows))))
    assert "to 12.0bn." in said and "extrapolates" not in said


def test_a_step_of_rounding_error_is_shown_as_none():
    chart = bars.waterfall("", ("From", 8e8), [("Dust", 1.2e-7), ("Small", 0.5)], "To", "EUR")
    assert chart.figure["data"][0]["text"][1:3] == ["0", "+0.5"]


@pytest.mark.parametrize("code", ["unused_beta", "source_time_zone"])
def test_a_misspelt_beta_or_a_doubtful_day_can_move_capital_and_is_shown(code):
    assert len(concerns(stored(notices=[warning(code)]))) == 1


def test_a_wide_interval_does_not_flatten_the_trend():
    rows = [
        {"run_id": "r", "as_of": date(2025, month, 30), "capital": capital}
        | {"lower": 2e8, "upper": 9e9}
        for month, capital in ((6, 1e9), (9, 1.2e9))
    ]
    figure = curves.trend({"Both dates": rows, "One date": rows[1:]}, "EUR", 230).figure
    low, high = figure["layout"]["yaxis"]["range"]
    assert low < 1e9 < 1.2e9 < high and 2e8 / (high - low) > 0.5
    assert go.Figure(figure["data"], figure["layout"]).data[1].x == (1,)


def test_the_risk_matrix_names_each_class_with_its_share_of_losses():
    cells = [
        {"cell": "a/b", "annual_frequency": rate, "mean_loss": size, "loss_share": share}
        | {"frequency_class": often, "severity_class": large}
        for rate, size, share, often, large in (
            (90, 1e4, 0.3, "high", "low"),
            (1, 2.1e6, 0.7, "low", "high"),
        )
    ]
    figure = matrix.risk_matrix(cells, "EUR").figure
    corners = {(each.x, each.y): each.text for each in go.Figure(**figure).layout.annotations}
    assert re.fullmatch("Catastrophic.*70% of losses.", corners[0, 1])
    assert re.fullmatch("Marginal.*30% of losses.", corners[1, 0])
