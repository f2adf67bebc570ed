"""The [quality] table."""

from oprisk.workspace.settings.section import Section


class QualitySettings(Section):
    """When bad input stops a run."""
