"""Ratios of VaRs by the single-loss approximation (SLA), in milliseconds, for many draws."""

from collections.abc import Mapping, Sequence

import numpy as np

from oprisk_models._core.arrays import Floats
from oprisk_models.aggregation.approximations.common_random_numbers import common_random_numbers
from oprisk_models.aggregation.approximations.single_loss import (
    Term,
    drawn_quantiles,
    single_loss_quantiles,
)
from oprisk_models.aggregation.joint.quantile_grid import (
    MIDDLES,
    lattice_quantile_grid,
    sum_over_cells,
)
from oprisk_models.model.bank import BankModel

_EXCEEDANCES = np.append(np.geomspace(1e-7, 0.25, 44), [0.4, 0.6, 0.8, 0.95])
# Interpolation from those to the quantile grid, as a matrix: (exceedance, grid index).
_TO_GRID = np.array(
    [np.interp(np.log(MIDDLES), np.log(_EXCEEDANCES), row) for row in np.eye(len(_EXCEEDANCES))]
)


class SlaScaledVar:
    """Scales each cell's FFT quantiles by the ratio of its SLA quantiles, new over old.

    The approximation's own error then cancels to first order. Insurance is left out.
    """

    def __init__(self, bank: BankModel, confidence: float, seed: int) -> None:
        self._years = common_random_numbers(
            bank.dependence.copula, len(bank.cells), confidence, seed, 2**15
        )
        self._var_index = int(np.abs(MIDDLES - (1 - confidence)).argmin())
        self._tables = np.array([lattice_quantile_grid(cell, "fft") for cell in bank.cells])
        self._single_loss = np.array([single_loss_quantiles(c, _EXCEEDANCES) for c in bank.cells])
        self._var = self._years.var(sum_over_cells(self._tables, self._years.grid_indices))

    def ratios(self, changed: Mapping[int, Sequence[Term]]) -> Floats:
        """Each draw's VaR over the bank's own, and then each cell's: (draw, 1 + cell).

        `changed` has the cells that vary, by their place in the bank. A ratio to zero is one.
        """
        drawn = [drawn_quantiles(terms, _EXCEEDANCES) for terms in changed.values()]
        return np.array([self._ratios(list(changed), each) for each in np.stack(drawn, axis=1)])

    def _ratios(self, places: list[int], single_loss: Floats) -> Floats:
        before, factors = self._single_loss[places], np.ones_like(self._single_loss)
        factors[places] = _ratio(single_loss, before)
        tables = factors @ _TO_GRID
        tables *= self._tables
        for at, added in zip(places, single_loss * (before == 0), strict=True):
            if added.any():
                tables[at] += added @ _TO_GRID
        var = self._years.var(sum_over_cells(tables, self._years.grid_indices))
        each = _ratio(tables[:, self._var_index], self._tables[:, self._var_index])
        return np.append(var / self._var if self._var else 1.0, each)


def _ratio(after: Floats, before: Floats) -> Floats:
    return np.divide(after, before, out=np.ones_like(after), where=before > 0)
