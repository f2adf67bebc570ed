"""The [regulatory] table."""

from typing import Annotated, Literal

from pydantic import Field

from oprisk.workspace.settings.section import Section


class RegulatorySettings(Section):
    """The financial year, Basel II's approaches, and the capital ratio."""

    year_end_month: int = Field(default=12, ge=1, le=12)
    """The last month of the financial year, which is named after the year in which it ends."""
    alpha: float = Field(default=0.15, gt=0, le=1)
    """The basic indicator approach's share of gross income."""
    betas: dict[str, Annotated[float, Field(gt=0, le=1)]] = Field(default_factory=dict)
    """Business lines whose share of gross income is not Basel's, or that Basel does not have."""
    loan_factor: float = Field(default=0.035, gt=0, le=1)
    """The share of loans that stands for income in the alternative standardised approach."""
    floor: bool = False
    """Whether the internal model's capital is kept at or above a share of the TSA's."""
    floor_share: float = Field(default=0.75, gt=0, le=1)
    """That share."""
    minimum_ratio: float = Field(default=0.08, gt=0, le=1)
    """The capital ratio that the bank must keep."""
    binding_approach: Literal["sma", "lda", "bia", "tsa", "asa", "solvency2"] | None = None
    """The approach that sets the requirement, with which the report leads. It moves no figure.
    Unset: [worked out from the run](report.md#which-figure-leads)."""
