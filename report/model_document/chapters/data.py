"""Where the losses came from, how they were checked, and which of them were modelled."""

import json
from collections import defaultdict

from oprisk.report import tables as t
from oprisk.report import words
from oprisk.report.blocks import Facts, Table, Text, beside
from oprisk.report.model_document.documented import Documented
from oprisk.report.model_document.excerpts import Excerpt, Quotation
from oprisk.report.model_document.parts import (
    EVERY_ROW,
    Parts,
    borrowed,
    for_the_bank,
    heading,
    other_than_default,
)
from oprisk.report.sections import provenance, quality

_LARGEST_LEFT_OUT = 10


def quality_and_it(run: Documented) -> Parts:
    yield for_the_bank(
        "The source systems, their controls, and the reconciliation of the losses with the "
        "ledger; access, backup and change control. The checks below start from the files that "
        "the run was given, and cannot find a loss that is in none of them."
    )
    yield heading("Checks of the files")
    yield other_than_default(run, "quality")
    yield Quotation(Excerpt.GATE)
    yield from borrowed(quality.blocks(run), without=("once postings are grouped", "Every file"))
    read = {row["file"]: row for row in run.rows("reconciliation")}
    yield t.table(
        "Input files",
        [{**read.get(row["file"], {}), **row} for row in run.rows("input_files")],
        t.text("file"),
        t.count("rows_read", "Rows"),
        t.count("rows_accepted", "Accepted"),
        t.code("sha256", "SHA-256"),
        most=EVERY_ROW,
    )
    for block in borrowed(provenance.blocks(run)):
        if isinstance(block, Table) and block.title == "Columns that were not read":
            yield block
    yield heading("Software and integrity")
    versions = json.loads(run.record["library_versions"]).items()
    yield t.facts(
        "",
        {**run.record, "libraries": ", ".join(f"{name} {number}" for name, number in versions)},
        t.text("code_version", "Version of oprisk"),
        t.text("libraries"),
        t.text("seed"),
        t.moment("started_at", "Started"),
        t.moment("finished_at", "Finished"),
    )
    yield Text(
        f"{run.integrity} The warehouse keeps the input files and the settings, from which "
        f"“oprisk replay DIR {run.run.run_id}” repeats the run under that version. "
        "This document did not do that."
    )


def internal_data(run: Documented) -> Parts:
    uses = run.select("loss_use")
    yield Quotation(Excerpt.LOSSES_MODELLED, rows=[row["use"] for row in uses])
    yield beside(
        _basis(run),
        t.table(
            "Losses modelled and left out",
            uses,
            t.term("use", "Modelled, or why not"),
            t.count("n_events"),
            t.whole("gross_loss"),
        ),
    )
    yield _collection(run)
    yield t.table(
        "Modelled losses by year",
        run.select("losses_by_year"),
        t.text("year"),
        t.count("n_events"),
        t.whole("total", "Amount modelled"),
        t.whole("median"),
        t.whole("largest"),
        t.whole("insurance_recovery", "Insurance recovered"),
        t.whole("other_recovery", "Otherwise recovered"),
        note="Losses are at the prices of the as-of date." * run.had_input("inflation"),
    )
    yield t.table(
        "The largest losses that were left out",
        run.select("largest_left_out", _LARGEST_LEFT_OUT),
        t.text("loss_id", "Incident"),
        t.text("description"),
        t.cell("cell"),
        t.day("loss_date", "Date"),
        t.whole("gross_loss"),
        t.term("reason", "Why"),
        note="Of those that were not merely under the threshold. results.losses has them all.",
    )
    yield for_the_bank(
        "The grounds for the threshold and the observation period, and the approval of any "
        "exclusion."
    )


def _basis(run: Documented) -> Facts | None:
    basis = {
        "date": run.setting("incidents.date_basis"),
        "amount": run.setting("incidents.loss_basis"),
        "prices": "At the as-of date" if run.had_input("inflation") else "As booked",
        "developed": bool(run.rows("development")),
    }
    return t.facts(
        "The basis",
        basis,
        t.term("date", "Date of a loss"),
        t.term("amount"),
        t.text("prices"),
        t.yes("developed", "Late and growing losses allowed for"),
    )


def _collection(run: Documented) -> Table | None:
    """Cells that were collected alike share a row."""
    alike = defaultdict(list)
    for row in run.select("collection"):
        span = row["first_month"], row["last_month"], row["threshold"], row["highest"]
        alike[span].append(row["cell"])
    return t.table(
        "Observation period and threshold",
        [
            {
                "cells": "All" if len(alike) == 1 else _named(cells),
                "months": f"{first:%b %Y} to {last:%b %Y}",
                "threshold": threshold,
                "highest": highest if highest > threshold else None,
            }
            for (first, last, threshold, highest), cells in sorted(alike.items())
        ],
        t.text("cells"),
        t.text("months"),
        t.whole("threshold", "Threshold of the model"),
        t.whole("highest", "Highest earlier threshold"),
        note="Thresholds are at the prices of the as-of date." * run.had_input("inflation"),
        most=EVERY_ROW,
    )


def _named(cells: list[str]) -> str:
    return "; ".join(map(words.cell, cells)) if len(cells) <= 8 else f"{len(cells)} cells"
