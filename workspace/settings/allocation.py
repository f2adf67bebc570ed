"""The [allocation] table."""

from typing import Annotated

from pydantic import AfterValidator, Field

from oprisk.workspace.settings.section import Section


def _is_a_method(name: str) -> str:
    from oprisk_models.allocation.catalogue import METHODS  # Late: it loads NumPy.

    if name not in METHODS:
        raise ValueError(f"choose from {', '.join(METHODS)}")
    return name


Method = Annotated[str, AfterValidator(_is_a_method)]


class AllocationSettings(Section):
    """How capital is allocated, and how limits are watched."""

    method: Method = "euler"
    """The method that limits are measured by, and that carries the SMA to the cells."""
    methods: tuple[Method, ...] | None = None
    """The methods to run beside it, from `proportional`, `proportional_es`, `euler`, `euler_es`,
    `covariance`, `incremental`, `cost_gap` and `shapley`. Default: all."""
    max_exact_units: int = Field(default=10, ge=1, le=16)
    """Shapley and cost gap try every group of up to this many units; each one more doubles it."""
    permutations: int = Field(default=64, ge=8, le=100_000)
    """The random orders that Shapley samples for more units. Beyond 64 units it uses fewer."""
    warning_level: float = Field(default=0.9, gt=0, le=1)
    """The use of a limit from which its status is `near`."""
