"""The synthetic group's ten years: prices, the zloty, and its customers' online payments."""

from datetime import date

import polars as pl

YEARS = range(2016, 2026)
FIRST_DAY, LAST_DAY = date(YEARS[0], 1, 1), date(YEARS[-1], 12, 31)
ZLOTY_PER_EURO = 4.25

# Invented, but with the shape of those years. The payments, in millions, end with a plan.
PRICES = dict(zip(YEARS, (100, 102, 104, 105, 106, 109, 117, 123, 126, 129), strict=True))
ZLOTY = dict(zip(YEARS, (4.35, 4.25, 4.25, 4.3, 4.45, 4.55, 4.7, 4.55, 4.3, 4.25), strict=True))
PAYMENTS = dict(enumerate((52, 55, 58, 62, 78, 86, 88, 92, 97, 100, 105), YEARS[0]))


def tables() -> dict[str, pl.DataFrame]:
    rates = [
        {"currency": "PLN", "date": date(year, 1, 1), "rate": round(1 / zloty, 6)}
        for year, zloty in ZLOTY.items()
    ]
    drivers = [
        {"driver": "Online payments", "date": date(year, 1, 1), "value": millions * 10**6}
        | {"form": "log", "business_line": "retail_banking", "event_type": "external_fraud"}
        for year, millions in PAYMENTS.items()
    ]
    return {
        "rates": pl.DataFrame(rates),
        "inflation": pl.DataFrame({"year": list(PRICES), "index": list(PRICES.values())}),
        "drivers": pl.DataFrame(drivers),
    }
