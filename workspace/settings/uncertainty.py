"""The [uncertainty] table."""

from oprisk.workspace.settings.section import Section


class UncertaintySettings(Section):
    """The interval that parameter uncertainty puts around capital."""
