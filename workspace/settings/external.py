"""The [external] table."""

from oprisk.workspace.settings.section import Section


class ExternalSettings(Section):
    """How external losses enter the model."""
