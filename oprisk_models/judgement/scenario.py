"""Turns the answers of a scenario workshop into a frequency and a severity."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import special

from oprisk_models.errors import ModelError
from oprisk_models.severity import Empirical, Loglogistic, Lognormal, Severity, Weibull

# Three or more answers over-determine a curve. It may miss each by this factor.
_TOLERANCE = 1.5


@dataclass(frozen=True)
class _Family:
    """A log-location-scale family: log loss = location + scale * standard(exceedance)."""

    standard: Callable[[Any], Any]
    build: Callable[[float, float], Severity]


FAMILIES = {
    "lognormal": _Family(lambda exceedance: -special.ndtri(exceedance), Lognormal),
    "loglogistic": _Family(
        lambda exceedance: -special.logit(exceedance),
        lambda location, scale: Loglogistic(1 / scale, math.exp(location)),
    ),
    "weibull": _Family(
        lambda exceedance: np.log(-np.log(exceedance)),
        lambda location, scale: Weibull(1 / scale, math.exp(location)),
    ),
}


@dataclass(frozen=True, order=True)
class _Point:
    exceedance: float  # The probability that one loss of the scenario is larger.
    loss: float
    words: str


def from_answers(
    frequency: float | None,
    percentiles: Sequence[tuple[float, float]] = (),
    once_in: Sequence[tuple[float, float]] = (),
    family: str = "lognormal",
) -> tuple[float, Severity]:
    """The annual frequency and the severity that pass through the answers.

    `percentiles` are (probability, loss) of one event. `once_in` are (years, loss): on average,
    that loss is exceeded once in so many years. Where those come without a frequency, the most
    frequent of them is taken as the median event.
    """
    if frequency is None:
        if percentiles or not once_in:
            raise ModelError("the scenario needs an annual_frequency or a return_period")
        frequency = 2 / min(years for years, _ in once_in)
    if not frequency > 0:
        raise ModelError("the annual frequency must be above 0")
    points = [_Point(1 - p, loss, f"the {p:.0%} loss") for p, loss in percentiles]
    for years, loss in once_in:
        if years * frequency <= 1:
            raise ModelError(
                f"a loss once in {years:g} years must be rarer than the scenario itself, "
                f"which happens once in {1 / frequency:.4g} years"
            )
        points.append(_Point(1 / (years * frequency), loss, f"the loss once in {years:g} years"))
    return frequency, _match_quantiles(sorted(points, reverse=True), family)


def from_one_amount(frequency: float | None, loss: float) -> tuple[float, Severity]:
    """Events that all cost the same (Momen, Kimiagari and Noorbakhsh, 2012, Table 5)."""
    if not frequency:
        raise ModelError("a scenario with a fixed loss needs its annual frequency")
    return frequency, Empirical([loss])


def is_fixed(severity: Severity) -> bool:
    return severity.support[0] == severity.support[1]


def _match_quantiles(points: list[_Point], name: str) -> Severity:
    """Quantile matching, by least squares on the log losses."""
    for common, rare in pairwise(points):
        same = math.isclose(common.exceedance, rare.exceedance)
        if not (math.isclose(common.loss, rare.loss) if same else common.loss < rare.loss):
            raise ModelError(
                f"{rare.words} ({rare.loss:,.10g}) must {'equal' if same else 'exceed'} "
                f"{common.words} ({common.loss:,.10g})"
            )
    if not points or math.isclose(points[0].exceedance, points[-1].exceedance):
        raise ModelError(
            "the scenario needs two different loss amounts, such as median_loss and loss_p90, "
            "or else one fixed_loss"
        )
    if points[0].loss <= 0:
        raise ModelError("every loss must be above 0")
    family = FAMILIES[name]
    standard = family.standard(np.array([point.exceedance for point in points]))
    logs = np.log([point.loss for point in points])
    centred = standard - standard.mean()
    scale = float((centred * logs).sum() / (centred**2).sum())
    location = float(logs.mean() - scale * standard.mean())
    fitted = location + scale * standard
    worst = int(np.argmax(np.abs(fitted - logs)))
    if abs(fitted[worst] - logs[worst]) > math.log(_TOLERANCE):
        raise ModelError(
            f"no {name} distribution passes near all the answers: the closest puts "
            f"{points[worst].words} at {math.exp(fitted[worst]):,.0f}, not "
            f"{points[worst].loss:,.0f}. Revise an answer or choose another distribution"
        )
    return family.build(location, scale)


def loss_once_in(years: float, frequency: float, severity: Severity) -> float:
    """The return level: the loss exceeded once in so many years; 0 if the event is rarer."""
    events = years * frequency
    return float(severity.inverse_logsf(-math.log(events))) if events > 1 else 0.0
