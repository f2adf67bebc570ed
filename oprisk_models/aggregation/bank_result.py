"""The whole bank's annual loss: before and after insurance, and under each copula."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from oprisk_models._core.arrays import Floats
from oprisk_models._core.compute import Compute
from oprisk_models.aggregation.cell_result import CellResult, evaluate_cell
from oprisk_models.aggregation.joint.copula_years import (
    GROSS,
    NET,
    JointSimulation,
    Key,
    simulate_joint,
)
from oprisk_models.aggregation.joint.insurance_relief import Relief, insurance_relief
from oprisk_models.aggregation.joint.quantile_grid import MIDDLES
from oprisk_models.aggregation.measure import Measure
from oprisk_models.aggregation.request import PROBABILITIES, Request
from oprisk_models.copulas import Comonotonic
from oprisk_models.insurance.policy import capped_capital, relief_is_capped
from oprisk_models.model.bank import BankModel
from oprisk_models.model.cell_moments import annual_mean

# Enough for any cell whose VaR is not on the edge of a gap, where no number of years would do.
_MOST_YEARS_OF_ONE_AMONG_MANY = 2**23
FEWEST_TRUSTED_YEARS = 1000  # With fewer, the standard errors are unreliable.


@dataclass(frozen=True)
class AnnualLoss:
    measures: tuple[Measure, ...]  # At the request's levels, so the capital's is the first.
    quantiles: tuple[float, ...]  # At `PROBABILITIES`.
    # The quantiles at `MIDDLES`; None for a plain sum of the cells.
    simulated_grid: Floats | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class BankResult:
    request: Request
    cells: tuple[CellResult, ...]
    undiversified: AnnualLoss
    gross: AnnualLoss
    by_copula: dict[str, Measure]  # Before insurance.
    years: int
    net: AnnualLoss | None = None  # Before the cap on relief.
    relief: Relief | None = None

    @property
    def capital(self) -> Measure:
        """After insurance. Where the cap binds, each measure is held to its own cap."""
        gross = self.gross.measures[0]
        if self.net is None:
            return gross
        net, cap = self.net.measures[0], self.request.relief_cap

        def error(before: float, after: float, of_gross: float, of_net: float) -> float:
            return (1 - cap) * of_gross if relief_is_capped(before, after, cap) else of_net

        return replace(
            net,
            var=capped_capital(gross.var, net.var, cap),
            es=capped_capital(gross.es, net.es, cap),
            standard_error=error(gross.var, net.var, gross.standard_error, net.standard_error),
            es_standard_error=error(
                gross.es, net.es, gross.es_standard_error, net.es_standard_error
            ),
        )

    @property
    def precision(self) -> float:
        return max(self.capital.precision, self.gross.measures[0].precision)

    @property
    def stopped_short(self) -> bool:
        """Whether the cap on years, or on a grid, came before the precision that was asked for."""
        return self.request.years is None and self.precision > self.request.precision

    @property
    def too_few_years(self) -> bool:
        return 0 < self.years < FEWEST_TRUSTED_YEARS

    @property
    def cells_without_mean(self) -> list[str]:
        return [cell.name for cell in self.cells if math.isinf(cell.expected_loss)]

    @property
    def disagreeing_cells(self) -> list[str]:
        """Those whose simulated and grid VaRs differ beyond their errors."""
        return [cell.name for cell in self.cells if cell.check.disagrees]

    @property
    def diversification(self) -> float:
        return self.undiversified.measures[0].var - self.gross.measures[0].var

    @property
    def superadditive(self) -> bool:
        """Whether the total is above the sum of the cells' VaRs beyond simulation error."""
        errors = (loss.measures[0].standard_error for loss in (self.gross, self.undiversified))
        return self.diversification < -3 * math.hypot(*errors)


