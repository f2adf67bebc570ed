"""The [model] table."""

from oprisk.workspace.settings.section import Section


class ModelSettings(Section):
    """How each cell's frequency and severity are fitted."""
