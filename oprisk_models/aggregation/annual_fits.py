"""Distributions fitted to the annual loss itself, and what their VaR misses. None is capital.

Momen et al. (2012, table 10) replace a cell's simulated years by a gamma or a Weibull. Karam and
Planchet (2012, section 3.8) fit a GPD to the worst of them.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from oprisk_models.aggregation.annual_shape import AnnualShape
from oprisk_models.aggregation.measure import Measure
from oprisk_models.estimation import fit_severity
from oprisk_models.severity import Severity

FAMILIES = ("gamma", "weibull", "lognormal")
LEAST_TAIL_SHARE = 0.001  # Below it, the GPD would rest on years too rare for the engines.
# Evenly spaced quantiles stand for a sample of so many years, without its noise.
_YEARS = 1000
_EVEN = (np.arange(_YEARS) + 0.5) / _YEARS


@dataclass(frozen=True)
class AnnualFit:
    """One fit at one level. The figures are NaN where the level lies below its threshold."""

    family: str
    threshold: float  # The family describes the annual loss in excess of it.
    parameters: dict[str, float]
    confidence: float
    var: float
    es: float
    model_var: float
    relative_difference: float


def annual_fits(shape: AnnualShape, tail_share: float | None = None) -> Iterator[AnnualFit]:
    """By maximum likelihood: the families to the years with a loss, the GPD to the worst years.

    Those are by default ten times as many as lie beyond the capital.
    """
    if (curve := shape.curve) is None:
        return
    of_loss, beyond = curve.probability_of_loss, 1 - shape.measures[0].confidence
    worst = min(tail_share or min(max(10 * beyond, LEAST_TAIL_SHARE), 0.5), of_loss)
    start = float(curve.amounts(np.array([worst / of_loss]))[0]) if worst < of_loss else 0.0
    parts = [*((family, 0.0, of_loss) for family in FAMILIES), ("gpd", start, worst)]
    for family, threshold, share in parts:
        excesses = curve.amounts(_EVEN * share / of_loss) - threshold
        if excesses.min() > 0 and (law := fit_severity(excesses, family).severity):
            for measure in shape.measures:
                yield _at_level(family, law, threshold, share, measure)


def _at_level(
    family: str, law: Severity, threshold: float, share: float, measure: Measure
) -> AnnualFit:
    beyond, var, es = round((1 - measure.confidence) / share, 12), math.nan, math.nan
    if beyond <= 1:
        excess = float(law.isf(beyond))
        var, es = threshold + excess, threshold + law.moment(1, excess)
    difference = var / measure.var - 1 if measure.var else math.nan
    parameters = {key: value for key, value in law.parameters.items() if key != "location"}
    return AnnualFit(
        family, threshold, parameters, measure.confidence, var, es, measure.var, difference
    )
