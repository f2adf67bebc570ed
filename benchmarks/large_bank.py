"""The large synthetic bank of the benchmarks: ten years in 56 cells, as uneven as real banks' are.

Its files hold nothing that version 0.1 cannot read.
"""

from datetime import date

import numpy as np
import polars as pl

from oprisk.workspace.paths import Workspace
from oprisk_models._core.arrays import Floats, Integers
from oprisk_models._core.streams import stream
from oprisk_models.severity import GPD, Lognormal, Severity, Truncated

THRESHOLD = 10_000
FIRST_DAY = date(2016, 1, 1)
LAST_DAY = date(2025, 12, 31)
QUARTERS = ("2025Q3", "2025Q4")
_QUARTERS = 40
_SETTINGS = f"""currency = "EUR"
seed = 1

[dependence]
copula = "t"

[incidents]
collection_threshold = {THRESHOLD}
observed_from = {FIRST_DAY}
"""
# In millions, for the last year.
_FINANCIALS = {
    "interest_income": 7_400,
    "interest_expense": 4_100,
    "interest_earning_assets": 190_000,
    "dividend_income": 60,
    "fee_income": 2_000,
    "fee_expense": 520,
    "other_operating_income": 210,
    "other_operating_expense": 290,
    "trading_book_pnl": 450,
    "banking_book_pnl": -140,
}

# For each event type: its severity above the threshold, and what its incidents are called.
_TYPES: dict[str, tuple[Severity, tuple[str, ...]]] = {
    "internal_fraud": (GPD(0.68, 26_000), ("Unauthorised trades", "Diverted client funds")),
    "external_fraud": (GPD(0.50, 14_000), ("Card fraud", "Forged documents", "Account takeover")),
    "employment_practices": (Lognormal(9.3, 1.6), ("Dismissal claim", "Workplace injury")),
    "clients_products": (GPD(0.70, 30_000), ("Mis-selling redress", "Regulatory fine")),
    "physical_assets": (Lognormal(8.6, 1.9), ("Flooded branch", "Fire damage")),
    "business_disruption": (Lognormal(8.8, 2.0), ("System outage", "Failed release")),
    "execution_delivery": (GPD(0.60, 19_000), ("Keying error", "Missed deadline", "Failed trade")),
}
# For each business line: the relative size of its losses, and losses a year of each type above.
_LINES = {
    "corporate_finance": (1.6, (0.4, 1, 2, 5, 0.3, 0.3, 7)),
    "trading_and_sales": (1.4, (2, 2, 4, 9, 0.6, 9, 125)),
    "retail_banking": (0.8, (42, 370, 95, 105, 14, 11, 190)),
    "commercial_banking": (1.2, (5, 48, 6, 24, 1.5, 3, 72)),
    "payment_and_settlement": (0.9, (1.5, 16, 1, 1.5, 0.5, 6, 24)),
    "agency_services": (1.0, (0.5, 3, 1, 3, 0.3, 2, 48)),
    "asset_management": (1.2, (0.6, 1.5, 2, 9, 0.3, 1.5, 36)),
    "retail_brokerage": (0.8, (8, 7, 14, 62, 0.5, 2, 44)),
}


