"""The [regulatory] table."""

from oprisk.workspace.settings.section import Section


class RegulatorySettings(Section):
    """The other formula approaches."""
