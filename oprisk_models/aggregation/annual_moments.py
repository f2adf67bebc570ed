"""The first four moments of an annual loss: by formula, except where a copula joins cells.

A sample has every moment, whatever the model, so existence is read from the tail indices.
"""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from scipy import special

from oprisk_models._core.arrays import Floats
from oprisk_models.aggregation.quantile_curve import QuantileCurve
from oprisk_models.model.cell import CellModel, LossSource, UncertainSource
from oprisk_models.model.cell_moments import annual_mean, loss_rates, variants

_ORDERS = np.arange(1, 5)
_NAMES = ("mean", "standard deviation", "skewness", "kurtosis")
_RARE = 1e-6  # The simulation says little of years that are rarer than this.
_MOST_UNSEEN = 0.02  # The share of a simulated moment that may come from such years.
_BARELY = 0.9  # Of a moment's order times the tail index, which must stay below 1.
_SCORES = np.linspace(-6, 6, 1201)


@dataclass(frozen=True)
class Moments:
    """Infinite where a moment does not exist; NaN where it exists, but is not known."""

    mean: float
    standard_deviation: float
    skewness: float
    kurtosis: float  # 3 for a normal.
    tail_index: float  # The heaviest of the severities'. The k-th moment exists below 1 / k.
    exact: bool = True

    def as_row(self) -> dict[str, Any]:
        """With the number of moments that exist, as tables and JSON hold no infinity."""
        finite = _finite_moments(self.tail_index)
        return asdict(self) | {"finite_moments": finite, "note": self.note}

    @property
    def note(self) -> str | None:
        """Why a moment is missing, or far larger than the VaR would suggest."""
        values = self.mean, self.standard_deviation, self.skewness, self.kurtosis
        named = list(zip(_NAMES, values, strict=True))
        notes = []
        last = _finite_moments(self.tail_index)
        if last * self.tail_index > _BARELY and math.isfinite(values[last - 1]):
            notes.append(f"The {_NAMES[last - 1]} barely exists: the rarest years weigh heavily.")
        if unknown := [name for name, value in named if math.isnan(value)]:
            why = "the rarest years weigh too much" if self.mean else "no year has a loss"
            notes.append(f"The {_listed(unknown)} cannot be given: {why}.")
        if endless := [name for name, value in named if value == math.inf]:
            verb = "does" if len(endless) == 1 else "do"
            notes.append(
                f"The {_listed(endless)} {verb} not exist: the tail index is {self.tail_index:.2f}."
            )
        return " ".join(notes) or None


def exact_moments(cells: Sequence[CellModel]) -> Moments:
    """Of one cell, or of the sum of independent ones: cumulants add."""
    tail_index = max((s.severity.tail_index for c in cells for _, s in loss_rates(c)), default=0.0)
    orders = _finite_moments(tail_index)
    with np.errstate(all="ignore"):
        cumulants = sum((_mixed(s, orders) for cell in cells for s in cell.sources), np.zeros(4))
        deviation = np.sqrt(cumulants[1])
        values = np.array([deviation, *(cumulants[2:] / deviation ** _ORDERS[2:] + [0, 3])])
    values[~np.isfinite(values)] = np.nan
    values[orders < _ORDERS[1:]] = np.inf
    spread, skewness, kurtosis = values.tolist()
    return Moments(math.fsum(map(annual_mean, cells)), spread, skewness, kurtosis, tail_index)


def simulated_moments(cells: Sequence[CellModel], total: QuantileCurve | None) -> Moments:
    """Of a total under any copula. A moment exists if every cell's does."""
    apart = exact_moments(cells)
    if apart.standard_deviation == math.inf:
        return apart
    found = _trusted(cells, total, apart) if total else {}
    spread, skewness, kurtosis = (
        math.inf if order * apart.tail_index >= 1 else found.get(order, math.nan)
        for order in (2, 3, 4)
    )
    return Moments(apart.mean, spread, skewness, kurtosis, apart.tail_index, exact=False)


def _trusted(cells: Sequence[CellModel], total: QuantileCurve, apart: Moments) -> dict[int, float]:
    """The curve's moments by order, as far as years that were simulated decide them."""
    share, weights = total.probability_of_loss, special.softmax(-(_SCORES**2) / 2)
    weights = np.append(share * weights, 1 - share)
    gaps = np.append(total.amounts(special.ndtr(-_SCORES)), 0.0)
    gaps -= weights @ gaps
    rare = float(total.amounts(np.array([_RARE / share]))[0]) - apart.mean
    found: dict[int, float] = {}
    with np.errstate(all="ignore"):
        spread = np.sqrt(weights @ gaps**2)
        for order in (2, 3, 4):
            seen = weights @ np.abs(gaps) ** order
            if not _of_losses_above(cells, rare, order) <= _MOST_UNSEEN * seen < math.inf:
                break
            found[order] = float(spread if order == 2 else weights @ (gaps / spread) ** order)
    return found


def _finite_moments(tail_index: float) -> int:
    return int(np.sum(_ORDERS * tail_index < 1))


def _of_losses_above(cells: Sequence[CellModel], amount: float, order: int) -> float:
    """What single losses above an amount add to a moment."""
    return math.fsum(
        rate * reach * source.severity.moment(order, amount)
        for cell in cells
        for rate, source in loss_rates(cell)
        if (reach := float(source.severity.sf(amount))) > 1e-200
    )


def _compound(source: LossSource, orders: int) -> Floats:
    """The cumulants of a compound sum; those beyond `orders` are left without meaning.

    With u = mean count x (M(t) - 1), where M generates the severity's moments, and contagion c,
    they are generated by -log(1 - cu) / c.
    """
    rate, c = float(source.frequency.mean), source.frequency.contagion
    raw = [source.severity.moment(k) if rate and k <= orders else 0.0 for k in range(1, 5)]
    a1, a2, a3, a4 = rate * np.array(raw)
    return np.array(
        [
            a1,
            a2 + c * a1**2,
            a3 + 3 * c * a1 * a2 + 2 * c**2 * a1**3,
            a4 + c * (4 * a1 * a3 + 3 * a2**2) + 12 * c**2 * a1**2 * a2 + 6 * c**3 * a1**4,
        ]
    )


def _mixed(source: LossSource | UncertainSource, orders: int) -> Floats:
    """The cumulants where one variant holds for the whole year."""
    weights = np.array([weight for weight, _ in variants(source)])
    k1, k2, k3, k4 = np.array([_compound(each, orders) for _, each in variants(source)]).T
    mean = weights @ k1
    gap = k1 - mean
    variance = weights @ (k2 + gap**2)
    third = weights @ (k3 + 3 * k2 * gap + gap**3)
    fourth = weights @ (k4 + 3 * k2**2 + 4 * k3 * gap + 6 * k2 * gap**2 + gap**4)
    return np.array([mean, variance, third, fourth - 3 * variance**2])


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
