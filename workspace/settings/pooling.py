"""The [pooling] table."""

from pydantic import Field

from oprisk.workspace.settings.section import Section


class PoolingSettings(Section):
    """How cells borrow strength from one another."""

    by_event_type: bool = True
    """Whether cells of one event type may be more alike than the rest. The data decide how much.
    If false, every cell borrows from the bank alone."""
    industry_prior: bool = True
    """Whether Basel's event types start from the order of their tails in the industry, with clients
    and products the heaviest. If false, or if most event types are not Basel's, all start alike."""
    outlier_share: float = Field(default=0.08, ge=0, le=0.5)
    """The prior probability that a large cell's tail is unlike the others'. A higher one lets a
    cell keep a heavy tail on less evidence, and raises capital."""
