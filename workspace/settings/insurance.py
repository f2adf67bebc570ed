"""The [insurance] table."""

from typing import Literal

from pydantic import Field

from oprisk.workspace.settings.section import Section


class InsuranceSettings(Section):
    """How insurance is recognised."""

    enabled: bool = True
    """Whether the policies in inputs/insurance.csv lower the internal model's capital."""
    relief_cap: float = Field(default=0.2, ge=0, le=1)
    """The largest share of the gross capital that insurance may take off."""
    minimum_rating: Literal["AAA", "AA", "A", "BBB", "BB", "B"] = "A"
    """The lowest rating category of an eligible insurer. "A" admits A- and A3."""
    minimum_term_days: int = Field(default=365, ge=0, le=3660)
    """The shortest initial term of an eligible policy, counting its first and last day."""
