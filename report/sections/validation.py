"""The run's newest validation: verdicts, backtests, sensitivities and stresses."""

import json
from collections.abc import Iterator

from oprisk.report import sensitivities, words
from oprisk.report import tables as t
from oprisk.report.blocks import Block, Chart, Passage, Table, Text, beside, fold
from oprisk.report.charts import curves, plot
from oprisk.report.stored import Stored

TITLE = "Validation"

TESTS = {
    "fit": "Fit to past losses",
    "counts": "Number of losses",
    "severity": "Size of losses",
    "large_losses": "Large losses",
    "annual_loss": "Annual loss",
}
_STRESSED = {
    "frequency": ("{} times as many losses", words.number),
    "severity": ("losses {} times as large", words.number),
    "added_loss": ("one more loss, of {}", words.money),
    "correlation": ("a correlation of {} between all cells", words.number),
}
_BACKTESTS = {
    "counts": ("Backtest: number of losses", "Losses"),
    "large_losses": ("Backtest: losses above the 95% point", "Losses"),
    "severity": ("Backtest: size of losses", "Mean percentile"),
    "annual_loss": ("Backtest: annual loss", ""),
}


def blocks(stored: Stored) -> Iterator[Block | None]:
    if not (done := stored.validated("validations")):
        yield Text("This run has not been validated. The command “oprisk validate” does that.")
        return
    yield t.table(
        f"Findings of {words.moment(done[0]['validated_at'])}",
        [
            {**row, "test": TESTS.get(row["test"], row["test"])}
            for row in stored.validated("validation_findings")
        ],
        t.term("test"),
        t.status("verdict"),
        t.p_value("p_value"),
        t.message("message", "Finding"),
        note="A pass means that the losses on record do not contradict the model. No test on a "
        "few years can confirm a loss as rare as the one that capital covers.",
    )
    charts = [_backtest(stored, test) for test in _BACKTESTS]
    if any(charts):
        yield Text(
            "Each recent year is predicted from the years before it. What was observed should lie "
            "within the predicted range."
        )
        yield beside(*charts)
    yield from _sensitivities(stored)
    yield t.table(
        "Stresses",
        [{**row, "what": _stress(row["definition"])} for row in stored.validated("stresses")],
        t.text("name", "Stress"),
        t.text("what", "What it changes"),
        t.money("capital"),
        t.change("change"),
        t.percent_change("relative_change", "Relative"),
        t.money("sma", "SMA"),
        t.change("sma_change", "Change in the SMA"),
        note="A stress never replaces the official figure.",
    )
    yield fold("Tests that flagged a cell", *_flagged_cells(stored))


def _stress(definition: str) -> str:
    stated = {key: value for key, value in json.loads(definition).items() if value is not None}
    where = [words.label(stated[key]) for key in ("business_line", "event_type") if key in stated]
    changes = [
        said.format(write(stated[key])) for key, (said, write) in _STRESSED.items() if key in stated
    ]
    return f"{' · '.join(where) or 'Whole bank'}: {', '.join(changes)}"


def _backtest(stored: Stored, test: str) -> Chart | None:
    rows = [r for r in stored.validated("backtests") if r["test"] == test and r["cell"] is None]
    if not rows:
        return None
    rows.sort(key=lambda row: row["first_month"])
    (title, unit), scale = _BACKTESTS[test], 1.0
    if not unit:
        amounts = (row[key] for row in rows for key in ("observed", "upper"))
        scale, unit = plot.money_scale(amounts, stored.currency)
    names = [f"From {row['first_month']:%b %Y}" for row in rows]
    return curves.against_expected(title, names, rows, unit, 200, scale=scale, as_bars=False)


def _sensitivities(stored: Stored) -> Iterator[Block | None]:
    if not (rows := stored.validated("sensitivities")):
        return
    opening = (
        "Each row is the internal model's capital with one thing changed, against the run's "
        f"{stored.amount(stored.capital('lda'))}. None replaces that figure."
    )
    if any(row["test"] for row in rows):
        settings = stored.validated("validations")[0]["settings"]
        opening += (
            " Each other model of loss sizes is tested against the run's: both are fitted to four "
            "fifths of the losses in turn, and scored on the fifth left out. A difference counts "
            f"where its p-value is at most {json.loads(settings)['significance']:g}."
        )
    said = (opening, sensitivities.explanation(rows, stored.rows("cell_capital")))
    yield Passage("How far capital would move", tuple(filter(None, said)))
    for group in sensitivities.grouped(rows):
        yield t.table(
            group.title,
            [{**row, "name": sensitivities.name(row)} for row in group.rows],
            t.text("name", "What is changed"),
            t.money("capital"),
            t.Column("relative_change", "Move", sensitivities.move, "number", words.MISSING),
            t.p_value("p_value"),
            t.message("note", "Why there is no figure"),
            note=group.meaning,
        )


def _flagged_cells(stored: Stored) -> Iterator[Table | None]:
    def flagged(table: str) -> list[t.Row]:
        rows = [row for row in stored.validated(table) if row["flagged"] and row["cell"]]
        return sorted(rows, key=lambda row: row["p_value"])

    chance = "Among so many tests some are flagged by chance; the findings allow for that."
    yield t.table(
        "Cells flagged by a test of fit",
        flagged("validation_fit_tests"),
        t.cell("cell"),
        t.term("statistic"),
        t.number("value"),
        t.p_value("p_value"),
        note=chance,
    )
    yield t.table(
        "Cells flagged by a backtest",
        flagged("backtests"),
        t.cell("cell"),
        t.term("test"),
        t.day("first_month", "Year from"),
        *map(t.money, ("observed", "expected", "lower", "upper")),
        t.p_value("p_value"),
        note=chance,
    )
