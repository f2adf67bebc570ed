from datetime import UTC, date, datetime, timedelta

from cronsim import CronSim
from hypothesis import given
from hypothesis import strategies as st

from oprisk.deployments.schedules import capital_crons
from oprisk.flows.dates import local_day
from oprisk.workspace.quarters import closed_before
from oprisk.workspace.settings import Settings
from oprisk.workspace.settings.schedule import ScheduleSettings


@given(st.integers(1, 89))
def test_each_quarter_is_closed_once_and_after_its_lag(lag):
    days = []
    for cron in capital_crons(ScheduleSettings(lag_days=lag)):
        times = CronSim(cron, datetime(2025, 1, 1))
        days += [day for day in (next(times).date() for _ in range(4)) if day.year == 2025]
    ends = [date(2024, 12, 31), date(2025, 3, 31), date(2025, 6, 30), date(2025, 9, 30)]
    assert sorted(days) == [end + timedelta(days=lag) for end in ends]
    assert sorted(map(closed_before, days)) == ends


def test_the_quarter_follows_the_schedules_time_zone_and_not_utc():
    half_past_midnight_in_paris = datetime(2025, 9, 30, 22, 30, tzinfo=UTC)
    paris = Settings(schedule={"timezone": "Europe/Paris"})
    assert closed_before(local_day(half_past_midnight_in_paris, paris)) == date(2025, 9, 30)
