"""What gross income must satisfy."""

import polars as pl

from oprisk.expectations.rules import between, holds

RULES = (
    between("year", 1900, 2199),
    between("loans", 0),
    holds(
        "lines_or_total",
        (pl.col("business_line") != "all") | (pl.len().over("year") == 1),
        "this year has rows for business lines too, so it would count twice; drop the total",
    ),
)
