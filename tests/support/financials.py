"""Small inputs for the standardised approach."""

from oprisk_models.regulatory.sma import ITEMS


def financials(bi=5e9, years=(2023, 2024, 2025), **more):
    """Rows whose business indicator is `bi`, all of it fees."""
    return [dict.fromkeys(ITEMS, 0) | {"year": year, "fee_income": bi} | more for year in years]


def posting(incident, day, gross=0, recovery=0, **more):
    labels = {"business_line": "retail_banking", "event_type": "external_fraud"}
    amounts = {"gross_loss": gross, "insurance_recovery": recovery}
    return {"incident_id": incident, "accounting_date": day} | labels | amounts | more


def yearly(amount, years=range(2016, 2026)):
    return [posting(f"y{year}", f"{year}-06-30", amount) for year in years]
