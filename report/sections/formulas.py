"""The capital ratio, and the workings of the older formulas and of Solvency II."""

from collections.abc import Iterator

from oprisk.report import tables as t
from oprisk.report import words
from oprisk.report.blocks import Block, Table, fold
from oprisk.report.stored import Stored, largest_first
from oprisk.tasks.regulatory.capital_ratio import NOT_HELD

TITLE = "Ratios and other formulas"


def blocks(stored: Stored) -> Iterator[Block | None]:
    yield _ratios(stored)
    incomes = (_income(stored, approach) for approach in ("bia", "tsa", "asa"))
    yield fold("Workings of the approaches by gross income", *incomes)
    yield fold("Workings of the approaches by exposure", _ima(stored), _scorecard(stored))
    yield fold("Workings of Solvency II", _solvency(stored))


def _ratios(stored: Stored) -> Table | None:
    if not (first := stored.one("capital_ratio")):
        return None
    return t.table(
        "The capital ratio under each approach",
        [row for row in stored.rows("capital_ratio") if row["approach"] not in NOT_HELD],
        t.term("approach"),
        t.money("operational_rwa"),
        t.money("total_rwa"),
        t.percent("ratio"),
        t.money("required_funds"),
        t.money("surplus"),
        note=f"Own funds of {words.money(first['own_funds'])}, with risk-weighted assets of "
        f"{words.money(first['credit_rwa'])} for credit and {words.money(first['market_rwa'])} "
        f"for market risk, at {words.day(first['figures_date'])}.",
    )


def _income(stored: Stored, approach: str) -> Table | None:
    return t.table(
        words.term(approach),
        stored.rows("income_approaches", approach=approach),
        t.text("year"),
        t.label("business_line"),
        t.whole("indicator"),
        t.level("factor"),
        t.whole("charge"),
        t.yes("counted", "Year counts"),
        t.whole("contribution"),
    )


def _ima(stored: Stored) -> Table | None:
    return t.table(
        words.term("ima"),
        largest_first(stored.rows("ima"), "capital"),
        t.cell("cell"),
        t.money("exposure_indicator", "Exposure"),
        t.number("event_probability"),
        t.money("loss_given_event"),
        t.money("expected_loss"),
        t.number("gamma"),
        t.number("risk_profile_index"),
        t.money("capital"),
    )


def _scorecard(stored: Stored) -> Table | None:
    return t.table(
        "Scorecard",
        largest_first(stored.rows("scorecard"), "capital"),
        t.cell("cell"),
        t.money("exposure_indicator", "Exposure"),
        t.number("scale_factor"),
        t.count("n_questions", "Questions"),
        t.number("risk_score"),
        t.money("capital"),
    )


def _solvency(stored: Stored) -> Table | None:
    return t.table(
        "",
        stored.rows("solvency"),
        t.term("calibration"),
        t.text("year"),
        t.money("bscr"),
        t.money("premium_charge", "On premiums"),
        t.money("growth_charge", "Of which growth"),
        t.money("provision_charge", "On provisions"),
        t.money("cap"),
        t.money("unit_linked_charge", "On unit-linked expenses"),
        t.money("capital"),
    )
