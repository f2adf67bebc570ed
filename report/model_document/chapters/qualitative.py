"""The chapters that are mostly the bank's to write, with what the warehouse knows of each."""

import json
from dataclasses import replace

from oprisk.report import tables as t
from oprisk.report import words
from oprisk.report.blocks import Text
from oprisk.report.model_document.documented import Documented, is_this_release
from oprisk.report.model_document.excerpts import Excerpt, Quotation
from oprisk.report.model_document.overrides import overrides, reasons_alone
from oprisk.report.model_document.parts import EVERY_ROW, Parts, borrowed, for_the_bank, heading
from oprisk.report.sections import capital, movement, validation
from oprisk.workspace.history import withdrawal_of
from oprisk.workspace.wording import counted


def scope(run: Documented) -> Parts:
    entities = run.rows("entities")
    whose = "the group below, on the losses of its members" if entities else "one bank"
    yield Text(
        f"The run measures the operational risk of {whose}, as of {words.day(run.run.as_of)}. "
        "It models the number and the size of losses in each cell, a business line and event "
        "type, and takes a quantile of the year's total."
    )
    yield t.table(
        "Entities",
        sorted(entities, key=lambda row: row["position"]),
        t.text("entity"),
        t.text("parent"),
        t.term("status"),
        t.day("acquired"),
        t.day("disposed"),
        most=EVERY_ROW,
    )
    yield for_the_bank(
        "Which businesses the model is meant to cover, and any permission to use it. How events "
        "of legal risk, model risk and financial transactions are recognised and recorded: the "
        "run takes the incidents, their labels and their flags as given."
    )


def governance(run: Documented) -> Parts:
    yield for_the_bank(
        "The risk management process, the independent function, senior management's part, and "
        "reporting. The warehouse knows only what follows."
    )
    yield heading("Approval")
    if withdrawal := withdrawal_of(run.run):
        yield Text(withdrawal)
    yield t.table(
        "",
        sorted(run.rows("approvals"), key=lambda row: row["approved_at"]),
        t.text("approved_by"),
        t.moment("approved_at", "When"),
        t.text("recorded_by", "Recorded by the account"),
        _in_full(t.prose("comment")),
        note="A record, not a signature: anyone who can write to the workspace can make one.",
    ) or Text("No approval of this run is recorded.")
    yield heading("Overrides")
    yield from _overrides(run)


def _overrides(run: Documented) -> Parts:
    rows, reason = overrides(run), _in_full(t.prose("reason", absent="None recorded"))
    columns = t.code("setting"), _in_full(t.text("value", "In this run"))
    note = "Every other setting that bears on the capital had its default."
    if run.settings.get("sources"):
        note += " The queries and paths that fetched the files are not listed."
    yield t.table(
        "Choices that differ from the defaults" if run.manual_applies else "Choices stated",
        [row for row in rows if not row["descriptive"]],
        *columns,
        t.text("default"),
        reason,
        note=f"{note} Reasons are the bank's own words, as they stood when the run was made.",
        most=EVERY_ROW,
    ) or Text("The settings override no choice of the model.")
    yield t.table(
        "Settings that describe the bank and its files",
        [row for row in rows if row["descriptive"]],
        *columns,
        _in_full(t.prose("reason")),
        most=EVERY_ROW,
    )
    yield t.table("Further reasons", reasons_alone(run), t.code("setting"), reason)


def _in_full(column: t.Column) -> t.Column:
    return replace(column, write=str)


def use_test(run: Documented) -> Parts:
    limits = run.rows("limits")
    breached = sum(row["status"] == "breach" for row in limits)
    yield for_the_bank(
        "How the model is used in day-to-day management and control. That a figure was computed "
        "does not show that anyone uses it."
    )
    yield Text(
        f"The run measured {counted(len(limits), 'limit')}, with "
        f"{counted(breached, 'breach', 'breaches')}; chapter 11 lists them."
        if limits
        else "The run was given no limits to measure."
    )
    yield t.table(
        "The model beside other approaches",
        capital.approaches(run),
        t.term("approach"),
        t.whole("capital"),
        t.money("standard_error"),
        t.message("note", "What it is"),
    )
    if run.bridge("lda"):
        yield heading("The move since the previous date")
        yield from borrowed(movement.blocks(run), without=("Why ", "The incidents that moved"))


def audit(run: Documented) -> Parts:
    yield for_the_bank(
        "Who audits and who validates the model, how independent they are, and what they found. "
        "The tests of oprisk are the software's own, and are not an independent validation."
    )
    for done in run.validated("validations"):
        version, used = done["code_version"], json.loads(done["settings"])
        yield Text(
            f"oprisk {version} tested the run at a significance level of "
            f"{words.level(used['significance'])}, with {counted(used['replicates'], 'replicate')} "
            f"for the tests of fit and up to {counted(used['backtest_years'], 'year')} held out."
        )
        if is_this_release(version):
            yield Quotation(Excerpt.VALIDATION, "The command “oprisk validate”")
    yield from borrowed(validation.blocks(run))
