"""The [simulation] table."""

from oprisk.workspace.settings.section import Section


class SimulationSettings(Section):
    """How annual losses are simulated."""
