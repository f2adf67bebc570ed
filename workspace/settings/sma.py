"""The [sma] table."""

from oprisk.workspace.settings.section import Section


class SmaSettings(Section):
    """The standardised approach."""
