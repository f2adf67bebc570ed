"""The families that can be fitted. A new one takes a `Surface` and a line here."""

import numpy as np

from oprisk_models.estimation import extreme_surfaces, gamma_surfaces, log_surfaces, other_surfaces
from oprisk_models.estimation.losses import Losses
from oprisk_models.estimation.surface import Surface
from oprisk_models.specs import look_up

SURFACES: dict[str, type[Surface]] = {
    "exponential": gamma_surfaces.ExponentialSurface,
    "gamma": gamma_surfaces.GammaSurface,
    "lognormal": log_surfaces.LognormalSurface,
    "weibull": log_surfaces.WeibullSurface,
    "loglogistic": log_surfaces.LoglogisticSurface,
    "pareto": gamma_surfaces.ParetoSurface,
    "gpd": extreme_surfaces.GPDSurface,
    "burr": log_surfaces.BurrSurface,
    "loggamma": gamma_surfaces.LoggammaSurface,
    "gumbel": extreme_surfaces.GumbelSurface,
    "gev": extreme_surfaces.GEVSurface,
    "beta": other_surfaces.BetaSurface,
    "g_and_h": other_surfaces.GAndHSurface,
}
EMPIRICAL = "empirical"
ALL_FAMILIES = (*SURFACES, EMPIRICAL)
_ON_REQUEST = ("gumbel", "gev", "beta", "g_and_h")
DEFAULT_FAMILIES = tuple(name for name in SURFACES if name not in _ON_REQUEST)


def check_family(name: str) -> None:
    """Stops unless this names a family, or a mixture of two such as `lognormal+gpd`."""
    if "+" not in name:
        look_up("severity family", name, dict.fromkeys(ALL_FAMILIES))
        return
    for part in name.split("+", 1):
        look_up("family in a mixture of two", part, SURFACES)


def surface_of(name: str, losses: Losses) -> Surface:
    if "+" not in name:
        return SURFACES[name](losses)
    # Each component takes its coordinates, and so its start, from its own end of the sample.
    distinct = np.unique(losses.amounts)
    small = losses.amounts <= distinct[2 * len(distinct) // 3]
    large = losses.amounts >= distinct[len(distinct) // 2]
    first, second = (
        SURFACES[part](Losses(losses.amounts[keep], losses.lowest_threshold))
        for part, keep in zip(name.split("+"), (small, large), strict=True)
    )
    return other_surfaces.MixtureSurface(losses, first, second)
