"""The [bridge] table."""

from oprisk.workspace.settings.section import Section


class BridgeSettings(Section):
    """How the move in capital is explained."""
