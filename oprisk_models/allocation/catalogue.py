"""The allocation methods, by the names that settings and tables use."""

from collections.abc import Callable

from oprisk_models.allocation.cost_gap import cost_gap
from oprisk_models.allocation.covariance import covariance
from oprisk_models.allocation.euler import euler_es, euler_var
from oprisk_models.allocation.incremental import incremental
from oprisk_models.allocation.portfolio import Portfolio, Shares
from oprisk_models.allocation.proportional import proportional_to_es, proportional_to_var
from oprisk_models.allocation.shapley import shapley

METHODS: dict[str, Callable[[Portfolio], Shares]] = {
    "proportional": proportional_to_var,
    "proportional_es": proportional_to_es,
    "euler": euler_var,
    "euler_es": euler_es,
    "covariance": covariance,
    "incremental": incremental,
    "cost_gap": cost_gap,
    "shapley": shapley,
}
