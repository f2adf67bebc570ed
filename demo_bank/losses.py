"""The laws of the synthetic group's losses, and the postings that they give.

The laws put the group between the quartiles of 61 EU banks' loss histories (Pillar 3, template OR1,
2016 to 2025) in the number, size, trend and unevenness of its losses. The delays are of the order
that BIS Working Paper 840 reports: over a year on average, and two for improper practices.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from oprisk.demo_bank.economy import LAST_DAY, PAYMENTS, PRICES, YEARS
from oprisk.demo_bank.group import PARENT, POLISH, SHARES
from oprisk_models._core.streams import stream
from oprisk_models.severity import GPD, Lognormal, Severity, Truncated

THRESHOLD = 10_000


@dataclass(frozen=True)
class Posting:
    day: date
    kind: str
    euros: float


@dataclass(frozen=True)
class Event:
    entity: str
    line: str
    event_type: str
    title: str
    occurred: date
    discovered: date
    postings: tuple[Posting, ...]
    is_open: bool = False


# For each event type: its severity at the last year's prices, and the mean days to discovery.
_TYPES: dict[str, tuple[Severity, int]] = {
    "internal_fraud": (GPD(0.65, 60_000), 300),
    "external_fraud": (GPD(0.4, 22_000), 90),
    "employment_practices": (Lognormal(10.4, 1.2), 200),
    "clients_products": (GPD(0.7, 130_000), 490),
    "physical_assets": (Lognormal(9.8, 1.5), 2),
    "business_disruption": (Lognormal(10.2, 1.6), 2),
    "execution_delivery": (GPD(0.55, 36_000), 200),
}
# For each cell: its losses a year by the last year, their relative size, and what they are called.
_CELLS = {
    ("retail_banking", "internal_fraud"): (2, 1, "Diverted client funds; Theft from a branch"),
    ("retail_banking", "external_fraud"): (24, 1, "Card fraud; Phishing; Account takeover"),
    ("retail_banking", "employment_practices"): (3, 1, "Dismissal claim; Workplace injury"),
    ("retail_banking", "clients_products"): (10, 1, "Unsuitable advice; Unlawful fee clause"),
    ("retail_banking", "physical_assets"): (1.5, 1, "Flooded branch; Cash machine blown up"),
    ("retail_banking", "business_disruption"): (1.5, 1, "Online banking outage; Failed release"),
    ("retail_banking", "execution_delivery"): (13, 0.8, "Keying error; Wrong interest applied"),
    ("commercial_banking", "external_fraud"): (3, 3, "Forged invoices; False payment order"),
    ("commercial_banking", "clients_products"): (
        3,
        1.5,
        "Mis-sold swap claim; Contract dispute",
    ),
    ("commercial_banking", "execution_delivery"): (6, 1.5, "Collateral lapsed; Payment sent twice"),
    ("trading_and_sales", "execution_delivery"): (5, 2, "Wrong order size; Failed settlement"),
    ("asset_management", "clients_products"): (1.5, 1, "Mandate breached; Prospectus claim"),
    ("asset_management", "execution_delivery"): (5, 1, "Fund priced wrongly; Missed rights issue"),
}
_DRIVEN = ("retail_banking", "external_fraud")  # Its count follows the online payments.
# Every other count rises, by fits and starts, to this share of the last year's.
_LEVELS = dict(zip(YEARS, (0.85, 0.66, 0.96, 0.7, 1.12, 0.76, 0.78, 1.15, 0.88, 1), strict=True))
_SHOCK = 0.15  # The relative deviation of a quarter's counts. All cells share it.
_DAYS_TO_BOOKING = 0.7  # For each day to discovery.
_LEGAL_CASE = 250_000  # From here up, a claim is provided for and takes years.
_INSURED, _DEDUCTIBLE = ("internal_fraud", "external_fraud", "physical_assets"), 250_000

# Two events are told, not drawn, so that the last quarter's bridge has something to name.
_TOLD = (
    Event(
        *(POLISH, "retail_banking", "clients_products", "Class action over mortgage terms"),
        *(date(2018, 5, 14), date(2021, 2, 8)),
        postings=(
            Posting(date(2021, 6, 30), "provision", 4e6),
            Posting(date(2023, 6, 30), "provision", 8e6),
            Posting(date(2025, 12, 15), "provision", 12e6),
        ),
        is_open=True,
    ),
    Event(
        *(PARENT, "trading_and_sales", "execution_delivery", "Hedge booked the wrong way round"),
        *(date(2025, 10, 21), date(2025, 10, 23)),
        postings=(Posting(date(2025, 11, 12), "loss", 6.4e6),),
    ),
)


def events(seed: int) -> list[Event]:
    """Every event with what was booked of it by the last day, in the order of discovery."""
    busyness = stream(seed, "demo shocks").gamma(_SHOCK**-2, _SHOCK**2, (len(YEARS), 4))
    drawn = [event for cell in _CELLS for event in _cell(seed, cell, busyness)]
    return sorted([*map(_so_far, drawn), *_TOLD], key=lambda event: event.discovered)


def _cell(seed: int, cell: tuple[str, str], busyness: np.ndarray) -> Iterator[Event]:
    generator, (line, event_type) = stream(seed, "demo incidents", *cell), cell
    (rate, size, titles), (severity, hidden) = _CELLS[cell], _TYPES[event_type]
    last = YEARS[-1]
    for year, quarters in zip(YEARS, busyness, strict=True):
        level = PAYMENTS[year] / PAYMENTS[last] if cell == _DRIVEN else _LEVELS[year]
        quarter = np.repeat(np.arange(4), generator.poisson(rate * level * quarters / 4))
        law = Truncated(severity.scaled(size * PRICES[year] / PRICES[last]), THRESHOLD)
        days = (quarter + generator.random(len(quarter))) * 365 // 4
        for day, amount in zip(days, law.sample(generator, len(days)), strict=True):
            booked = date(year, 1, 1) + timedelta(day)
            discovered = booked - timedelta(int(generator.exponential(_DAYS_TO_BOOKING * hidden)))
            yield Event(
                entity=str(generator.choice(list(SHARES[line]), p=list(SHARES[line].values()))),
                line=line,
                event_type=event_type,
                title=str(generator.choice(titles.split("; "))),
                occurred=discovered - timedelta(int(generator.exponential(hidden))),
                discovered=discovered,
                postings=tuple(_postings(generator, event_type, booked, float(amount))),
            )


def _postings(
    generator: np.random.Generator, event_type: str, booked: date, amount: float
) -> Iterator[Posting]:
    if event_type == "clients_products" and amount >= _LEGAL_CASE:
        yield from _legal_case(generator, booked, amount)
        return
    yield Posting(booked, "loss", amount)
    later = booked + timedelta(int(generator.integers(20, 300)))
    if event_type in _INSURED and amount > 2 * _DEDUCTIBLE:
        yield Posting(later, "insurance_recovery", 0.8 * (amount - _DEDUCTIBLE))
    elif generator.random() < 0.08:
        yield Posting(later, "other_recovery", generator.uniform(0.1, 0.6) * amount)


def _legal_case(generator: np.random.Generator, day: date, amount: float) -> Iterator[Posting]:
    """A provision that grows about once a year, until a settlement books the difference."""
    shares = np.sort(generator.uniform(0.2, 1.1, generator.integers(2, 5)))
    provided = 0.0
    for share in shares:
        if (estimate := float(f"{share * amount:.2g}")) > provided:
            yield Posting(day, "provision", estimate - provided)
            provided = estimate
        day += timedelta(int(generator.integers(200, 500)))
    yield Posting(day, "loss" if amount > provided else "release", abs(amount - provided))


def _so_far(event: Event) -> Event:
    booked = tuple(posting for posting in event.postings if posting.day <= LAST_DAY)
    return replace(event, postings=booked, is_open=booked != event.postings)
