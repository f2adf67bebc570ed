"""The cron lines of the deployments."""

from datetime import date, timedelta

from oprisk.workspace.settings.schedule import ScheduleSettings


def capital_crons(settings: ScheduleSettings) -> list[str]:
    """`lag_days` after each quarter's end, on the same calendar days in leap years too."""
    if settings.capital_cron:
        return [settings.capital_cron]
    months: dict[int, list[str]] = {}
    for first_month in (1, 4, 7, 10):
        day = date(2001, first_month, 1) + timedelta(days=settings.lag_days - 1)
        months.setdefault(day.day, []).append(str(day.month))
    at = settings.capital_time
    return [f"{at.minute} {at.hour} {day} {','.join(names)} *" for day, names in months.items()]


def load_cron(settings: ScheduleSettings) -> str:
    return f"{settings.load_time.minute} {settings.load_time.hour} * * *"
