"""The [insurance] table."""

from oprisk.workspace.settings.section import Section


class InsuranceSettings(Section):
    """How insurance is recognised."""
