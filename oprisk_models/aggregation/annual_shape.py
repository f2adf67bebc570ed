"""What an annual loss looks like before insurance: its moments, and the curve of its quantiles."""

from dataclasses import dataclass

import numpy as np

from oprisk_models.aggregation.annual_moments import Moments, exact_moments, simulated_moments
from oprisk_models.aggregation.bank_result import BankResult
from oprisk_models.aggregation.joint.quantile_grid import lattice_quantile_grid
from oprisk_models.aggregation.measure import Measure
from oprisk_models.aggregation.quantile_curve import Bin, QuantileCurve
from oprisk_models.copulas import Independent
from oprisk_models.model.bank import BankModel


@dataclass(frozen=True, eq=False)
class AnnualShape:
    cell: str | None  # None for the total.
    measures: tuple[Measure, ...]
    moments: Moments
    curve: QuantileCurve | None

    @property
    def histogram(self) -> tuple[Bin, ...]:
        return self.curve.histogram() if self.curve else (Bin(0.0, 0.0, 1.0),)


def annual_shapes(bank: BankModel, result: BankResult) -> list[AnnualShape]:
    """Each cell's, and then the total's."""
    grids = [
        found.simulated_grid
        if result.request.engine == "mc"
        else lattice_quantile_grid(cell, "fft")
        for cell, found in zip(bank.cells, result.cells, strict=True)
    ]
    shapes = [
        AnnualShape(cell.name, found.measures, exact_moments([cell]), QuantileCurve.of(grid))
        for cell, found, grid in zip(bank.cells, result.cells, grids, strict=True)
    ]
    joined = result.gross.simulated_grid
    total = QuantileCurve.of(np.sum(grids, axis=0) if joined is None else joined)
    if len(bank.cells) == 1 or isinstance(bank.dependence.copula, Independent):
        moments = exact_moments(bank.cells)
    else:
        moments = simulated_moments(bank.cells, total)
    return [*shapes, AnnualShape(None, result.gross.measures, moments, total)]
