"""The demo's laws against real banks. A typical seed must be typical, not only the demo's own."""

import numpy as np
import pytest

from oprisk.demo_bank import regulatory
from oprisk.demo_bank.economy import YEARS
from oprisk.demo_bank.group import PARENT
from oprisk.demo_bank.losses import events
from oprisk_models import standardised_capital

# Of 61 EU banks' losses from EUR 20,000, as filed for 2016 to 2025 (Pillar 3, template OR1).
QUARTILES = {
    "events a year for 1bn of the indicator": (10.7, 53.6),
    "annual loss, % of the indicator": (0.29, 1.48),
    "events from 100,000, %": (26, 39),
    "mean event, thousands": (87, 513),
    "coefficient of variation of the annual loss": (0.6, 1.17),
    "worst year over the median year": (2.4, 6.3),
    "trend in counts, % a year": (-2.9, 6.5),
    "variance over mean of counts": (2.0, 13.7),
    "the same about the trend": (1.3, 7.5),
    "Basel's loss multiplier": (0.75, 1.15),
}


def measures(history, indicator):
    counts, losses, sizes = np.zeros(10), np.zeros(10), []
    for event in history:
        signs = [1 if each.kind in ("loss", "provision") else -1 for each in event.postings]
        net = np.multiply(signs, [each.euros for each in event.postings])
        years = [each.day.year - YEARS[0] for each in event.postings]
        if net.sum() >= 20_000:
            sizes.append(net.sum())
            counts[years[0]] += 1
            np.add.at(losses, years, net)
    line = np.polyfit(range(10), np.log(counts), 1)
    trend = np.exp(np.polyval(line, range(10)))
    values = (
        counts.mean() / indicator * 1e9,
        100 * losses.mean() / indicator,
        100 * np.mean(np.array(sizes) >= 100_000),
        np.mean(sizes) / 1000,
        losses.std(ddof=1) / losses.mean(),
        losses.max() / np.median(losses),
        100 * np.expm1(line[0]),
        counts.var(ddof=1) / counts.mean(),
        np.sum((counts - trend) ** 2 / trend) / 8,
        standardised_capital(indicator, annual_losses=losses).ilm,
    )
    return dict(zip(QUARTILES, values, strict=True))


@pytest.fixture(scope="module")
def histories():
    return [events(seed) for seed in range(100, 121)]


@pytest.fixture(scope="module")
def measured(histories):
    financials = regulatory.tables(1)["financials"].filter(entity=PARENT)
    indicator = standardised_capital(financials.drop("entity", "currency")).bi
    return [measures(history, indicator) for history in histories]


@pytest.mark.parametrize("name", QUARTILES)
def test_the_median_history_lies_between_the_quartiles_of_real_banks(measured, name):
    lower, upper = QUARTILES[name]
    assert lower < np.median([each[name] for each in measured]) < upper


def test_claims_surface_late_and_their_provisions_grow_for_years(histories):
    claims = [each for all_ in histories for each in all_ if each.event_type == "clients_products"]
    delay = np.mean([(each.postings[0].day - each.occurred).days for each in claims])
    assert delay == pytest.approx(827, rel=0.15)  # BIS Working Paper 840.
    cases = [c.postings for c in claims if c.postings[0].kind == "provision" and not c.is_open]
    assert np.median([(case[-1].day - case[0].day).days for case in cases]) > 2 * 365
    assert np.mean([case[1].kind == "provision" for case in cases]) > 0.9
