"""The [schedule] table."""

from oprisk.workspace.settings.section import Section


class ScheduleSettings(Section):
    """When `oprisk serve` starts runs."""
