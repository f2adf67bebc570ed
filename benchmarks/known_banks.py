"""Synthetic banks drawn from known laws, and the capital that each one truly needs.

Every bank draws its own parameter ranges, so that no two share a prior. The capital here is worked
out by a plain FFT of its own, which owes nothing to the product's engines.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from oprisk_models._core.arrays import Floats
from oprisk_models._core.streams import stream
from oprisk_models.frequency import NegativeBinomial, Poisson
from oprisk_models.model.cell import CellModel, LossSource
from oprisk_models.model.sample import CellSample
from oprisk_models.severity import (
    GPD,
    Burr,
    Loglogistic,
    Lognormal,
    Mixture,
    Severity,
    Spliced,
    Weibull,
    truncate,
)

Law = Callable[[float, float], Severity]  # Of a cell's place in the bank's heaviness and scale.


def _range(random: np.random.Generator, low: float, high: float) -> Callable[[float], float]:
    """A bank's own part of a range: between a third of it and all of it."""
    width = (high - low) * random.uniform(1 / 3, 1)
    start = random.uniform(low, high - width)
    return lambda place: start + width * place


def _gpd(random: np.random.Generator) -> Law:
    xi = _range(random, 0.3, 0.8)
    return lambda heavy, large: GPD(xi(heavy), 1e4 * 4**large)


def _lognormal(random: np.random.Generator) -> Law:
    sigma = _range(random, 1.6, 2.4)
    return lambda heavy, large: Lognormal(8.5 + 1.5 * large, sigma(heavy))


def _burr(random: np.random.Generator) -> Law:
    xi, c = _range(random, 0.35, 0.8), _range(random, 0.6, 2.2)

    def law(heavy: float, large: float) -> Severity:
        power = c(random.uniform())
        return Burr(power, 1 / (power * xi(heavy)), 1.5e4 * 4**large)

    return law


def _weibull(random: np.random.Generator) -> Law:
    shape = _range(random, 0.25, 0.6)
    return lambda heavy, large: Weibull(shape(1 - heavy), 4e3 * 6**large)


def _loglogistic(random: np.random.Generator) -> Law:
    xi = _range(random, 0.4, 0.8)
    return lambda heavy, large: Loglogistic(1 / xi(heavy), 8e3 * 4**large)


def _spliced(random: np.random.Generator) -> Law:
    """A GPD above a quantile or an amount. In half the banks the density jumps there."""
    sigma, xi = _range(random, 1.0, 2.0), _range(random, 0.35, 0.8)
    share, amount = random.uniform(0.03, 0.2), random.choice([0, 0, 1e5, 2.5e5])
    jump = random.choice([0, random.uniform(0.4, 1.0)])

    def law(heavy: float, large: float) -> Severity:
        body = Lognormal(9 + 1.2 * large, sigma(random.uniform()))
        start = amount or float(truncate(body, 1e4).quantile(1 - share))
        beta = jump * start or float(body.sf(start) / body.pdf(start))
        return Spliced(body, GPD(xi(heavy), beta, start), start, float(body.sf(start)))

    return law


def _wide_spliced(random: np.random.Generator) -> Law:
    """A body so wide that its top 5% or 10% hardly looks unlike the GPD that takes over there."""
    share, smooth = random.choice([0.1, 0.05]), random.uniform() < 0.6

    def law(heavy: float, large: float) -> Severity:
        body, xi = Lognormal(8.5 + 1.5 * large, random.uniform(1.6, 2.3)), 0.45 + 0.3 * heavy
        start = float(truncate(body, 1e4).quantile(1 - share))
        beta = float(body.sf(start) / body.pdf(start)) if smooth else xi * start
        return Spliced(body, GPD(xi, beta, start), start, float(body.sf(start)))

    return law


def _two_populations(random: np.random.Generator) -> Law:
    """Routine losses, and rare ones that are tens of times larger."""
    sigma, rare = _range(random, 1.3, 1.9), random.uniform(0.01, 0.06)
    return lambda heavy, large: Mixture(
        (Lognormal(9 + large, 1.1), Lognormal(12 + large, sigma(heavy))), (1 - rare, rare)
    )


def _uneven_populations(random: np.random.Generator) -> Law:
    """Two populations in a form that no candidate has: cells differ, and the rare one is a GPD."""
    xi = _range(random, 0.3, 0.6)

    def law(heavy: float, large: float) -> Severity:
        routine, rare = Lognormal(9 + large, random.uniform(0.8, 1.4)), random.uniform(0.01, 0.06)
        beta = float(np.exp(9 + large + random.uniform(2.5, 4)))
        return Mixture((routine, GPD(xi(heavy), beta)), (1 - rare, rare))

    return law


