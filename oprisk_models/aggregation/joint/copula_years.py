"""Simulates the total under the copula, and applies the policies' annual terms to each year.

Each block simulates its cells anew and then joins them. Blocks share nothing but the plan, so a
job needs no more than the model, and the spread between sections holds the cells' error too.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from oprisk_models._core.arrays import Floats, Integers
from oprisk_models._core.compute import Compute
from oprisk_models._core.streams import stream
from oprisk_models.aggregation.joint.importance_sampling import ImportanceDensity
from oprisk_models.aggregation.joint.marginals import Marginals, MarginalSampler
from oprisk_models.aggregation.joint.quantile_grid import GridIndices, sum_over_cells
from oprisk_models.aggregation.monte_carlo.histogram import (
    SECTIONS,
    Bins,
    EmpiricalDistribution,
    Histogram,
    sample_quantiles,
)
from oprisk_models.aggregation.request import Request, blocks
from oprisk_models.copulas import Comonotonic, Copula
from oprisk_models.insurance.policy import STAGES, recoveries, relief_is_capped
from oprisk_models.model.bank import BankModel

# What gets a histogram: a kind, and the stage, policy or copula concerned.
Key = tuple[str, str]
GROSS: Key = ("gross", "")
NET: Key = ("stage", STAGES[-1])

_FIRST_YEARS = 2**17
_PILOT_YEARS = 2**14
_EXCHANGEABLE_SHARE = 0.15  # Of the importance density: only the total matters here.
_COMPARED_YEARS = 2**11  # In each section, for each other copula.


@dataclass(frozen=True, eq=False)
class Plan:
    """The importance density and the bins, from a pilot run whose years are in no estimate."""

    bank: BankModel
    request: Request
    density: ImportanceDensity
    bins: dict[Key, Bins]
    compared: tuple[Copula, ...]

    def cell_years(self, joint_years: int) -> Integers:
        """How many years each cell simulates for a block: more where it often leads."""
        wanted = joint_years * (self.density.shares + 1 / 32)
        return 2 ** np.clip(np.round(np.log2(wanted)), 9, 16).astype(np.int64)


@dataclass(frozen=True, eq=False)
class JointSimulation:
    plan: Plan
    distributions: dict[Key, EmpiricalDistribution]
    mean_recoveries: Floats  # (stage, policy)


def simulate_joint(
    bank: BankModel, request: Request, compute: Compute, *, compare: bool
) -> JointSimulation:
    """Adds rounds until both the gross VaR and the capital after insurance are precise enough."""
    plan = make_plan(bank, request, compare=compare)
    histograms = {key: Histogram.empty(bins, SECTIONS) for key, bins in plan.bins.items()}
    recovered = np.zeros((len(STAGES), len(bank.policies)))

    def achieved() -> float:
        gross, net = (
            EmpiricalDistribution(histograms.get(key, histograms[GROSS])).measure(
                request.confidence, math.inf
            )
            for key in (GROSS, NET)
        )
        capped = relief_is_capped(gross.var, net.var, request.relief_cap)
        return max(gross.precision, 0.0 if capped else net.precision)

    for number, years in request.rounds(_FIRST_YEARS, achieved):
        # The split depends on the work alone, so that sums do not depend on the workers.
        size = 4 if years * len(bank.cells) < 2**28 else 1
        jobs = [range(first, first + size) for first in range(0, SECTIONS, size)]
        results = compute.map(partial(_simulate, plan, number, years), jobs)
        for sections, (parts, sums) in zip(jobs, results, strict=True):
            recovered += sums
            for key, part in parts.items():
                histograms[key].absorb(part, sections.start)
    distributions = {key: EmpiricalDistribution(histogram) for key, histogram in histograms.items()}
    return JointSimulation(plan, distributions, recovered / distributions[GROSS].years)


def make_plan(bank: BankModel, request: Request, *, compare: bool) -> Plan:
    cells, exceedance = len(bank.cells), 1 - request.confidence
    generator = stream(request.seed, "join", "pilot")
    sampler = MarginalSampler(bank, request.engine)
    (marginals,) = sampler.draw(np.full(cells, 1024), 1, request.seed, "pilot")
    grid_indices, weights = ImportanceDensity.exchangeable(cells, request.confidence).draw_all(
        bank.dependence.copula.sampler(cells), generator, _PILOT_YEARS
    )
    weights /= _PILOT_YEARS
    amounts, _ = _amounts(bank, marginals, grid_indices, generator)
    var = float(sample_quantiles(amounts[GROSS], weights, [exceedance])[0])
    bins = _bins(amounts, weights, exceedance)
    others = bank.dependence.compared if compare and cells > 1 else ()
    compared = tuple(copula for copula in others if not isinstance(copula, Comonotonic))
    bins |= {("copula", copula.family): bins[GROSS] for copula in compared}
    density = ImportanceDensity.tilted_to_var(
        marginals.gross, var, request.confidence, exchangeable_share=_EXCHANGEABLE_SHARE
    )
    return Plan(bank, request, density, bins, compared)


def _bins(amounts: dict[Key, Floats], weights: Floats, exceedance: float) -> dict[Key, Bins]:
    """Totals that lie close together share their bins, so that small differences stay clean."""
    gross, net = amounts[GROSS], amounts.get(NET, amounts[GROSS])
    shared = Bins.around(np.append(gross, net), np.tile(weights / 2, 2))
    high, low = (sample_quantiles(v, weights, [exceedance])[0] - shared.start for v in (gross, net))
    if high <= 2 * low:
        return dict.fromkeys(amounts, shared)
    return {key: Bins.around(values, weights) for key, values in amounts.items()}


def _simulate(
    plan: Plan, number: int, years: int, sections: range
) -> tuple[dict[Key, Histogram], Floats]:
    bank, seed = plan.bank, plan.request.seed
    chosen = bank.dependence.copula.sampler(len(bank.cells))
    others = {c.family: c.sampler(len(bank.cells)) for c in plan.compared if number == 0}
    keys = [key for key in plan.bins if key[0] != "copula" or key[1] in others]
    histograms = {key: Histogram.empty(plan.bins[key], len(sections)) for key in keys}
    recovered = np.zeros((len(STAGES), len(bank.policies)))
    for section, block, size, marginals in _blocks(plan, number, years, sections):
        row = section - sections.start
        generator = stream(seed, "join", number, section, block)
        for grid_indices, weights in plan.density.draw(chosen, generator, size):
            amounts, paid = _amounts(bank, marginals, grid_indices, generator)
            recovered += (paid * weights).sum(axis=2)
            for key, values in amounts.items():
                histograms[key].count(row, values, weights)
        for family, sampler in others.items() if block == 0 else ():
            for grid_indices, weights in plan.density.draw(
                sampler, generator, min(size, _COMPARED_YEARS)
            ):
                histograms["copula", family].count(
                    row, sum_over_cells(marginals.gross, grid_indices), weights
                )
    return histograms, recovered


def _blocks(
    plan: Plan, number: int, years: int, sections: range
) -> Iterator[tuple[int, int, int, Marginals]]:
    """Each block's section, number and joint years, with its own simulation of the cells."""
    cells = MarginalSampler(plan.bank, plan.request.engine)
    for block, group, size in blocks(years, sections):
        keys = number, group.start, block
        drawn = cells.draw(plan.cell_years(size), len(group), plan.request.seed, *keys)
        for section, marginals in zip(group, drawn, strict=True):
            yield section, block, size, marginals


def _amounts(
    bank: BankModel, marginals: Marginals, grid_indices: GridIndices, generator: np.random.Generator
) -> tuple[dict[Key, Floats], Floats]:
    """Each year's total under every key, and the recoveries: (stage, policy, year)."""
    gross = sum_over_cells(marginals.gross, grid_indices)
    if not bank.policies:
        return {GROSS: gross}, np.zeros((len(STAGES), 0, len(gross)))
    paid = recoveries(bank.policies, marginals.total_claims(grid_indices), generator)
    amounts = {GROSS: gross}
    for stage, amount in zip(STAGES, paid.sum(axis=1), strict=True):
        amounts["stage", stage] = np.maximum(gross - amount, 0)
    for policy, amount in zip(bank.policies, paid[-1], strict=True):
        key = "without", policy.policy_id  # All the clauses of a policy go together.
        amounts[key] = amounts.get(key, amounts[NET]) + amount
    return amounts, paid
