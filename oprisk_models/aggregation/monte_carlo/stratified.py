"""Stratified sampling of a cell's years (Glasserman, 2004, section 4.3).

The drivers of a bad year are each source's largest loss and, where it matters, its rate or the sum
of its small losses. Each has a uniform exceedance probability, and the stratification variable is
the smallest of these. Each stratum gets one year, weighted by the stratum's probability, so nothing
is biased. The strata are narrowest in the tail.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from oprisk_models._core.arrays import Floats
from oprisk_models.aggregation.monte_carlo.kernel import SCORES, add_losses
from oprisk_models.aggregation.monte_carlo.severity_table import (
    ENOUGH,
    FIRST,
    ROWS_PER_HALVING,
    SECOND,
    START,
    severity_table,
)
from oprisk_models.insurance.policy import Policy
from oprisk_models.model.cell import CellModel, LossSource, UncertainSource
from oprisk_models.model.cell_moments import variants

GOLDEN = (math.sqrt(5) - 1) / 2  # Its multiples modulo one are a low-discrepancy sequence.

# The shares of the strata that are spread uniformly, near the usual VaRs, and log-uniformly.
_UNIFORM, _NEAR_VAR, _LOG_UNIFORM = 0.35, 0.57, 0.08


@dataclass(frozen=True, eq=False)
class CellYears:
    gross: Floats  # (sample, year)
    claims: Floats  # (policy, sample, year), before the annual terms.
    weights: Floats  # By year; one on average.


@dataclass(frozen=True, eq=False)
class _Source:
    """The kernel's `tables` and `counts`, and which variant a uniform picks."""

    thresholds: Floats  # The variants' cumulative probabilities, without the last.
    tables: Floats  # (variant, row, column)
    counts: Floats  # (variant, column)
    score_matters: bool


class CellSampler:
    """Holds a cell's tables. `policies` are those that cover it, in order of deductible."""

    def __init__(self, cell: CellModel, policies: Sequence[Policy] = ()) -> None:
        self.policies = sorted(
            (policy for policy in policies if policy.covers(cell.name)),
            key=lambda policy: (policy.deductible, policy.name),
        )
        terms = [(p.deductible, p.limit, p.ceiling) for p in self.policies]
        self._cover = np.array(terms, np.float64).reshape(-1, 3)
        self._sources = [
            _tabulate(source)
            for source in cell.sources
            if any(variant.frequency.mean > 0 for _, variant in variants(source))
        ]

    def draw(self, generator: np.random.Generator, years: int, samples: int = 1) -> CellYears:
        """Independent samples, drawn together so that Python's share of the time stays small."""
        shape = samples, years
        gross, claims = np.zeros(shape), np.zeros((len(self._cover), *shape))
        starts, widths = _strata(years)
        count = sum(1 + source.score_matters for source in self._sources)
        # The smallest of `count` uniforms. They take turns to be it; the others lie above.
        least = starts + widths * generator.random(shape)
        if count > 1:
            least = -np.expm1(np.log1p(-least) / count)
            smallest = (np.arange(years) + generator.integers(count, size=(samples, 1))) % count
        turns = iter(range(count))

        def in_turn(turn: int, own: Floats, low: Floats | float) -> Floats:
            """`own` in the years of this turn; in the others, a uniform above `low`."""
            if count == 1:
                return own.ravel()
            other = np.minimum(low + (1 - low) * generator.random(shape), 1 - 1e-15)
            return np.where(smallest == turn, own, other).ravel()

        for source in self._sources:
            turn, variant = next(turns), np.zeros(gross.size, np.int64)
            if len(source.thresholds):  # A shifted lattice spreads the variants over the strata.
                lattice = (
                    generator.random((samples, 1)) + GOLDEN * (np.arange(years) // count)
                ) % 1
                variant = np.searchsorted(source.thresholds, in_turn(turn, lattice, 0.0), "right")
            arrival_times = -np.log1p(-in_turn(turn, least, least))
            if source.score_matters:
                scores = -special.ndtri(in_turn(next(turns), least, least))
            else:
                scores = generator.standard_normal(gross.size)
            drivers = source.tables, source.counts, variant, arrival_times, scores, self._cover
            add_losses(generator, *drivers, gross.ravel(), claims.reshape(len(claims), gross.size))
        return CellYears(gross, claims, widths * years)


@lru_cache(maxsize=32)
def _strata(years: int) -> tuple[Floats, Floats]:
    """The start and width of each stratum, in exceedance probability."""
    halvings = np.linspace(-36, 0, 4097)
    exceedances = 2.0**halvings
    near_capital = np.interp(halvings, [-22, -16, -12, -6, -3], [0, 0.06, 0.26, 0.86, 1])
    share = _UNIFORM * exceedances + _NEAR_VAR * near_capital + _LOG_UNIFORM * (1 + halvings / 36)
    edges = 2.0 ** np.interp(np.arange(years + 1) / years, share, halvings)
    edges[0], edges[-1] = 1e-300, 1 - 1e-15
    return edges[:-1], np.diff(edges)


@lru_cache(maxsize=1024)  # Every job goes through all cells, so fewer than those would never hit.
def _tabulate(source: LossSource | UncertainSource) -> _Source:
    weights, forms = zip(*variants(source), strict=True)
    means = np.array([form.frequency.mean for form in forms], np.float64)
    contagions = np.array([form.frequency.contagion for form in forms])
    halvings = int(np.clip(33 + math.ceil(math.log2(means.max())), 12, 100))
    tables = np.array([severity_table(form.severity, halvings) for form in forms])

    def at(losses_above: float) -> Floats:
        rows = np.log2(np.maximum(means / losses_above, 1)) * ROWS_PER_HALVING
        return tables[np.arange(len(forms)), np.minimum(rows.astype(int), tables.shape[1] - 1)]

    # A driver is stratified if three standard deviations of it are half the 1-in-1,000-year loss.
    rare = at(0.001)
    of_rate = np.sqrt(np.maximum(contagions, 0)) * means * rare[:, FIRST]
    of_score = np.where(contagions > 0, of_rate, np.sqrt(means * at(30)[:, SECOND]))
    of_small_losses = np.sqrt(means * at(6)[:, SECOND])
    # Where the small losses' variance does not matter, their sum may be more skewed.
    tables[12 * of_small_losses < rare[:, START], :, ENOUGH] /= 8
    matters = bool((6 * of_score > rare[:, START]).any())
    counts = np.column_stack([means, contagions, [_gamma_roots(c) for c in contagions]])
    return _Source(np.cumsum(weights)[:-1], tables, counts, matters)


@lru_cache(maxsize=1024)
def _gamma_roots(contagion: float) -> Floats:
    """Nearly a line in the normal score (Wilson and Hilferty, 1931), so it interpolates well."""
    if contagion < 1e-12:
        return np.ones(len(SCORES))
    return np.cbrt(contagion * special.gammainccinv(1 / contagion + 1, special.ndtr(-SCORES)))
