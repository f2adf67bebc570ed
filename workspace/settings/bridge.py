"""The [bridge] table."""

from pydantic import Field

from oprisk.workspace.settings.section import Section


class BridgeSettings(Section):
    """How the move in capital is explained."""

    incidents: int = Field(default=5, ge=0, le=100)
    """How many of the largest new and restated losses have their own effect measured. Each costs
    one more fit of the bank."""
