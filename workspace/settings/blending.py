"""The [blending] table."""

from oprisk.workspace.settings.section import Section


class BlendingSettings(Section):
    """How internal data, external data and experts are blended."""
