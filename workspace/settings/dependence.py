"""The [dependence] table."""

from oprisk.workspace.settings.section import Section


class DependenceSettings(Section):
    """How cells are joined."""
