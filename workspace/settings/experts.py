"""The [experts] table."""

from oprisk.workspace.settings.section import Section


class ExpertsSettings(Section):
    """How experts' estimates enter the model."""
