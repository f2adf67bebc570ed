"""The policies, and the way from the gross VaR to capital after insurance."""

from collections.abc import Iterator

from oprisk.report import tables as t
from oprisk.report import words
from oprisk.report.blocks import Block, Text, fold
from oprisk.report.charts import bars
from oprisk.report.stored import Stored

TITLE = "Insurance"

_STEPS = {"contract": "Cover as written", "relief_cap": "Cap on relief"}


def blocks(stored: Stored) -> Iterator[Block | None]:
    if not (policies := stored.rows("insurance_policies")):
        return
    steps = sorted(stored.rows("insurance_relief"), key=lambda row: row["position"])
    if len(steps) > 1:
        last, cap = steps[-1], words.level(stored.run.settings.insurance.relief_cap)
        yield Text(
            f"Insurance lowers capital by {stored.amount(last['relief'])}, or "
            f"{words.percent(last['relief_share'] or 0)}, with a standard error of "
            f"{words.money(last['standard_error'])}. The cap on relief is {cap}."
        )
        changes = [(_STEPS.get(s["step"]) or words.term(s["step"]), s["change"]) for s in steps[1:]]
        start = "Before insurance", steps[0]["capital"]
        title = "From gross to net"
        yield bars.waterfall(title, start, changes, "After insurance", stored.currency, 250)
    else:
        yield Text("No policy is recognised, so insurance does not lower capital.")
    yield t.table(
        "Policies",
        [{**policy, "cells": len(policy["cells"])} for policy in policies],
        t.text("policy_id", "Policy"),
        t.text("clause"),
        t.text("insurer"),
        t.text("insurer_rating", "Rating"),
        t.day("end_date", "Ends"),
        t.count("cells"),
        t.money("deductible"),
        t.money("loss_limit", "Limit a loss", "None"),
        t.money("annual_sublimit", "Sub-limit a year"),
        t.money("annual_limit", "Limit a year", "None"),
        t.status("status"),
        t.prose("reason"),
        note="A policy's clauses share its limit a year." * any(x["clause"] for x in policies),
    )
    savings = t.table(
        "",
        stored.rows("insurance_savings"),
        t.text("policy_id", "Policy"),
        t.money("capital_saving", "Capital saved"),
        t.money("var_saving", "Before the cap"),
        t.money("standard_error"),
        t.money("expected_contract_recovery", "Mean annual recovery as written"),
        t.money("residual_term_haircut", "Less: term"),
        t.money("payment_uncertainty_haircut", "Less: payment"),
        t.money("insurer_default_haircut", "Less: default"),
        t.money("expected_recovery", "After haircuts"),
    )
    yield fold("What each policy saves", savings)
