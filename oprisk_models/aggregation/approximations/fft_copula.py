"""The total VaR from FFT marginals, joined by the copula on common random numbers."""

from functools import lru_cache

import numpy as np

from oprisk_models._core.arrays import Floats
from oprisk_models._core.streams import stream
from oprisk_models.aggregation.approximations.common_random_numbers import common_random_numbers
from oprisk_models.aggregation.grid.refinement import lattice_measures
from oprisk_models.aggregation.joint.marginals import simulated_quantile_grid
from oprisk_models.aggregation.joint.quantile_grid import (
    GRID_SIZE,
    lattice_quantile_grid,
    sum_over_cells,
)
from oprisk_models.aggregation.monte_carlo.stratified import CellSampler
from oprisk_models.aggregation.request import Request
from oprisk_models.copulas import Comonotonic
from oprisk_models.insurance.policy import Policy, capped_capital, clauses_by_policy, recoveries
from oprisk_models.model.bank import BankModel
from oprisk_models.model.cell import CellModel

# Years of the same gross loss differ in their claims, so each grid index has this many, in turn.
_SAMPLES = 16


def fft_copula_var(bank: BankModel, request: Request) -> float:
    """The VaR after capped insurance relief, to about 0.5%, and smooth in the model."""
    cells, copula = len(bank.cells), bank.dependence.copula
    additive = cells == 1 or isinstance(copula, Comonotonic)
    if additive:
        total = sum(_cell_var(cell, request.confidence) for cell in bank.cells)
        if not bank.policies:
            return total
    size = 2**18 if cells <= 128 else 2**17
    years = common_random_numbers(copula, cells, request.confidence, request.seed, size)
    tables = [lattice_quantile_grid(cell, "fft") for cell in bank.cells]
    totals = sum_over_cells(np.array(tables), years.grid_indices)
    gross = years.var(totals)
    if not bank.policies or gross == 0:
        return gross
    samples = (np.arange(size) % _SAMPLES * GRID_SIZE).astype(np.uint16)
    claimed = {policy.name: np.zeros(size) for policy in bank.policies}
    for cell, table, grid_indices in zip(bank.cells, tables, years.grid_indices, strict=True):
        policies = tuple(policy for policy in bank.policies if policy.covers(cell.name))
        for name, shares in _claimed_shares(cell, policies, request.seed).items():
            claimed[name] += sum_over_cells(
                (shares * table).reshape(1, -1), (grid_indices + samples)[None]
            )
    for places in clauses_by_policy(bank.policies).values():
        clauses = [bank.policies[place] for place in places]
        # Keyed by insurer, so that its defaults stay put when other policies come and go.
        generator = stream(request.seed, "default", clauses[0].obligor)
        claims = np.array([claimed[clause.name] for clause in clauses])
        totals -= recoveries(clauses, claims, generator)[-1].sum(axis=0)
    capital = capped_capital(gross, years.var(np.maximum(totals, 0)), request.relief_cap)
    return capital * total / gross if additive else capital


@lru_cache(maxsize=4096)
def _cell_var(cell: CellModel, confidence: float) -> float:
    return lattice_measures(cell, [confidence], "fft")[0].var


@lru_cache(maxsize=256)
def _claimed_shares(cell: CellModel, policies: tuple[Policy, ...], seed: int) -> dict[str, Floats]:
    """For each policy, the share of the annual loss that is claimed: (sample, grid index)."""
    if not policies:
        return {}
    generator = stream(seed, "claimed shares", cell.name)
    drawn = simulated_quantile_grid(CellSampler(cell, policies), generator, 1024, _SAMPLES)
    divisors = np.maximum([gross for gross, _ in drawn], 1e-300)
    return {p.name: np.array([claims[p.name] for _, claims in drawn]) / divisors for p in policies}
