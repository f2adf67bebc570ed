"""The Student t and Gaussian copulas."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np

from oprisk_models._core.arrays import Floats
from oprisk_models._core.specs import finite_number
from oprisk_models.copulas.base import Copula, Sampler
from oprisk_models.errors import ModelError

_ROUNDING = 1e-8


@dataclass(frozen=True)
class Elliptical(Copula):
    """`correlation` is one number for every pair, or a matrix in the order of the bank's cells."""

    correlation: float | tuple[tuple[float, ...], ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "correlation", _checked(self.family, self.correlation))

    def matrix(self, cells: int) -> Floats:
        if isinstance(self.correlation, tuple):
            return np.array(self.correlation)
        return np.where(np.eye(cells, dtype=bool), 1.0, self.correlation)

    def check_size(self, cells: int) -> None:
        if isinstance(self.correlation, tuple):
            if (rows := len(self.correlation)) != cells:
                raise ModelError(f"The `correlation` matrix has {rows} rows, for {cells} cells.")
        elif self.correlation * (cells - 1) < -1 - _ROUNDING:
            raise ModelError(
                f"{cells} cells cannot all have a `correlation` of {self.correlation:g}: "
                f"the least possible is {-1 / (cells - 1):.4g}."
            )

    def sampler(self, cells: int) -> Sampler:
        return _sampler(self, cells)


@dataclass(frozen=True)
class Gaussian(Elliptical):
    """No tail dependence: the worst years of different cells are independent in the limit."""

    family = "gaussian"
    upper_tail_dependent = False

    @classmethod
    def from_estimate(cls, correlation: Floats, dof: float, tau: float) -> Self:
        return cls(correlation.tolist())


@dataclass(frozen=True)
class StudentT(Elliptical):
    """The fewer degrees of freedom `dof`, the stronger the tail dependence."""

    family = "t"
    upper_tail_dependent = True
    dof: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if finite_number(self.family, "dof", self.dof) < 1:
            raise ModelError(f"The t copula's `dof` must be at least 1, not {self.dof:g}.")

    @classmethod
    def from_estimate(cls, correlation: Floats, dof: float, tau: float) -> Self:
        return cls(correlation.tolist(), dof)


@lru_cache(maxsize=2)  # Each job of a simulation would factor the same matrix again.
def _sampler(copula: Elliptical, cells: int) -> Sampler:
    # Numba is loaded only by those who draw.
    from oprisk_models.copulas.elliptical_draws import elliptical_sampler

    return elliptical_sampler(copula.matrix(cells), getattr(copula, "dof", math.inf))


def _checked(family: str, correlation: Any) -> float | tuple[tuple[float, ...], ...]:
    if not isinstance(correlation, list | tuple | np.ndarray):
        if abs(value := finite_number(family, "correlation", correlation)) > 1:
            raise ModelError(f"The `correlation` must be from -1 to 1, not {value:g}.")
        return float(value)
    try:
        matrix = np.array(correlation, dtype=np.float64)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.ndim != 2 or len(matrix) != matrix.shape[1] or not np.isfinite(matrix).all():
        raise ModelError("The `correlation` must be one number, or a square matrix of numbers.")
    if np.abs(matrix - matrix.T).max() > _ROUNDING or np.abs(np.diag(matrix) - 1).max() > _ROUNDING:
        raise ModelError("The `correlation` matrix must be symmetric, with ones on its diagonal.")
    if (least := np.linalg.eigvalsh(matrix)[0]) < -_ROUNDING:
        raise ModelError(
            "The `correlation` matrix is not positive semi-definite (its smallest eigenvalue is "
            f"{least:.3g}): no cells can have all these correlations at once."
        )
    return tuple(map(tuple, matrix.tolist()))
