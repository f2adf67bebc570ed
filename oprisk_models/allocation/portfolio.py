"""What every allocation method takes, and what it gives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from oprisk_models._core.arrays import Floats
from oprisk_models.allocation.coalitions import CoalitionVar
from oprisk_models.allocation.joint_years import JointYears
from oprisk_models.errors import ModelError
from oprisk_models.model.cell_names import cell_labels

LEVELS = ("cell", "business_line", "event_type")
LARGEST = 1e34  # Keeps sums finite in single precision. Only infinite-mean tails reach it.


class Undefined(ModelError):
    """The method has no answer for these risks. The message says why."""


@dataclass(frozen=True)
class Effort:
    """How much work the methods that try coalitions of units may do."""

    max_exact_units: int = 10
    permutations: int = 64
    seed: int = 1


@dataclass(frozen=True, eq=False)
class Shares:
    values: Floats  # One per unit; they add up to one.
    standard_errors: Floats | None = None
    note: str | None = None

    @classmethod
    def of(cls, parts: Floats, what: str, note: str | None = None) -> "Shares":
        """In proportion to `parts`; `what` names them if they cannot be divided by their sum."""
        if not (whole := math.fsum(parts)) > 0:
            raise Undefined(f"The {what} add up to nothing, so they give no shares.")
        return cls(parts / whole, note=note)

    def amounts(self, capital: float) -> Floats:
        """Multiples of the capital's last bit, so that they add up exactly in any order."""
        step = math.ulp(capital * float(np.abs(self.values).sum()))
        amounts = np.round(self.values * capital / step) * step
        largest = amounts.argmax()
        amounts[largest] = 0.0
        amounts[largest] = capital - math.fsum(amounts)
        return amounts


@dataclass(frozen=True, eq=False)
class Portfolio:
    """The units of one level over the same simulated years, the bank's worst year first."""

    units: tuple[str, ...]
    losses: NDArray[np.float32]  # (unit, year)
    totals: Floats  # By year.
    weights: Floats  # Each year's probability.
    tail: float  # The VaR's exceedance probability: one minus the confidence level.
    var: Floats  # For each unit, the sum of its cells' own VaRs.
    es: Floats  # Likewise; infinite where a cell has no mean.
    has_variance: NDArray[np.bool_]
    effort: Effort = field(default_factory=Effort)

    @classmethod
    def of_cells(
        cls,
        joint: JointYears,
        confidence: float,
        var: Sequence[float],
        es: Sequence[float],
        has_variance: Sequence[bool],
        effort: Effort | None = None,
    ) -> "Portfolio":
        losses = np.minimum(joint.losses, LARGEST)
        totals = losses.sum(axis=1, dtype=np.float64)
        order, losses = np.argsort(-totals, kind="stable"), losses.astype(np.float32)
        return cls(
            joint.cells,
            np.ascontiguousarray(losses[order].T),
            totals[order],
            joint.weights[order],
            1 - confidence,
            np.array(var, dtype=np.float64),
            np.array(es, dtype=np.float64),
            np.array(has_variance, dtype=bool),
            effort or Effort(),
        )

    def by(self, level: str) -> "Portfolio":
        """A portfolio of cells, gathered into the units of a level."""
        if level == "cell":
            return self
        labels = np.array([unit_of(cell, level) for cell in self.units])
        units = sorted(set(labels.tolist()))

        def gathered(values: NDArray, combine: np.ufunc = np.add) -> NDArray:
            return np.array([combine.reduce(values[labels == unit]) for unit in units])

        return replace(
            self,
            units=tuple(units),
            losses=gathered(self.losses),
            var=gathered(self.var),
            es=gathered(self.es),
            has_variance=gathered(self.has_variance, np.logical_and),
        )

    @cached_property
    def exceedances(self) -> Floats:
        """Each year's exceedance probability, at the middle of its own weight."""
        return np.cumsum(self.weights) - self.weights / 2

    @cached_property
    def coalitions(self) -> CoalitionVar:
        return CoalitionVar(self.losses, self.weights, self.tail)

    @property
    def is_small(self) -> bool:
        """Whether every coalition of units can be tried."""
        return len(self.units) <= self.effort.max_exact_units

    def require(self, holds: NDArray[np.bool_], lacking: str) -> None:
        if not holds.all():
            names = [unit for unit, ok in zip(self.units, holds, strict=True) if not ok]
            more = f" and {len(names) - 3} more" if len(names) > 3 else ""
            raise Undefined(f"The {lacking} is infinite in {', '.join(names[:3])}{more}.")


def unit_of(cell: str, level: str) -> str:
    line, event_type = cell_labels(cell)
    return {"cell": cell, "business_line": line, "event_type": event_type}[level]
