"""One cell on its own: its risk measures by the chosen engine, checked by a second one."""

import math
from dataclasses import dataclass, field

import numpy as np

from oprisk_models._core.arrays import Floats
from oprisk_models._core.streams import stream
from oprisk_models.aggregation.approximations.single_loss import single_loss_var
from oprisk_models.aggregation.grid.refinement import lattice_measures, lattice_quantiles
from oprisk_models.aggregation.joint.quantile_grid import MIDDLES
from oprisk_models.aggregation.measure import LARGEST_LOSS, Measure
from oprisk_models.aggregation.monte_carlo.histogram import (
    SECTIONS,
    Bins,
    EmpiricalDistribution,
    Histogram,
)
from oprisk_models.aggregation.monte_carlo.stratified import CellSampler
from oprisk_models.aggregation.request import PROBABILITIES, Request, blocks
from oprisk_models.errors import ModelError
from oprisk_models.model.cell import CellModel
from oprisk_models.model.cell_moments import annual_mean, has_variance

_FIRST_YEARS = 2**15
_EXCEEDANCES = 1 - np.array(PROBABILITIES)


@dataclass(frozen=True)
class EngineCheck:
    """The VaR at the capital's level by simulation, on a grid, and by the single-loss formula."""

    simulated: Measure
    on_grid: Measure
    single_loss_var: float

    @property
    def difference(self) -> float:
        return self.simulated.var - self.on_grid.var

    @property
    def disagrees(self) -> bool:
        """Five standard errors, so that 56 sound cells raise a false alarm in 1 run of 1,000."""
        allowed = 5 * self.simulated.standard_error + 3 * self.on_grid.standard_error
        return abs(self.difference) > allowed + 1e-3 * self.on_grid.var


@dataclass(frozen=True)
class CellResult:
    """Before insurance. `measures` follow the request's levels, so the capital's is the first."""

    name: str
    measures: tuple[Measure, ...]
    quantiles: tuple[float, ...]  # At `PROBABILITIES`.
    years: int
    has_variance: bool
    check: EngineCheck
    simulated_grid: Floats = field(compare=False, repr=False)  # The quantiles at `MIDDLES`.

    @property
    def var(self) -> float:
        return self.measures[0].var

    @property
    def es(self) -> float:
        return self.measures[0].es

    @property
    def expected_loss(self) -> float:
        return self.measures[0].expected_loss

    @property
    def standard_error(self) -> float:
        return self.measures[0].standard_error


def evaluate_cell(job: tuple[CellModel, Request]) -> CellResult:
    cell, request = job
    mean, simulated = annual_mean(cell), simulate_cell(cell, request)
    if request.engine == "mc":
        measures = [simulated.measure(level, mean) for level in request.levels]
        quantiles = simulated.quantiles(_EXCEEDANCES)
        on_grid = lattice_measures(cell, request.levels[:1], "fft")[0]
    else:
        measures = lattice_measures(cell, request.levels, request.engine)
        quantiles, on_grid = lattice_quantiles(cell, _EXCEEDANCES, request.engine), measures[0]
        for measure in measures:  # The same level must not show two figures.
            quantiles[np.array(PROBABILITIES) == measure.confidence] = measure.var
    single = single_loss_var(cell, request.confidence)
    check = EngineCheck(simulated.measure(request.confidence, mean), on_grid, single)
    return CellResult(
        cell.name,
        tuple(measures),
        tuple(quantiles.tolist()),
        simulated.years,
        has_variance(cell),
        check,
        simulated.quantiles(MIDDLES),
    )


def simulate_cell(cell: CellModel, request: Request) -> EmpiricalDistribution:
    """The cell's annual loss by Monte Carlo. Under another engine, only enough for a check."""
    if request.engine != "mc":
        request = Request(years=_FIRST_YEARS, seed=request.seed)
    sampler = CellSampler(cell)
    pilot = sampler.draw(stream(request.seed, "cell", cell.name, "pilot"), 2048)
    histogram = Histogram.empty(Bins.around(pilot.gross[0], pilot.weights / 2048), SECTIONS)

    def achieved() -> float:
        return EmpiricalDistribution(histogram).measure(request.confidence, math.inf).precision

    for number, years in request.rounds(_FIRST_YEARS, achieved):
        generator = stream(request.seed, "cell", cell.name, number)
        for _, sections, size in blocks(years, range(SECTIONS)):
            drawn = sampler.draw(generator, size, len(sections))
            for section, gross in zip(sections, drawn.gross, strict=True):
                histogram.count(section, gross, drawn.weights)
    distribution = EmpiricalDistribution(histogram)
    if distribution.quantiles(np.array([1e-5]))[0] >= LARGEST_LOSS:
        raise ModelError(f"The losses of cell `{cell.name}` are too large to compute with.")
    return distribution
