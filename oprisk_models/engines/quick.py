"""The capital in a fraction of a second, for steps that need it for many nearby models."""

from functools import lru_cache

import numpy as np

from oprisk_models.arrays import Floats
from oprisk_models.bank import BankModel
from oprisk_models.cell import CellModel
from oprisk_models.copulas import Comonotonic
from oprisk_models.engines.common_years import common_years
from oprisk_models.engines.lattice import lattice_measures
from oprisk_models.engines.marginals import Marginals, claimed_shares
from oprisk_models.engines.request import Request
from oprisk_models.engines.slots import add_up, lattice_slots
from oprisk_models.insurance import capped_capital, recoveries
from oprisk_models.streams import stream

_claimed_shares = lru_cache(maxsize=1024)(claimed_shares)


def quick_var(bank: BankModel, request: Request) -> float:
    """The VaR after capped insurance relief, from FFT cells on common copula years."""
    cells, copula = len(bank.cells), bank.dependence.copula
    additive = cells == 1 or isinstance(copula, Comonotonic)
    if additive:
        total = sum(_cell_var(cell, request.confidence) for cell in bank.cells)
        if not bank.policies:
            return total
    size = 2**18 if cells <= 128 else 2**17
    years = common_years(copula, cells, request.confidence, request.seed, size)
    tables = [lattice_slots(cell, "fft") for cell in bank.cells]
    totals = add_up(np.array(tables), years.slots)
    gross = years.var(totals)
    if not bank.policies or gross == 0:
        return gross
    claims = [_claims(bank, *pair, request.seed) for pair in zip(bank.cells, tables, strict=True)]
    claimed = Marginals.of(bank, tables, claims).total_claims(years.slots)
    for policy, row in zip(bank.policies, claimed, strict=True):
        # Keyed by insurer, so that its defaults stay put when other policies come and go.
        generator = stream(request.seed, "default", policy.insurer or policy.name)
        totals -= recoveries([policy], row[None], generator)[-1, 0]
    capital = capped_capital(gross, years.var(np.maximum(totals, 0)), request.relief_cap)
    return capital * total / gross if additive else capital


@lru_cache(maxsize=4096)
def _cell_var(cell: CellModel, confidence: float) -> float:
    return lattice_measures(cell, [confidence], "fft")[0].var


def _claims(bank: BankModel, cell: CellModel, gross: Floats, seed: int) -> dict[str, Floats]:
    policies = tuple(policy for policy in bank.policies if policy.covers(cell.name))
    shares = _claimed_shares(cell, policies, seed) if policies else {}
    return {name: share * gross for name, share in shares.items()}
