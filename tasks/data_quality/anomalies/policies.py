"""Names the insurance policies that have no limit, or have lapsed."""

from collections.abc import Iterator
from datetime import date, timedelta

import polars as pl

from oprisk.tasks.data_quality.anomalies.anomaly import Anomaly, rows_named


def policy_anomalies(rows: pl.DataFrame, as_of: date | None) -> Iterator[Anomaly]:
    as_of = as_of or _earliest_as_of(rows)
    rows, end = rows.sort("row"), pl.col("end_date").fill_null(date.max)
    limits = pl.coalesce("limit", "annual_sublimit", "annual_limit")
    unlimited = rows.filter(limits.is_null() & (end > as_of))
    if unlimited.height:
        yield Anomaly(
            "policy_without_limit",
            f"Taken as unlimited cover: {rows_named(unlimited, pl.col('policy_id'))}. Give each "
            "policy a `limit` or an `annual_limit`, or name their columns under "
            "[inputs.insurance.columns].",
        )
    # An old term of a policy that was renewed is only history, unless a gap follows it.
    begun = (pl.col("start_date") - pl.duration(days=1) <= as_of).fill_null(True)
    lapsed = rows.filter(begun).filter((end == end.max().over("policy_id")) & (end <= as_of))
    if lapsed.height:
        ended = pl.format("{}, ended on {}", "policy_id", "end_date")
        yield Anomaly(
            "policy_lapsed",
            f"Lapsed, and so no cover: {rows_named(lapsed, ended)}. Add each "
            "renewal as a further row with the same policy_id.",
        )


def _earliest_as_of(rows: pl.DataFrame) -> date:
    """A file checked alone may be meant for any recent quarter, unless all its cover has ended."""
    today = date.today()
    if all(end and end <= today for end in rows["end_date"]):
        return today
    begun = (start for start in rows["start_date"].drop_nulls() if start <= today)
    return max([today - timedelta(365), *begun])
