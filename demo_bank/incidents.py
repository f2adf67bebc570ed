"""The synthetic group's losses as its loss database exports them, in its own words."""

from datetime import date, timedelta

import polars as pl

from oprisk.demo_bank.economy import ZLOTY
from oprisk.demo_bank.group import CURRENCIES
from oprisk.demo_bank.losses import Event, Posting, events
from oprisk_models._core.streams import stream

Row = dict[str, str]

_WORDS = {
    "retail_banking": "Retail Banking",
    "commercial_banking": "Corporate Clients",
    "trading_and_sales": "Treasury",
    "asset_management": "Asset Management",
    "internal_fraud": "Internal Fraud",
    "external_fraud": "External Fraud",
    "employment_practices": "Employee Relations",
    "clients_products": "Clients, Products & Business Practices",
    "physical_assets": "Damage to Physical Assets",
    "business_disruption": "Systems",
    "execution_delivery": "Execution, Delivery & Process Management",
    "loss": "Direct Loss",
    "provision": "Provision",
    "release": "Provision Release",
    "insurance_recovery": "Insurance Recovery",
    "other_recovery": "Direct Recovery",
}
# Rows that are no losses of the group, each with its number.
_STRAYS: tuple[tuple[Row, int], ...] = (
    ({"Status": "Rejected"}, 14),
    ({"Status": "Draft"}, 5),
    ({"Impact Type": "Near Miss"}, 9),
    ({"Amount": "tbc"}, 1),
    ({"Risk Category": "Other"}, 1),
    ({"Occurred On": "31/02/2021"}, 1),
)


def export(seed: int) -> pl.DataFrame:
    """One row per posting, all of it text."""
    generator, real = stream(seed, "demo export"), events(seed)
    small = [event for event in real if len(event.postings) == 1 and event.postings[0].euros < 1e5]
    listed: list[tuple[Event, Row]] = [(event, {}) for event in real]
    for change, count in _STRAYS:
        for index in generator.choice(len(small), count):
            listed.append((_like(small[index], generator.uniform(1, 1.5)), change))
    listed.sort(key=lambda each: each[0].discovered)
    return pl.DataFrame(
        _row(event, number, impact) | change
        for number, (event, change) in enumerate(listed, 1)
        for impact in range(len(event.postings))
    )


def _like(event: Event, factor: float) -> Event:
    [posting], week = event.postings, timedelta(7)
    labels = (event.entity, event.line, event.event_type, event.title)
    booked = Posting(max(posting.day - week, event.discovered), "loss", factor * posting.euros)
    return Event(*labels, event.occurred - week, event.discovered, (booked,))


def _row(event: Event, number: int, impact: int) -> Row:
    posting, currency = event.postings[impact], CURRENCIES[event.entity]
    rate = ZLOTY[posting.day.year] if currency == "PLN" else 1
    return {
        "Event Ref": f"OR-{number:04}",
        "Impact ID": str(impact + 1),
        "Status": "Open" if event.is_open else "Closed",
        "Legal Entity": event.entity,
        "Business Unit": _WORDS[event.line],
        "Risk Category": _WORDS[event.event_type],
        "Title": event.title,
        "Occurred On": _written(event.occurred),
        "Discovered On": _written(event.discovered),
        "GL Date": _written(posting.day),
        "Impact Type": _WORDS[posting.kind],
        "Amount": f"{posting.euros * rate:,.2f}",
        "Ccy": currency,
    }


def _written(day: date) -> str:
    return f"{day:%d/%m/%Y}"