def write_bank(workspace: Workspace, count: int, divisions: int = 1) -> None:
    """`count` postings. Each of several `divisions` has 56 cells of its own."""
    seeds = range(divisions * (count // divisions // 14_000 + 1))
    line = pl.col("business_line")
    banks = [
        _incidents(seed).with_columns(
            incident_id=pl.format("{}-{}", pl.lit(seed), "incident_id"),
            business_line=line + f"_{seed % divisions}" if divisions > 1 else line,
        )
        for seed in seeds
    ]
    workspace.incidents.mkdir(parents=True)
    rows = pl.concat(banks).sample(count, seed=1)
    rows.write_csv(workspace.incidents / "incidents.csv", float_precision=2)
    pl.DataFrame(
        {"year": year}
        | {item: round(1e6 * size * 1.04 ** (year - 2025)) for item, size in _FINANCIALS.items()}
        for year in range(2021, 2026)
    ).write_csv(workspace.inputs / "financials.csv")
    taxonomy = 'taxonomy = "custom"\n' if divisions > 1 else ""
    workspace.settings_file.write_text(_SETTINGS + taxonomy, encoding="utf-8")


def _incidents(seed: int) -> pl.DataFrame:
    """One row per posting, in the order of booking."""
    # Quarters that are busy for the whole bank, or for one event type, make the cells dependent.
    bank = _busyness(seed, "bank")
    cells = [
        _cell(seed, line, event_type, size, rate * bank * _busyness(seed, event_type) / 4)
        for line, (size, rates) in _LINES.items()
        for event_type, rate in zip(_TYPES, rates, strict=True)
    ]
    events = pl.concat([*cells, _large_loss()], how="vertical_relaxed").sort(
        "accounting_date", "gross_loss"
    )
    number = pl.int_range(1, pl.len() + 1).cast(pl.String).str.zfill(6)
    events = events.select(("INC-" + number).alias("incident_id"), pl.all())
    return _with_postings(events).sort("accounting_date", "incident_id", "posting_id")


def _busyness(seed: int, name: str) -> Floats:
    return stream(seed, "demo busyness", name).gamma(60, 1 / 60, _QUARTERS)


def _cell(seed: int, line: str, event_type: str, size: float, expected: Floats) -> pl.DataFrame:
    generator = stream(seed, "demo incidents", line, event_type)
    severity, names = _TYPES[event_type]
    quarter = np.repeat(np.arange(_QUARTERS), generator.poisson(expected))
    count = len(quarter)
    gross = Truncated(severity.scaled(size), THRESHOLD).sample(generator, count).round(2)
    booked = _days_in(quarter, generator)
    discovered = booked - generator.integers(0, 30, count)
    insured = (event_type in ("physical_assets", "external_fraud")) & (gross > 250_000)
    recovered = generator.random(count) < 0.06
    return pl.DataFrame(
        {
            "occurrence_date": discovered - generator.geometric(1 / 25, count),
            "discovery_date": discovered,
            "accounting_date": booked,
            "business_line": pl.Series([line] * count, dtype=pl.String),
            "event_type": pl.Series([event_type] * count, dtype=pl.String),
            "gross_loss": gross,
            "insurance_recovery": (insured * 0.5 * (gross - 250_000)).round(2) + 0.0,
            "other_recovery": (recovered * generator.uniform(0.05, 0.3, count) * gross).round(2),
            "description": pl.Series(generator.choice(names, count).tolist(), dtype=pl.String),
        }
    )


def _large_loss() -> pl.DataFrame:
    """One loss of the last quarter that is worth naming in the bridge."""
    loss = {
        "occurrence_date": date(2025, 10, 21),
        "discovery_date": date(2025, 10, 23),
        "accounting_date": date(2025, 11, 12),
        "business_line": "trading_and_sales",
        "event_type": "execution_delivery",
        "gross_loss": 18_400_000.0,
        "insurance_recovery": 0.0,
        "other_recovery": 0.0,
        "description": "Hedge booked the wrong way round",
    }
    return pl.DataFrame([loss])


def _days_in(quarter: Integers, generator: np.random.Generator) -> np.ndarray:
    starts = (np.datetime64(FIRST_DAY, "M") + 3 * np.arange(_QUARTERS + 1)).astype("datetime64[D]")
    return starts[quarter] + generator.integers(0, np.diff(starts).astype(np.int64)[quarter])


def _with_postings(events: pl.DataFrame) -> pl.DataFrame:
    """Books each large legal loss in two steps: a provision, and the rest on settlement."""
    settled_on = pl.col("accounting_date").dt.offset_by("8mo")
    staged = (
        (pl.col("event_type") == "clients_products")
        & (pl.col("gross_loss") > 500_000)
        & (settled_on <= LAST_DAY)
    )
    provision = (pl.col("gross_loss") * 0.7).round_sig_figs(2).round(2)
    first = events.with_columns(
        posting_id=pl.lit(1),
        gross_loss=pl.when(staged).then(provision).otherwise("gross_loss"),
    )
    second = events.filter(staged).with_columns(
        posting_id=pl.lit(2),
        gross_loss=(pl.col("gross_loss") - provision).round(2),
        accounting_date=settled_on,
        other_recovery=pl.lit(0.0),
    )
    return pl.concat([first, second]).select("incident_id", "posting_id", *events.columns[1:])
