"""What the capital ratio's figures must satisfy."""

import polars as pl

from oprisk.expectations.rules import between, holds, positive

RULES = (
    positive("credit_rwa"),
    between("market_capital", 0),
    between("market_rwa", 0),
    holds(
        "market_once",
        pl.col("market_capital").is_null() != pl.col("market_rwa").is_null(),
        "give either market_capital or market_rwa; 0 if there is no market risk",
    ),
)
