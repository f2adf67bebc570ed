"""The [scenarios] table."""

from oprisk.workspace.settings.section import Section


class ScenariosSettings(Section):
    """How scenarios enter the model."""
