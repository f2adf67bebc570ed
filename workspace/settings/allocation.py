"""The [allocation] table."""

from oprisk.workspace.settings.section import Section


class AllocationSettings(Section):
    """How capital is allocated."""
