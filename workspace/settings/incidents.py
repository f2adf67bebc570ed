"""The [incidents] table."""

from oprisk.workspace.settings.section import Section


class IncidentsSettings(Section):
    """How incident files are read, and which losses are modelled."""
