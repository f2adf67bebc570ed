"""What an exchange rate must satisfy."""

import polars as pl

from oprisk.expectations.rules import between, holds

RULES = (
    between("rate", 0, 1e6, strict=True),
    holds(
        "currency_is_a_code",
        pl.col("currency").str.contains("^[A-Za-z]{3}$"),
        "currency must be a three-letter code, such as USD",
    ),
)
