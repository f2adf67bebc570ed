"""The synthetic group's financials, inputs to the other formula approaches, and limits."""

from datetime import date

import polars as pl

from oprisk.demo_bank.economy import ZLOTY
from oprisk.demo_bank.group import CURRENCIES, POLISH
from oprisk_models._core.streams import stream

YEARS = range(2021, 2026)
GROWTH = 1.04
MILLION = 1_000_000

# Millions of euros in the last year: of the whole group, the Polish bank and the asset manager.
ITEMS = {
    "interest_income": (2_700, 560, 3),
    "interest_expense": (1_450, 230, 1),
    "interest_earning_assets": (68_000, 11_000, 120),
    "dividend_income": (20, 2, 0),
    "fee_income": (720, 110, 170),
    "fee_expense": (190, 30, 65),
    "other_operating_income": (70, 12, 3),
    "other_operating_expense": (95, 25, 4),
    "trading_book_pnl": (90, 8, 0),
    "banking_book_pnl": (-35, 5, 1),
}
# The group's gross income, its loans, and the internal measurement approach's gamma.
LINES = {
    "trading_and_sales": (170, None, 20.0),
    "retail_banking": (1_080, 27_000, 12.0),
    "commercial_banking": (590, 21_000, 15.0),
    "asset_management": (110, None, 15.0),
}
QUESTIONS = {"Open audit findings": 3, "Staff turnover": 1, "Manual steps in key processes": 2}
# A small insurer, which is no part of the banking group.
INSURER = {
    "earned_life": 180,
    "earned_unit_linked": 70,
    "earned_non_life": 85,
    "provisions_life": 1_300,
    "provisions_unit_linked": 520,
    "provisions_non_life": 120,
    "expenses_unit_linked": 5,
    "scr_market": 62,
    "scr_default": 9,
    "scr_life": 32,
    "scr_health": 6,
    "scr_non_life": 28,
}
# Entity, business line, event type, measure and limit. The class action breaches the last.
LIMITS = (
    (None, None, None, "sma", 350),
    (None, None, None, "lda", 1_000),
    (None, None, None, "losses", 42),
    (None, "trading_and_sales", None, "lda", 40),
    (None, None, "external_fraud", "losses", 2),
    (POLISH, None, None, "losses", 10),
)


def tables(seed: int) -> dict[str, pl.DataFrame]:
    def amount(millions: float, year: int, *keys: str, growth: float = GROWTH) -> int:
        wobble = stream(seed, "demo", year, *keys).uniform(0.97, 1.03)
        return 1000 * round(millions * 1000 * growth ** (year - YEARS[-1]) * wobble)

    financials = [
        {"entity": entity, "year": year, "currency": currency}
        | {
            item: amount(sizes[index] * (ZLOTY[year] if currency == "PLN" else 1), year, item)
            for item, sizes in ITEMS.items()
        }
        for index, (entity, currency) in enumerate(CURRENCIES.items())
        for year in YEARS
    ]
    gross_income = [
        (year, line, amount(income, year, line), loans and amount(loans, year, line, "loans"))
        for year in YEARS
        for line, (income, loans, _) in LINES.items()
    ]
    # The insurer grows fast enough for Solvency II's two calibrations to differ.
    solvency = [
        {"year": year} | {k: amount(size, year, k, growth=1.16) for k, size in INSURER.items()}
        for year in YEARS
    ]
    ima = [
        (line, None, size * MILLION, None, None, gamma) for line, (size, _, gamma) in LINES.items()
    ]
    scorecard = [
        (line, question, income * MILLION, 0.05, _score(seed, line, question), weight)
        for line, (income, _, _) in LINES.items()
        for question, weight in QUESTIONS.items()
    ]
    own_funds = [
        (date(2025, 9, 30), 5_350 * MILLION, 26_100 * MILLION, 62 * MILLION),
        (date(2025, 12, 31), 5_420 * MILLION, 26_400 * MILLION, 58 * MILLION),
    ]
    limits = [(*labels, size * MILLION) for *labels, size in LIMITS]
    return {
        "financials": pl.DataFrame(financials),
        "gross_income": _table(gross_income, "year business_line gross_income loans"),
        "ima": _table(
            ima,
            "business_line event_type exposure_indicator event_probability loss_given_event gamma",
        ),
        "scorecard": _table(
            scorecard, "business_line question exposure_indicator scale_factor risk_score weight"
        ),
        "solvency": pl.DataFrame(solvency),
        "own_funds": _table(own_funds, "date own_funds credit_rwa market_capital"),
        "limits": _table(limits, "entity business_line event_type measure limit"),
    }


def _score(seed: int, line: str, question: str) -> int:
    return int(stream(seed, "demo", line, question).integers(1, 6))


def _table(rows: list, columns: str) -> pl.DataFrame:
    return pl.DataFrame(rows, schema=columns.split(), orient="row", infer_schema_length=None)
