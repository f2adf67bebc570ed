"""Simulates a cell's years, stratified on what makes a year bad.

That is each source's largest loss and, where it matters, its negative binomial's rate. Each has a
uniform chance, and the strata are on the smallest of these. Rare strata get most of the years,
and every year is weighted by its stratum's probability, so nothing is biased.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from oprisk_models.arrays import Floats, Integers
from oprisk_models.cell import CellModel, LossSource, UncertainSource
from oprisk_models.cell_moments import variants
from oprisk_models.engines.loss_kernel import add_losses
from oprisk_models.engines.loss_table import FIRST, ROWS_PER_HALVING, START, loss_table
from oprisk_models.insurance import Policy

GOLDEN = (math.sqrt(5) - 1) / 2
_SCORES = np.linspace(-8, 8, 257)


@dataclass(frozen=True, eq=False)
class CellYears:
    gross: Floats
    claims: Floats  # One row per policy, before its annual terms.
    weights: Floats  # One on average.


@dataclass(frozen=True, eq=False)
class _Source:
    """One entry per variant."""

    thresholds: Floats  # The variants' cumulative probabilities, without the last.
    means: Floats
    contagions: Floats
    trials: Floats
    tables: Floats
    gamma_roots: Floats  # The cube root of the rate's gamma variable, at each normal score.
    rate_matters: bool

    def largest(self, variant: Integers, chance: Floats) -> Floats:
        """The largest loss's own chance, where a larger one comes in a year with `chance`."""
        depth, contagion = -np.log1p(-chance), self.contagions[variant]
        with np.errstate(all="ignore"):
            if self.contagions.any():
                depth = np.where(contagion == 0, depth, np.expm1(contagion * depth) / contagion)
            return depth / self.means[variant]

    def rates(self, variant: Integers, largest: Floats, scores: Floats) -> Floats:
        """The density of the other losses, given the largest (Bayes's rule for the gamma rate)."""
        mean, contagion = self.means[variant], self.contagions[variant]
        if not self.contagions.any():
            return mean
        place = (np.clip(scores, -8, 7.999) + 8) * 16
        node = place.astype(np.int64)
        part, node = place - node, node + variant * len(_SCORES)
        roots = self.gamma_roots.ravel()
        root = roots[node] + part * (roots[node + 1] - roots[node])
        with np.errstate(all="ignore"):
            return mean * root * root * root / (1 + contagion * mean * largest)


class CellSampler:
    """Holds a cell's tables. `policies` are those that cover it, in order of deductible."""

    def __init__(self, cell: CellModel, policies: Sequence[Policy] = ()) -> None:
        self.policies = sorted(
            (policy for policy in policies if policy.covers(cell.name)),
            key=lambda policy: (policy.deductible, policy.name),
        )
        terms = [
            (p.deductible, p.limit, p.annual_deductible + p.annual_limit) for p in self.policies
        ]
        self._cover = np.array(terms, np.float64).reshape(-1, 3)
        self._sources = [
            _tabulate(source)
            for source in cell.sources
            if any(variant.frequency.mean > 0 for _, variant in variants(source))
        ]

    def draw(self, generator: np.random.Generator, years: int) -> CellYears:
        gross, claims = np.zeros(years), np.zeros((len(self._cover), years))
        starts, widths = _strata(years)
        count = sum(1 + source.rate_matters for source in self._sources)
        # The smallest of `count` uniforms. They take turns to be it; the others lie above.
        least = np.clip(starts + widths * generator.random(years), 1e-300, 1 - 1e-15)
        if count > 1:
            least = -np.expm1(np.log1p(-least) / count)
        turns = iter(generator.permutation(count))

        def chances(turn: int) -> Floats:
            if count == 1:
                return least
            drawn = np.minimum(least + (1 - least) * generator.random(years), 1 - 1e-15)
            drawn[turn::count] = least[turn::count]
            return drawn

        for source in self._sources:
            turn, variant, scores = next(turns), np.zeros(years, np.int64), np.empty(0)
            if len(source.thresholds):
                picks = _evenly(generator, years, turn, count)
                variant = np.searchsorted(source.thresholds, picks, side="right")
            largest = source.largest(variant, chances(turn))
            if source.rate_matters:
                scores = -special.ndtri(chances(next(turns)))
            elif source.contagions.any():
                scores = generator.standard_normal(years)
            drivers = variant, largest, source.rates(variant, largest, scores)
            add_losses(
                generator, source.tables, source.trials, *drivers, self._cover, gross, claims
            )
        return CellYears(gross, claims, widths * years)


def _evenly(generator: np.random.Generator, years: int, turn: int, count: int) -> Floats:
    """Uniforms that are spread evenly over the years of one turn, by a shifted lattice."""
    uniforms = generator.random(years)
    own = uniforms[turn::count]
    own[:] = generator.random() + GOLDEN * np.arange(len(own))
    return uniforms - np.floor(uniforms)


@lru_cache(maxsize=32)
def _strata(years: int) -> tuple[Floats, Floats]:
    """The start and width of each stratum of chance."""
    halvings = np.linspace(-36, 0, 4097)
    chances = 2.0**halvings
    near_capital = np.interp(halvings, [-22, -16, -12, -6, -3], [0, 0.06, 0.26, 0.86, 1])
    share = 0.35 * chances + 0.57 * near_capital + 0.08 * (1 + halvings / 36)
    edges = 2.0 ** np.interp(np.arange(years + 1) / years, share, halvings)
    edges[0], edges[-1] = 0, 1
    return edges[:-1], np.diff(edges)


@lru_cache(maxsize=256)
def _tabulate(source: LossSource | UncertainSource) -> _Source:
    weights, forms = zip(*variants(source), strict=True)
    means = np.array([form.frequency.mean for form in forms], np.float64)
    contagions = np.array([form.frequency.contagion for form in forms])
    halvings = int(np.clip(33 + math.ceil(math.log2(means.max())), 12, 100))
    tables = np.array([loss_table(form.severity, halvings) for form in forms])

    # Does a swing of three deviations in the rate compare with the loss of one year in 1,000?
    rows = np.log2(np.maximum(1000 * means, 1)) * ROWS_PER_HALVING
    rare = tables[np.arange(len(forms)), np.minimum(rows.astype(np.int64), tables.shape[1] - 1)]
    swings = 3 * np.sqrt(np.maximum(contagions, 0)) * means * rare[:, FIRST]
    return _Source(
        thresholds=np.cumsum(weights)[:-1],
        means=means,
        contagions=contagions,
        trials=np.array([round(-1 / c) if c < 0 else math.inf for c in contagions], np.float64),
        tables=tables,
        gamma_roots=np.array([_gamma_roots(contagion) for contagion in contagions]),
        rate_matters=bool((swings > 0.5 * rare[:, START]).any()),
    )


@lru_cache(maxsize=1024)
def _gamma_roots(contagion: float) -> Floats:
    """Nearly a line in the normal score (Wilson and Hilferty, 1931), so it interpolates well."""
    if contagion < 1e-12:
        return np.full(len(_SCORES), np.cbrt(1 + contagion))
    return np.cbrt(contagion * special.gammainccinv(1 / contagion + 1, special.ndtr(-_SCORES)))