def bank_result(bank: BankModel, request: Request, compute: Compute) -> BankResult:
    """Every figure of a bank's model. Each cell is one job, and the total is several."""
    jobs = {cell.name: (cell, _cell_request(bank, request)) for cell in bank.cells}
    by_name = compute.per_cell("simulate", evaluate_cell, jobs)
    cells = tuple(by_name[name] for name in bank.names)
    summed, chosen = _summed(cells), bank.dependence.copula.family
    by_copula = {Comonotonic.family: summed.measures[0]} if len(cells) > 1 else {}
    gross, years = summed, min(cell.years for cell in cells) if request.engine == "mc" else 0
    net = relief = None
    if bank.policies or len(cells) > 1:
        additive, mean = _is_additive(bank), summed.measures[0].expected_loss
        # A plain sum needs joint years only for the other copulas, which its first round gives.
        effort = replace(request, precision=1.0) if additive else request
        joined = simulate_joint(bank, effort, compute, compare=True)
        for (kind, family), distribution in joined.distributions.items():
            if kind == "copula":
                by_copula[family] = distribution.measure(request.confidence, mean)
        if not additive:
            gross, years = _annual_loss(joined, GROSS, mean), joined.distributions[GROSS].years
        if bank.policies:
            net = _annual_loss(joined, NET, max(mean - joined.mean_recoveries[-1].sum(), 0.0))
            relief = insurance_relief(joined)
    by_copula = {chosen: gross.measures[0]} | {f: m for f, m in by_copula.items() if f != chosen}
    return BankResult(request, cells, summed, gross, by_copula, years, net, relief)


def gross_total(bank: BankModel, request: Request, compute: Compute) -> Measure:
    """The total before insurance at the capital's level, with none of the other work."""
    bank = replace(bank, policies=())
    if _is_additive(bank):
        cells = compute.map(evaluate_cell, [(cell, request) for cell in bank.cells])
        return _summed(cells).measures[0]
    mean = math.fsum(annual_mean(cell) for cell in bank.cells)
    return _annual_loss(
        simulate_joint(bank, request, compute, compare=False), GROSS, mean
    ).measures[0]


def capital_var(bank: BankModel, request: Request, compute: Compute) -> float:
    """The VaR of `BankResult.capital`, to the last bit, with none of the other work."""
    if not bank.policies:
        return gross_total(bank, request, compute).var
    found = simulate_joint(bank, request, compute, compare=False).distributions
    gross, net = (found[key].measure(request.confidence, math.inf).var for key in (GROSS, NET))
    return capped_capital(gross, net, request.relief_cap)


def _is_additive(bank: BankModel) -> bool:
    together = len(bank.cells) == 1 or isinstance(bank.dependence.copula, Comonotonic)
    return together and not bank.policies


def _cell_request(bank: BankModel, request: Request) -> Request:
    if _is_additive(bank):
        return request
    return replace(request, max_years=min(request.max_years, _MOST_YEARS_OF_ONE_AMONG_MANY))


def _summed(cells: Sequence[CellResult]) -> AnnualLoss:
    """The cells are simulated apart, so their errors add as variances."""
    measures = (
        Measure(
            level[0].confidence,
            var=math.fsum(measure.var for measure in level),
            es=math.fsum(measure.es for measure in level),
            expected_loss=math.fsum(measure.expected_loss for measure in level),
            standard_error=math.hypot(*(measure.standard_error for measure in level)),
            es_standard_error=math.hypot(*(measure.es_standard_error for measure in level)),
        )
        for level in zip(*(cell.measures for cell in cells), strict=True)
    )
    quantiles = map(math.fsum, zip(*(cell.quantiles for cell in cells), strict=True))
    return AnnualLoss(tuple(measures), tuple(quantiles))


def _annual_loss(joined: JointSimulation, key: Key, mean: float) -> AnnualLoss:
    distribution = joined.distributions[key]
    measures = (distribution.measure(level, float(mean)) for level in joined.plan.request.levels)
    quantiles = distribution.quantiles(1 - np.array(PROBABILITIES))
    return AnnualLoss(tuple(measures), tuple(quantiles.tolist()), distribution.quantiles(MIDDLES))
