"""The [quality] table."""

from pydantic import Field

from oprisk.workspace.settings.section import Section


class QualitySettings(Section):
    """When bad data stop a run, and when odd data get a warning."""

    max_quarantined_rows: float = Field(default=0.05, ge=0, le=1)
    """The share of incident rows that may be quarantined before a run stops."""
    max_quarantined_amount: float = Field(default=0.05, ge=0, le=1)
    """The share of the incidents' amount that may be quarantined before a run stops."""
    count_jump: float = Field(default=2, gt=1, le=1000)
    """Warn where a quarter has this many times more, or fewer, losses than those before it."""
    unit_jump: float = Field(default=30, gt=1, le=1e9)
    """Warn where the median loss of a quarter or file is this many times off the others'."""
