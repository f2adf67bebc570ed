"""Scenarios, experts and external losses, and what each adds to capital."""

from collections.abc import Iterator

from oprisk.report import tables as t
from oprisk.report import words
from oprisk.report.blocks import Block, Table, fold
from oprisk.report.stored import Stored, largest_first

TITLE = "Scenarios and experts"

_SOURCES = {"external": "External data", "all": "All together"}
_VARS = "classical_var", "bayesian_var", "var"


def blocks(stored: Stored) -> Iterator[Block | None]:
    impacts = stored.rows("source_impacts")
    yield t.table(
        "What each source adds to capital",
        [
            {
                **row,
                "source": _SOURCES.get(row["source"], row["source"]),
                "is_total": row["source"] == "all",
            }
            for row in impacts
        ],
        t.term("source"),
        t.whole("capital_without", "Capital without it"),
        t.whole("capital_with", "Capital with it"),
        t.change("impact", "It adds"),
        note="On the same random numbers. The sources interact, so they need not add up.",
    )
    yield _cells(stored)
    yield _scenarios(stored)
    yield _trimmed(stored)
    yield fold("The experts' answers", _delphi(stored), _answers(stored))
    yield fold("External losses", _external(stored))
    yield fold("Priors given directly", _priors(stored))
    yield fold("The blend in each cell", _weights(stored), _posteriors(stored))


def _cells(stored: Stored) -> Table | None:
    rows = largest_first(stored.rows("cell_impacts"), "var")
    moved = [row for row in rows if len({row[key] for key in _VARS}) > 1]
    if not moved:
        return None
    rest = [row for row in rows if row not in moved]
    shown = [{**row, "name": words.cell(row["cell"])} for row in moved]
    if rest:
        shown.append(_sum(rest, "Cells that do not change"))
    shown.append({**_sum(rows, "Sum of all cells"), "is_total": True})
    columns = [t.text("name", "Cell"), t.money("classical_var", "Classical VaR")]
    note = "Before insurance and diversification. Classical is from the bank's own losses alone."
    if any(row["bayesian_var"] != row["classical_var"] for row in rows):
        note += " Bayesian adds experts and external data."
        columns += [
            t.percent("classical_share", "Its share"),
            t.money("bayesian_var", "Bayesian VaR"),
            t.percent("bayesian_share", "Its share"),
        ]
    if any(row["var"] != row["bayesian_var"] for row in rows):
        columns.append(t.money("var", "With scenarios"))
    return t.table("Each cell's VaR, without and with judgement", shown, *columns, note=note)


def _sum(rows: list[t.Row], name: str) -> dict[str, object]:
    keys = *_VARS, "classical_share", "bayesian_share"
    return {"name": name, **{key: sum(row[key] or 0 for row in rows) for key in keys}}


def _scenarios(stored: Stored) -> Table | None:
    rows = largest_first(stored.rows("scenarios"), "annual_var")
    usual = all(row["family"] == "lognormal" for row in rows)
    return t.table(
        "Scenarios",
        [
            {**row, "years": 1 / row["annual_frequency"] if row["annual_frequency"] else None}
            for row in sorted(rows, key=lambda row: row["status"] != "in_force")
        ],
        t.text("scenario_id", "Scenario"),
        t.prose("description"),
        t.cell("cell"),
        t.count("years", "Years between"),
        *([] if usual else [t.term("family", "Distribution")]),
        t.money("median_loss"),
        t.money("loss_p90"),
        t.money("annual_var", "VaR alone"),
        t.term("use"),
        t.status("status"),
    )


def _delphi(stored: Stored) -> Table | None:
    return t.table(
        "Delphi rounds",
        stored.rows("delphi_rounds"),
        t.cell("cell"),
        t.term("quantity"),
        t.count("round"),
        t.count("answers"),
        t.money("lower_quartile"),
        t.money("median"),
        t.money("upper_quartile"),
        t.percent("spread"),
        t.yes("converged"),
    )


def _answers(stored: Stored) -> Table | None:
    return t.table(
        "Answers",
        sorted(stored.rows("expert_answers"), key=lambda row: row["status"] != "used"),
        t.text("expert_id", "Expert"),
        t.cell("cell"),
        t.term("quantity"),
        t.count("round"),
        t.money("estimate"),
        t.number("weight"),
        t.status("status"),
        t.prose("justification"),
    )


def _trimmed(stored: Stored) -> Table | None:
    return t.table(
        "Answers left out as outliers",
        stored.rows("expert_answers", status="trimmed"),
        t.text("expert_id", "Expert"),
        t.cell("cell"),
        t.term("quantity"),
        t.money("estimate"),
        t.prose("reason"),
        t.prose("justification", "The expert's justification"),
    )


def _priors(stored: Stored) -> Table | None:
    return t.table(
        "",
        [{**row, "cells": len(row["cells"])} for row in stored.rows("severity_priors")],
        t.cell("cell"),
        t.decimal("mean_log_loss"),
        t.number("uncertainty"),
        t.count("cells", "Cells that use it"),
        t.status("status"),
        t.prose("description"),
    )


def _external(stored: Stored) -> Table | None:
    return t.table(
        "",
        stored.select("external_use"),
        t.status("status"),
        t.term("use"),
        t.count("n_events"),
        t.money("largest", "Largest, as reported"),
        t.money("scaled", "Largest, at this bank's size"),
    )


def _weights(stored: Stored) -> Table | None:
    aspects: dict[tuple[str, str], dict[str, object]] = {}
    for row in stored.rows("source_weights"):
        named = {"cell": row["cell"], "aspect": row["aspect"]}
        aspects.setdefault((row["cell"], row["aspect"]), named)[row["source"]] = row["weight"]
    sources = map(t.percent, ("internal", "experts", "external", "scenarios"))
    blended = [row for row in aspects.values() if row.get("internal") != 1]
    note = "All else rests on the bank's own losses."
    columns = t.cell("cell"), t.term("aspect"), *sources
    return t.table("Each source's weight", blended, *columns, note=note)


def _posteriors(stored: Stored) -> Table | None:
    return t.table(
        "Each source's estimate, and the blend",
        stored.rows("posteriors"),
        t.cell("cell"),
        t.term("parameter"),
        *map(t.number, ("internal", "experts", "external")),
        t.number("posterior", "Blended"),
        t.number("posterior_sd", "Its deviation"),
    )
