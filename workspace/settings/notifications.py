"""The [notifications] table."""

from oprisk.workspace.settings.section import Section


class NotificationsSettings(Section):
    """Who hears of failures, gates and breaches."""
