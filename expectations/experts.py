"""What an expert's answer must satisfy."""

import polars as pl

from oprisk.expectations.rules import between, holds, ordered
from oprisk_models.judgement.scoring import CRITERIA

_LOSSES = ("mean_loss", "annual_loss", "share_of_activity")
_RATED = pl.sum_horizontal(pl.col(CRITERIA).is_not_null())
_ANNUAL = pl.coalesce("annual_loss", pl.col("activity") * pl.col("share_of_activity"))
_PRODUCT = pl.col("annual_frequency") * pl.col("mean_loss")

RULES = (
    holds(
        "estimates_positive",
        pl.min_horizontal("annual_frequency", "activity", *_LOSSES) > 0,
        "annual_frequency, mean_loss, annual_loss, activity and its share must be above 0",
    ),
    holds(
        "estimate_given",
        pl.any_horizontal(pl.col("annual_frequency", *_LOSSES).is_not_null()),
        "the row needs an annual_frequency, a mean_loss, an annual_loss or a share_of_activity",
    ),
    holds(
        "activity_with_share",
        pl.col("share_of_activity").is_null() | pl.col("activity").is_not_null(),
        "share_of_activity needs the activity that it is a share of",
    ),
    between(
        "share_of_activity", high=1, message="share_of_activity is above 1: write 1.5% or 0.015"
    ),
    holds(
        "estimates_agree",
        (_ANNUAL / _PRODUCT).is_between(0.95, 1.05)
        & (_ANNUAL / pl.col("activity") / pl.col("share_of_activity")).is_between(0.95, 1.05),
        "annual_loss, annual_frequency x mean_loss and activity x share_of_activity disagree: "
        "give one of them",
    ),
    holds(
        "uncertainty_positive",
        pl.min_horizontal("frequency_uncertainty", "loss_uncertainty") > 0,
        "frequency_uncertainty and loss_uncertainty must be above 0",
    ),
    holds(
        "six_ratings",
        _RATED.is_in([0, len(CRITERIA)]),
        f"rate the expert on all of {', '.join(CRITERIA)}, or on none",
    ),
    between("weight", 0, 1),
    between("round", 1),
    ordered("known_from", "retired_on"),
)
