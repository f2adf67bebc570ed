"""The [external] table."""

from typing import Literal

from pydantic import Field

from oprisk.workspace.settings.section import Section


class ExternalSettings(Section):
    """How other firms' losses, in inputs/external_losses.csv, enter the model."""

    use: Literal["prior", "tail_data"] = "prior"
    """For rows that leave their `use` column empty. `prior`: they inform the size of the cell's
    losses. `tail_data`: they join the cell's tail data."""
    threshold: float | None = Field(default=None, ge=0)
    """The amount from which external losses were collected, for rows without a `threshold`.
    By default, the smallest such loss."""
    bank_size: float | None = Field(default=None, gt=0)
    """This bank's size, in the measure of the `firm_size` column. Without it nothing is scaled."""
    size_exponent: float = Field(default=0.23, ge=0, le=1)
    """A loss and its threshold are multiplied by (bank_size / firm_size) to this power."""
    minimum_relevance: float = Field(default=0.5, ge=0, le=1)
    """Losses of lower `relevance` are left out. The others count by their relevance."""
    between_firms: float = Field(default=0.5, gt=0, le=10)
    """The standard deviation of the mean log loss from one firm to another. It limits the weight
    that any number of external losses can earn as a prior."""
    fixed_weight: float = Field(default=0.25, ge=0, lt=1)
    """Under fixed credibility, the external prior's share of the weight that experts leave."""
