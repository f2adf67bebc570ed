"""The [experts] table."""

from typing import Literal

from pydantic import Field

from oprisk.workspace.settings.section import Section


class ExpertsSettings(Section):
    """How the estimates in inputs/experts.csv become a prior."""

    default_weight: float = Field(default=0.25, ge=0, le=1)
    """The weight of an expert who has neither ratings nor a `weight`."""
    panel: Literal["consensus", "independent"] = "consensus"
    """`consensus`: a cell's experts count as one, at their weighted median, since a Delphi panel
    hears its own answers. `independent`: each expert is further evidence."""
    reference_losses: float = Field(default=50, gt=0, le=1e6)
    """Under derived credibility, the number of a cell's losses at which experts get exactly their
    scored weight in its severity. With more losses they get less."""
    reference_years: float = Field(default=5, gt=0, le=1000)
    """The same for the frequency, in years observed."""
    spread_by: Literal["model", "history"] = "model"
    """How an estimate for several cells is shared among them: by the internal model's means, or
    by the counts and totals observed."""
    converged_spread: float = Field(default=0.3, gt=0, le=10)
    """A Delphi round has converged when its interquartile range is at most this share of its
    median."""
    warning_factor: float = Field(default=10, gt=1, le=1000)
    """An estimate that is this many times above or below the data gets a warning."""
    trim_factor: float | None = Field(default=None, gt=1, le=1000)
    """Leaves out an answer that is more than this many times above or below its panel's median,
    the furthest first, while a majority remains. Unset: every answer counts."""
