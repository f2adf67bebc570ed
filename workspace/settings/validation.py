"""The [validation] table."""

from oprisk.workspace.settings.section import Section


class ValidationSettings(Section):
    """What `oprisk validate` tests."""
