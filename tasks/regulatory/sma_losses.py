"""The standardised approach's loss window, and its loss data set from any postings.

The rules of the data set are in sql/regulatory/. They run in a database in memory, so that they
serve a run's postings, a file's, or a mix of two runs' alike.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

import duckdb
import polars as pl

from oprisk import sql
from oprisk.inputs.spec import MONEY
from oprisk.tasks.regulatory.years import Calendar
from oprisk.workspace.settings import Settings
from oprisk.workspace.warehouse import query, scratch

_FACTS = ("loss_id", "business_line", "event_type", "accounting_date", "credit_related", "excluded")
_AMOUNTS = ("gross_loss", "insurance_recovery", "other_recovery")
_FIRST_QUARTER = timedelta(days=90)


@dataclass(frozen=True)
class LossWindow:
    """Whole financial years. It is empty where `last_year` is before `first_year`."""

    first_year: int
    last_year: int
    calendar: Calendar
    must_exceed: bool = False  # Whether a net total that only equals the threshold is left out.

    @property
    def years(self) -> range:
        return range(self.first_year, self.last_year + 1)

    def least_loss(self, threshold: float) -> Decimal:
        """The least net total in the window that counts. Amounts are exact to nine decimals."""
        return Decimal(f"{threshold:.9f}") + self.must_exceed * Decimal("1e-9")


def loss_window(postings: pl.DataFrame, as_of: date, settings: Settings) -> LossWindow:
    """The last years that had ended by the as-of date and were observed from start to end."""
    calendar, incidents = Calendar(settings.regulatory.year_end_month), settings.incidents
    last = calendar.last_ended(min(as_of, incidents.observed_to or as_of))
    if incidents.observed_from:
        first = calendar.year_of(incidents.observed_from - timedelta(days=1)) + 1
    elif postings.is_empty():
        first = last + 1
    else:
        first = _first_whole_year(postings["accounting_date"], calendar)
    first = max(first, last - settings.sma.loss_years + 1)
    return LossWindow(first, last, calendar, settings.sma.preset.must_exceed_threshold)


def _first_whole_year(dates: pl.Series, calendar: Calendar) -> int:
    """The first posting's year, unless its quiet start is longer than any later quiet spell."""
    days = dates.unique().sort()
    year = calendar.year_of(days[0])
    usual = max([_FIRST_QUARTER, *days.diff().drop_nulls()])
    return year + (days[0] - calendar.first_day(year) > usual)


def needed_columns(postings: pl.DataFrame) -> pl.DataFrame:
    """All that the window and the data set depend on."""
    return postings.select(*_FACTS, pl.col(_AMOUNTS).cast(MONEY))


def counted_postings(postings: pl.DataFrame, window: LossWindow, threshold: float) -> pl.DataFrame:
    """The postings inside the window, of the events whose net total there reaches the threshold."""
    with _loss_data_set(postings, window, threshold) as database:
        return query(database, "FROM sma_postings ORDER BY ALL")


def yearly_losses(postings: pl.DataFrame, window: LossWindow, threshold: float) -> pl.DataFrame:
    """One row for each year of the window, with the columns of results.sma_losses."""
    years = {"first_year": window.first_year, "last_year": window.last_year}
    with _loss_data_set(postings, window, threshold) as database:
        sums = query(database, sql.statement("regulatory/sma_losses"), years)
    return sums.with_columns(pl.selectors.decimal().cast(pl.Float64))


def cell_losses(postings: pl.DataFrame, window: LossWindow, threshold: float) -> pl.DataFrame:
    """Each cell's `net_loss` in the loss component."""
    with _loss_data_set(postings, window, threshold) as database:
        return query(database, sql.statement("regulatory/sma_cell_losses"))


@contextmanager
def _loss_data_set(
    postings: pl.DataFrame, window: LossWindow, threshold: float
) -> Iterator[duckdb.DuckDBPyConnection]:
    """A database with the table `sma_postings`."""
    rules = {
        "year_end_month": window.calendar.end_month,
        "first_year": window.first_year,
        "last_year": window.last_year,
        "threshold": f"{window.least_loss(threshold):f}",
    }
    with scratch() as database:
        database.register("postings", needed_columns(postings).to_arrow())
        database.execute(sql.statement("regulatory/sma_postings"), rules)
        yield database
