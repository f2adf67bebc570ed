"""What an incident row must satisfy, beyond being readable.

The rules see amounts after signs and posting types were applied, and some derived columns:
`booked`, `loss_id`, `known` (booked by the as-of date), `year_only`, `exchange_rate`, and
`earliest_occurrence` where occurrence_date is a whole year or month.
"""

from datetime import date

import polars as pl

from oprisk.expectations.rules import explained, holds

DATES = ("occurrence_date", "discovery_date", "accounting_date")

_gross = pl.col("gross_loss")
_recovered = pl.col("insurance_recovery") + pl.col("other_recovery")
_has_posting_id = pl.col("posting_id").is_not_null()


def _loss_total(amount: pl.Expr) -> pl.Expr:
    """The sum over a row's loss. A known row is never judged by what was booked later."""
    converted = amount.cast(pl.Float64) * pl.col("exchange_rate").fill_null(1)
    loss = pl.col("loss_id").hash()
    known = pl.when("known").then(converted).sum().over(loss)
    return pl.when("known").then(known).otherwise(converted.sum().over(loss)).round(4)


def _not_before_occurrence(name: str) -> pl.Expr:
    occurred, later = pl.col("occurrence_date"), pl.col(name)
    return later >= pl.coalesce(pl.col("earliest_occurrence"), occurred)


RULES = (
    holds("has_a_date", pl.col("booked").is_not_null(), "the row has no date"),
    holds(
        "plausible_dates",
        pl.all_horizontal(pl.col(DATES).is_between(date(1950, 1, 1), date(2099, 12, 31))),
        "a date is outside 1950 to 2099",
    ),
    holds(
        "discovered_after_occurrence",
        _not_before_occurrence("discovery_date"),
        "discovery_date is before occurrence_date",
    ),
    holds(
        "booked_after_occurrence",
        _not_before_occurrence("accounting_date"),
        "accounting_date is before occurrence_date",
    ),
    holds(
        "dated_like_its_year",
        ~pl.col("year_only") | (pl.col("year_only").mean().over(pl.col("booked").dt.year()) >= 0.5),
        "the date is a year alone, though most rows of that year give a day",
    ),
    holds(
        "unique_posting",
        ~_has_posting_id | (pl.len().over("incident_id", "posting_id") == 1),
        "another row has the same incident_id and posting_id, and other values",
    ),
    explained(
        "has_a_rate",
        pl.when(pl.col("exchange_rate").is_null() & pl.col("known")).then(
            pl.format(
                "there is no rate for {} on {}; add it to inputs/rates.csv, or set the "
                "workspace's `currency`",
                "currency",
                "booked",
            )
        ),
        "the row's currency has no rate in inputs/rates.csv",
    ),
    holds(
        "loss_not_negative",
        (_gross >= 0) | (_loss_total(_gross) >= 0),
        "gross_loss is negative, and no posting of the same incident covers it (if the file "
        "writes every loss with a minus, set `losses_are_negative = true` under [incidents])",
    ),
    holds(
        "recovery_not_negative",
        (pl.min_horizontal("insurance_recovery", "other_recovery") >= 0)
        | (_loss_total(_recovered) >= 0),
        "a recovery is negative, and reverses no earlier one",
    ),
    holds(
        "recovery_within_loss",
        (_recovered <= 0) | (_loss_total(_gross - _recovered) >= 0),
        "the incident's recoveries exceed its gross loss, or that is blank",
    ),
    holds(
        "one_cell_per_incident",
        pl.col("incident_id").is_null()
        | (pl.struct("business_line", "event_type").hash().n_unique().over("incident_id") == 1),
        "rows with one incident_id name different cells; they count as one loss, in the cell "
        "that bears most of it",
    ).as_warning(),
)