def _light_gpd(_: np.random.Generator) -> Law:
    return lambda heavy, large: GPD(0.3 + 0.2 * heavy, 1e4 * 4**large)


def _light_lognormal(_: np.random.Generator) -> Law:
    return lambda heavy, large: Lognormal(8.5 + 1.5 * large, 1.7 + 0.2 * heavy)


_SINGLE = {
    "gpd": _gpd,
    "lognormal": _lognormal,
    "burr": _burr,
    "weibull": _weibull,
    "loglogistic": _loglogistic,
    "spliced": _spliced,
}
TRUTHS = {name: (law,) for name, law in _SINGLE.items()} | {
    "wide_spliced": (_wide_spliced,),
    "gpd_or_lognormal": (_gpd, _lognormal),
    "any_family": tuple(_SINGLE.values()),
    "two_populations": (_two_populations,),
}
_ALL_TRUTHS = TRUTHS | {
    "uneven_populations": (_uneven_populations,),
    "light_gpd": (_light_gpd,),
    "light_lognormal": (_light_lognormal,),
}

# GPD cells whose xi lies in a range that their event type sets.
_XI_RANGES = ((0.8, 0.95), (0.65, 0.8), (0.55, 0.7), *[(0.25, 0.45)] * 4)
_BASEL = (
    *("clients_products", "internal_fraud", "execution_delivery", "external_fraud"),
    *("employment_practices", "business_disruption", "physical_assets"),
)
BY_EVENT_TYPE = {
    "by_type": _BASEL,
    "by_type_reversed": _BASEL[::-1],
    "by_type_custom": tuple(f"type_{kind}" for kind in range(21)),
    "lognormal_legal": _BASEL,  # But clients and products are lognormal, and larger.
}


@dataclass(frozen=True)
class Design:
    """A kind of bank."""

    truth: str
    losses_a_year: float = 1500
    years: int = 10
    lines: int = 8
    types: int = 7
    threshold: float = 1e4
    rounded: bool = False
    heavy_cell: bool = False  # A busy cell is a GPD with xi 0.9 to 1.2,
    heavy_losses: int = 0  # or has xi 0.8 to 1.0 and about this many losses.


@dataclass(frozen=True)
class KnownBank:
    cells: tuple[CellModel, ...]
    samples: tuple[CellSample, ...]
    next_quarter: tuple[CellSample, ...]  # The same losses, and three more months of them.
    heavy_cell: str | None


def draw_bank(design: Design, seed: int, basel_names: bool = False) -> KnownBank:
    """With `basel_names`, event types bear Basel's names even where those say nothing of tails."""
    by_name = design.truth in BY_EVENT_TYPE
    lognormal_legal = design.truth == "lognormal_legal"
    # The first three banks of BY_EVENT_TYPE have the same losses, and differ only in their labels.
    design, names = (
        (replace(design, truth="by_type"), BY_EVENT_TYPE[design.truth])
        if by_name
        else (design, _BASEL if basel_names else [f"type_{kind}" for kind in range(design.types)])
    )
    random = stream(seed, "known bank", repr(design))
    laws = [make(random) for make in _ALL_TRUTHS["gpd" if by_name else design.truth]]
    shares = np.outer(
        random.lognormal(0, 1.2, design.lines), random.lognormal(0, 1.3, design.types)
    )
    rates = design.losses_a_year * shares / shares.sum()
    # In half the banks an event type largely decides its cells' family, heaviness and scale.
    likeness = random.choice([0.0, 0.75])
    by_type = random.uniform(size=(design.types, 3))
    heavy = _cell_with_evidence(random, rates) if design.heavy_cell else None
    if heavy and design.heavy_losses:
        rates[heavy] = design.heavy_losses / design.years
    unit = random.choice([1e3, 5e3, 1e4, 0.0]) if design.rounded else None

    cells, samples, heavy_name = [], [], None
    for (line, kind), rate in np.ndenumerate(rates):
        own = random.uniform(size=3)
        family = by_type[kind, 0] if random.uniform() < likeness else own[0]
        law = laws[int(family * len(laws))](*(likeness * by_type[kind] + (1 - likeness) * own)[1:])
        name = f"line_{line}/{names[kind]}"
        if by_name:
            law = GPD(random.uniform(*_XI_RANGES[kind % len(_XI_RANGES)]), 1e4 * 4 ** own[2])
        if lognormal_legal and kind == 0:
            law = Lognormal(10 + 1.5 * by_type[0, 2] + 0.5 * own[2], 1.8 + 0.6 * by_type[0, 1])
        if (line, kind) == heavy:
            xi = random.uniform(0.8, 1.0) if design.heavy_losses else random.uniform(0.9, 1.2)
            law, heavy_name = GPD(xi, 2.5e4), name
        size = random.choice([0, 8, 15, 40])
        frequency = NegativeBinomial(rate, size) if size else Poisson(rate)
        cells.append(CellModel(name, (LossSource(frequency, truncate(law, design.threshold)),)))
        samples.append(_observe(random, cells[-1], design, size, unit))
    shorter = [_first_months(sample, 12 * design.years) for sample in samples]
    return KnownBank(tuple(cells), _with_losses(shorter), _with_losses(samples), heavy_name)


