"""The [compute] table."""

from oprisk.workspace.settings.section import Section


class ComputeSettings(Section):
    """Where the work runs."""
