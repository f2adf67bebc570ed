"""The [notifications] table."""

from typing import Annotated, Literal

from pydantic import Field

from oprisk.workspace.settings.section import Section

Event = Literal["failure", "quality_gate", "limit_breach", "published"]


class NotificationsSettings(Section):
    """Who hears of failures, gates and breaches. Addresses and tokens stay in Prefect's blocks."""

    blocks: tuple[Annotated[str, Field(pattern=r"^[a-z0-9-]+/[a-z0-9-]+$")], ...] = ()
    """Prefect notification blocks, each as `type/name`, such as `slack-webhook/capital-team`."""
    events: tuple[Event, ...] = ("failure", "quality_gate", "limit_breach")
    """The events that are sent to them."""
