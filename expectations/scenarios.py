"""What a scenario's answers must satisfy. Whether one curve fits them is checked later."""

import polars as pl

from oprisk.expectations.rules import holds, ordered, positive

_PERCENTILES = ("median_loss", "loss_p90", "loss_p95", "loss_p99")
_YEARS = tuple(f"once_in_years_{place}" for place in (1, 2, 3, 4))
_LOSSES = tuple(f"loss_{place}" for place in (1, 2, 3, 4))
_NO_FREQUENCY = pl.col("annual_frequency").is_null() & pl.col("return_period").is_null()

RULES = (
    positive("annual_frequency"),
    holds(
        "answers_positive",
        pl.min_horizontal("return_period", *_PERCENTILES, *_YEARS, *_LOSSES) > 0,
        "every loss and every number of years must be above 0",
    ),
    ordered(
        "median_loss",
        "loss_p90",
        strict=True,
        message="loss_p90 must exceed median_loss: one event in ten costs more than loss_p90, "
        "and half cost more than the median",
    ),
    holds(
        "frequency_given",
        ~_NO_FREQUENCY | pl.all_horizontal(pl.col(_PERCENTILES).is_null()),
        "the scenario needs an annual_frequency or a return_period",
    ),
    holds(
        "one_frequency",
        (pl.col("annual_frequency") * pl.col("return_period")).is_between(0.95, 1.05),
        "annual_frequency and return_period disagree: give one of them",
    ),
    holds(
        "two_losses",
        pl.sum_horizontal(pl.col(*_PERCENTILES, *_LOSSES).is_not_null()) >= 2,
        "the scenario needs two loss amounts, such as median_loss and loss_p90",
    ),
    holds(
        "years_with_losses",
        pl.all_horizontal(
            pl.col(years).is_null() == pl.col(loss).is_null()
            for years, loss in zip(_YEARS, _LOSSES, strict=True)
        ),
        "each once_in_years_N needs its loss_N, and each loss_N its once_in_years_N",
    ),
    ordered("known_from", "retired_on"),
)
