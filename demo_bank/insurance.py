"""The synthetic group's policies. The insurers are invented."""

from datetime import date

import polars as pl

_MILLION = 10**6
_FIRST = {"insurer": "Insurer One", "insurer_rating": "AA-", "default_probability": 0.0005}
_SECOND = {"insurer": "Insurer Two", "insurer_rating": "A", "default_probability": 0.001}
_FRAUD = "internal_fraud; external_fraud"
# Policy, insurer, event types, deductible, limit in millions, first day, years, and payment rate.
_POLICIES = (
    ("crime", _FIRST, _FRAUD, 250_000, 25, date(2025, 1, 1), 1, 0.9),
    ("crime", _FIRST, _FRAUD, 250_000, 40, date(2026, 1, 1), 1, 0.9),
    ("indemnity", _SECOND, "clients_products", 5 * _MILLION, 30, date(2025, 1, 1), 2, 0.7),
    ("property", _FIRST, "physical_assets", 250_000, 50, date(2025, 1, 1), 2, 0.95),
)


def tables() -> dict[str, pl.DataFrame]:
    """The crime policy renews with a higher limit at the end of 2025."""
    rows = [
        {"policy_id": name, **insurer, "business_line": "all", "event_type": covered}
        | {"deductible": deductible, "limit": limit * _MILLION}
        | {"annual_deductible": 0, "annual_limit": 2 * limit * _MILLION}
        | {"start_date": start, "end_date": date(start.year + years - 1, 12, 31)}
        | {"payment_rate": paid, "default_recovery": 0.4}
        for name, insurer, covered, deductible, limit, start, years, paid in _POLICIES
    ]
    return {"insurance": pl.DataFrame(rows)}
