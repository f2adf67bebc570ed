"""What a scenario's answers must satisfy. Whether one curve fits them is checked later."""

import polars as pl

from oprisk.expectations.rules import between, blank, given, one_of, ordered, positive, rule

_PERCENTILES = ("median_loss", "loss_p90", "loss_p95", "loss_p99")
_YEARS = tuple(f"once_in_years_{place}" for place in (1, 2, 3, 4))
_LOSSES = tuple(f"loss_{place}" for place in (1, 2, 3, 4))
_ANSWERS = ("return_period", "fixed_loss", *_PERCENTILES, *_YEARS, *_LOSSES)
_AMOUNTS = pl.sum_horizontal(pl.col(*_PERCENTILES, *_LOSSES).is_not_null()).alias("losses_given")
_ONE_AMOUNT = (_AMOUNTS == 0) & pl.coalesce("fixed_loss", "annual_loss").is_not_null()
_FREQUENCY = pl.coalesce("annual_frequency", 1 / pl.col("return_period"))

RULES = (
    positive("annual_frequency"),
    rule(
        "answers_positive",
        "every loss and every number of years must be above 0",
        positive(pl.min_horizontal(_ANSWERS).alias("smallest")),
        positive("annual_loss").where(_ONE_AMOUNT),
    ),
    ordered(
        "median_loss",
        "loss_p90",
        strict=True,
        message="loss_p90 must exceed median_loss: one event in ten costs more than loss_p90, "
        "and half cost more than the median",
    ),
    rule(
        "frequency_given",
        "the scenario needs an annual_frequency or a return_period",
        given(pl.coalesce("annual_frequency", "return_period")),
    ).where(pl.coalesce(_PERCENTILES).is_not_null() | _ONE_AMOUNT),
    rule(
        "one_frequency",
        "annual_frequency and return_period disagree: give one of them",
        between(pl.col("annual_frequency") * pl.col("return_period"), 0.95, 1.05),
    ),
    rule(
        "two_losses",
        "the scenario needs two loss amounts, such as median_loss and loss_p90. If every event "
        "costs the same, give that amount alone, as fixed_loss",
        between(_AMOUNTS, 2),
    ).where(~_ONE_AMOUNT),
    rule(
        "fixed_loss_alone",
        "a scenario whose events all cost the same takes no other loss amount and no distribution",
        blank("fixed_loss").where(_AMOUNTS > 0),
        one_of("distribution", ["lognormal"]).where(_ONE_AMOUNT),  # Which is what a blank reads as.
    ),
    rule(
        "annual_loss_agrees",
        "annual_loss and the frequency x fixed_loss disagree: give one of them",
        between(pl.col("annual_loss") / (_FREQUENCY * pl.col("fixed_loss")), 0.95, 1.05),
    ),
    rule(
        "annual_loss_unused",
        "annual_loss is not used where other amounts give the distribution",
        blank("annual_loss").where(_AMOUNTS > 1),
    ).as_warning(),
    rule(
        "years_with_losses",
        "each once_in_years_N needs its loss_N, and each loss_N its once_in_years_N",
        *(
            given(one).where(pl.col(other).is_not_null())
            for one, other in zip(_YEARS + _LOSSES, _LOSSES + _YEARS, strict=True)
        ),
    ),
    ordered("known_from", "retired_on"),
)