def _cell_with_evidence(random: np.random.Generator, rates: Floats) -> tuple[int, ...]:
    """One of the busiest quarter of cells."""
    busiest = np.argsort(-rates, axis=None)[: max(rates.size // 4, 1)]
    return tuple(int(at) for at in np.unravel_index(random.choice(busiest), rates.shape))


def _observe(
    random: np.random.Generator, cell: CellModel, design: Design, size: float, unit: float | None
) -> CellSample:
    (source,) = cell.sources
    months = 12 * design.years + 3
    # Months that add up to a year with the cell's negative binomial.
    swings = random.gamma(size / 12, 12 / size, months) if size else np.ones(months)
    index = np.repeat(np.arange(months), random.poisson(source.frequency.mean / 12 * swings))
    amounts = source.severity.sample(random, len(index))
    if unit is not None:
        step = unit or 10 ** np.floor(np.log10(amounts))  # Or to one significant digit.
        amounts = np.maximum(np.round(amounts / step), 1) * step
    order = np.lexsort((index, amounts))
    return CellSample(
        cell.business_line,
        cell.event_type,
        amounts[order],
        np.full(len(index), design.threshold),
        index[order],
        np.datetime64("2016-01") + np.arange(months),
        np.full(months, 1 / 12),
        np.full(months, design.threshold),
    )


def _first_months(sample: CellSample, months: int) -> CellSample:
    seen = sample.where(sample.month_index < months)
    return CellSample(
        seen.business_line,
        seen.event_type,
        seen.amounts,
        seen.thresholds,
        seen.month_index,
        seen.months[:months],
        seen.exposure[:months],
        seen.month_thresholds[:months],
    )


def _with_losses(samples: Sequence[CellSample]) -> tuple[CellSample, ...]:
    """An incident file says nothing of a cell that has had no loss."""
    return tuple(sample for sample in samples if len(sample.amounts))


def independent_var(cells: Sequence[CellModel], confidence: float = 0.999) -> float:
    """The VaR of the sum of independent cells, by tilted FFT on a lattice that keeps each mean."""
    sources = [source for cell in cells for source in cell.sources]
    amounts = np.exp(np.arange(-20, 200, 0.25))
    larger = sum(each.frequency.mean * each.severity.sf(amounts) for each in sources)
    single = amounts[np.argmax(larger < 1 - confidence)]
    fine = np.append(0, single * np.geomspace(1e-12, 1e4, 3000))
    survivals = [source.severity.sf(fine) for source in sources]
    areas = [np.append(0, np.cumsum(np.diff(fine) * (s[1:] + s[:-1]) / 2)) for s in survivals]
    mean = sum(
        source.frequency.mean * np.interp(single, fine, area)
        for source, area in zip(sources, areas, strict=True)
    )
    points = 2**13
    step = 4 * (single + mean) / points
    tilt = np.exp(-10 * np.arange(points) / points)
    log_transform = np.zeros(points // 2 + 1, dtype=np.complex128)
    for source, area in zip(sources, areas, strict=True):
        beyond = np.diff(np.interp(step * np.arange(points + 1), fine, area)) / step
        log_transform += source.frequency.log_pgf(np.fft.rfft(-np.diff(beyond, prepend=1.0) * tilt))
    reached = np.cumsum(np.fft.irfft(np.exp(log_transform)) / tilt)
    return float(
        np.interp(confidence, np.maximum.accumulate(reached), np.arange(points) + 0.5) * step
    )
