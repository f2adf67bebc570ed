"""The bridge from the previous as-of date, for the internal model and the SMA."""

from collections.abc import Iterator

from oprisk.report import tables as t
from oprisk.report import words
from oprisk.report.binding import binding
from oprisk.report.blocks import Block, Chart, Table, Text
from oprisk.report.charts import bars
from oprisk.report.narrative import is_unmeasured
from oprisk.report.stored import Stored
from oprisk.workspace.quarters import label

TITLE = "Why capital moved"

_CAUSES = {"new_losses": "New", "further_postings": "Further posting", "restatements": "Restated"}


def blocks(stored: Stored) -> Iterator[Block | None]:
    if not (first := stored.one("bridge")):
        return
    yield Text(
        f"Against run {first['previous_run_id']}, as of {words.day(first['previous_as_of'])}. The "
        "causes are applied one after another, in the order shown, and add up to the move."
    )
    for approach in sorted(("sma", "lda"), key=lambda name: name != binding(stored).lead):
        name = words.APPROACH_IN_PROSE[approach]
        yield _waterfall(stored, approach, f"Why {name} moved")
        yield _steps_table(stored, approach)
        yield _incidents(stored, approach, f"The incidents that moved {name} most")


def causes(stored: Stored, approach: str) -> list[t.Row]:
    """The steps that moved it, or may have."""
    return [
        step
        for step in stored.bridge(approach)
        if abs(step["change"]) > 1e-12 * abs(step["capital"]) or is_unmeasured(step)
    ]


def _waterfall(stored: Stored, approach: str, title: str) -> Chart | None:
    if not (steps := stored.bridge(approach)):
        return None
    start = label(steps[0]["previous_as_of"]), steps[0]["previous_capital"]
    changes = [(words.term(step["step"]), step["change"]) for step in causes(stored, approach)]
    return bars.waterfall(title, start, changes, label(stored.run.as_of), stored.currency, 250)


def _incidents(stored: Stored, approach: str, title: str) -> Table | None:
    rows = sorted(stored.rows("bridge_incidents", approach=approach), key=lambda row: row["rank"])
    return t.table(
        title,
        [
            {
                **row,
                "previous_amount": row["previous_amount"] or None,
                "cause": _CAUSES[row["step"]],
            }
            for row in rows
        ],
        t.text("loss_id", "Incident"),
        t.text("description"),
        t.cell("cell"),
        t.day("loss_date", "Date"),
        t.text("cause"),
        t.money("previous_amount", "Before"),
        t.money("amount", "Loss"),
        t.change("effect", "Effect on capital"),
        note="Each effect is measured alone, so they do not add up. A modest loss can move the "
        "internal model by far more than its amount, as evidence of how large rare losses are. "
        "For the same reason, a small one can lower it."
        + " Losses are at today's prices."
        * stored.had_input("inflation")
        if approach == "lda"
        else "",
    )


def _steps_table(stored: Stored, approach: str) -> Table | None:
    if not (steps := stored.bridge(approach)):
        return None
    start = {"step": label(steps[0]["previous_as_of"]), "capital": steps[0]["previous_capital"]}
    move = sum(step["change"] for step in steps)
    end = {**steps[-1], "step": label(stored.run.as_of), "change": move, "note": None}
    start["is_total"] = end["is_total"] = True
    moving = causes(stored, approach)
    idle = ", ".join(words.term(step["step"]).lower() for step in steps if step not in moving)
    return t.table(
        f"{words.term(approach)}, step by step",
        [start, *moving, end],
        t.term("step", "Cause"),
        t.whole("change"),
        t.whole("capital", "Capital after it"),
        t.message("note", "What changed"),
        note=f"Without effect: {idle}." if idle else "",
    )
