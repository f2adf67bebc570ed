"""What an insurer's figures must satisfy. Provisions may be negative."""

import polars as pl

from oprisk.expectations.rules import between, holds, ordered

_CHARGES = pl.col("^(bscr|scr_.*)$")

RULES = (
    between("year", 1900, 2199),
    holds(
        "not_negative",
        pl.min_horizontal(_CHARGES, pl.col("^(previous_)?earned_.*$"), "expenses_unit_linked") >= 0,
        "premiums, expenses, the BSCR and its modules cannot be negative",
    ),
    ordered(
        "earned_unit_linked",
        "earned_life",
        message="earned_life includes earned_unit_linked, so it cannot be smaller",
    ),
    holds(
        "bscr_or_modules",
        pl.col("bscr").is_null() | pl.all_horizontal(pl.col("^scr_.*$").is_null()),
        "give either bscr or its modules (scr_market and so on), not both",
    ),
)
