"""What became of every row read, and which rules it broke."""

from collections.abc import Iterator, Sequence
from typing import Any

from oprisk.report import tables as t
from oprisk.report import words
from oprisk.report.blocks import Block, Figure, Table, Tiles, beside, fold
from oprisk.report.stored import Stored
from oprisk.tasks.data_quality.reconciliation import FATES
from oprisk.workspace.wording import counted

TITLE = "Data quality"

_PARTS = FATES[:-1]  # The last is among the accepted.
_MOST_QUARANTINED = 20


def blocks(stored: Stored) -> Iterator[Block | None]:
    if not (files := stored.rows("reconciliation")):
        return
    incidents = [row for row in files if row["input"] == "incidents"]
    rows = _sums(incidents, "rows")
    rules = stored.rows("quality_results")
    broken = [rule for rule in rules if not rule["success"]]
    share = words.percent(rows["quarantined"] / max(rows["read"], 1))
    restated = f"{stored.size('restatements'):,} restated later"
    yield Tiles(
        (
            Figure("Incident rows read", f"{rows['read']:,}", counted(len(incidents), "file")),
            Figure("Quarantined", f"{rows['quarantined']:,}", f"{share} of the rows"),
            Figure("Superseded", f"{rows['superseded']:,}", restated),
            *[Figure("Filtered", f"{rows['filtered']:,}", "Left out on purpose")]
            * bool(rows["filtered"]),
            Figure("Rules that held", f"{len(rules) - len(broken)} of {len(rules)}", "All inputs"),
        )
    )
    yield beside(_reconciliation(stored, incidents), _use(stored))
    yield _currencies(stored)
    yield _rules("Rules that were broken", broken)
    quarantined = t.table(
        "",
        stored.select("largest_quarantined", _MOST_QUARANTINED),
        t.text("file"),
        t.count("row"),
        t.money("amount"),
        t.text("message", "What is wrong"),
        t.code("original", "As written"),
        total=stored.size("quarantine"),
    )
    yield fold("The largest quarantined rows", quarantined)
    counts = (t.count(f"rows_{fate}", words.term(fate)) for fate in _PARTS)
    yield fold("Every file", t.table("", files, t.text("file"), t.term("input"), *counts))


def _sums(rows: Sequence[t.Row], kind: str) -> dict[str, Any]:
    return {fate: sum(row[f"{kind}_{fate}"] or 0 for row in rows) for fate in FATES}


def _reconciliation(stored: Stored, files: list[t.Row]) -> Table | None:
    # Runs of version 0.1 stored only the amounts as written.
    totals, rows = stored.rows("reconciliation_by_currency"), _sums(files, "rows")
    amounts = _sums(totals, "converted") if totals else _sums(files, "amount")
    unrated = sum(row["rows_without_rate"] for row in totals)
    note = (
        "Read is the sum of accepted, quarantined, superseded and filtered. The amounts are the "
        "files' own column, in which recoveries may be rows too."
    )
    names = {"after_as_of": "Accepted, but booked after the as-of date"}
    return t.table(
        "Incident rows",
        [
            {"fate": names.get(fate, fate), "rows": rows[fate], "amount": amounts[fate]}
            for fate in FATES
        ],
        t.term("fate", "What became of them"),
        t.count("rows"),
        t.whole("amount", f"Amount, {stored.currency}" if totals else "Amount as written"),
        note=note + f" The amounts lack {counted(unrated, 'row')} without a rate." * bool(unrated),
    )


def _currencies(stored: Stored) -> Table | None:
    totals = stored.rows("reconciliation_by_currency")
    if not {row["currency"] for row in totals} - {stored.currency}:
        return None
    rows = []
    for currency in sorted({row["currency"] for row in totals}):
        own = stored.rows("reconciliation_by_currency", currency=currency)
        ends = {"rows": _sums(own, "rows")["read"], "home": _sums(own, "converted")["accepted"]}
        rows.append({"currency": currency, **_sums(own, "amount"), **ends})
    return t.table(
        "Amounts in their own currency",
        rows,
        t.text("currency"),
        t.count("rows"),
        *map(t.whole, _PARTS),
        t.whole("home", f"Accepted, in {stored.currency}"),
    )


def _use(stored: Stored) -> Table | None:
    return t.table(
        "Losses, once postings are grouped",
        stored.select("loss_use"),
        t.term("use", "Modelled, or why not"),
        t.count("n_events"),
        t.whole("gross_loss"),
    )


def _rules(title: str, rules: list[t.Row]) -> Table | None:
    return t.table(
        title,
        rules,
        t.term("input"),
        t.term("rule"),
        t.count("rows_failed", "Rows"),
        t.term("action"),
        t.prose("message", "What it means"),
    )
