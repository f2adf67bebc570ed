"""The [pooling] table."""

from oprisk.workspace.settings.section import Section


class PoolingSettings(Section):
    """How cells borrow strength from one another."""
