"""The [allocation] table."""

from typing import Literal

from pydantic import Field

from oprisk.workspace.settings.section import Section

Method = Literal[
    "proportional",
    "proportional_es",
    "euler",
    "euler_es",
    "covariance",
    "incremental",
    "cost_gap",
    "shapley",
]


class AllocationSettings(Section):
    """How capital is allocated, and how limits are watched."""

    method: Method = "euler"
    """The method that limits are measured by, and that carries the SMA to the cells."""
    methods: tuple[Method, ...] | None = None
    """The methods to run beside it. Default: all."""
    max_exact_units: int = Field(default=10, ge=1, le=16)
    """Shapley and cost gap try every group of up to this many units; each one more doubles it."""
    permutations: int = Field(default=100, ge=8, le=100_000)
    """The random orders that Shapley samples for more units. Beyond 64 units it uses fewer."""
    warning_level: float = Field(default=0.9, gt=0, le=1)
    """The use of a limit from which its status is `near`."""
