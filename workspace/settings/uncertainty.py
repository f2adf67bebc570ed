"""The [uncertainty] table."""

from pydantic import Field

from oprisk.workspace.settings.section import Section


class UncertaintySettings(Section):
    """The interval for capital that the uncertainty of the fitted parameters gives."""

    enabled: bool = True
    """Whether the interval is worked out."""
    level: float = Field(default=0.9, ge=0.5, le=0.99)
    """The probability that the interval is meant to hold."""
    draws: int = Field(default=200, ge=20, le=2000)
    """The number of banks drawn, each with its own parameters and capital."""
    refits: int = Field(default=800, ge=15, le=200_000)
    """Bootstrap refits, shared among the cells that are fitted alone. Each such cell gets at least
    15, and at most one for each draw."""
