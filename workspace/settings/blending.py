"""The [blending] table."""

from typing import Literal

from pydantic import Field

from oprisk.workspace.settings.section import Section


class BlendingSettings(Section):
    """How internal data, external data and experts are blended."""

    credibility: Literal["derived", "fixed"] = "derived"
    """`derived`: a source's weight is its share of the evidence, and falls as the bank's own data
    grow. `fixed`: experts get their scored weight, whatever the data."""
    simulate: Literal["posterior_mean", "predictive"] = "posterior_mean"
    """`predictive` draws a blended cell's parameters from their posterior anew each year."""
    tail_share: float = Field(default=0.1, ge=0.001, le=0.5)
    """The share of a cell's losses, from the top, that tail data may reshape."""
    tail_fit: Literal["index", "gpd"] = "index"
    """`index`: tail data make the cell's own tail heavier or lighter. `gpd`: a new generalised
    Pareto tail is fitted to the cell's largest losses and the tail data together."""
    minimum_tail_losses: float = Field(default=50, ge=1, le=1e6)
    """Beside tail data, a cell's own tail counts as at least this many losses, because it also
    draws on the rest of the cell and of the bank. Only for `tail_fit = "index"`."""
