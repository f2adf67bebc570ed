"""The [schedule] table."""

from datetime import time
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator

from oprisk.workspace.settings.section import Section


class ScheduleSettings(Section):
    """When `oprisk serve` starts runs."""

    timezone: str = "UTC"
    """The time zone of the schedules and of the quarter's end, such as `Europe/Paris`."""
    lag_days: int = Field(default=15, ge=1, le=89)
    """The capital run starts this many days after the quarter's last day."""
    capital_time: time = time(6)
    """The time of day of the capital run."""
    capital_cron: str | None = None
    """A cron line for the capital run, in place of `lag_days` and `capital_time`."""
    load_time: time = time(5)
    """The time of day of the daily load and quality check."""

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError("not a time zone; write one such as Europe/Paris") from None
        return name
