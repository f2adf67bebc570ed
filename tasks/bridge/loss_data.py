"""The loss data part of the way from one run's to the next's."""

from dataclasses import dataclass, replace

import polars as pl

from oprisk.tasks.bridge.postings import among, with_losses_of
from oprisk.tasks.marts.context import Context
from oprisk.tasks.marts.samples import samples_of
from oprisk.tasks.what_if.rerun import Inputs, rerun
from oprisk.workspace.errors import UserError
from oprisk.workspace.run import Run
from oprisk.workspace.settings import Settings
from oprisk_models.model.sample import CellSample

_CELL = ["business_line", "event_type"]
_LOSS = ["loss_id", *_CELL, "loss_date", "amount", "threshold"]
_MONTH = [*_CELL, "month", "exposure", "threshold", "year_only"]
_TOO_OLD = ["outside_window", "before_observation"]


@dataclass(frozen=True, eq=False)
class LossData:
    losses: pl.DataFrame  # The modelled ones.
    months: pl.DataFrame
    left_out: pl.DataFrame  # The others, each with its reason.
    context: Context

    @classmethod
    def of(cls, run: Run) -> "LossData":
        losses = run.read("losses")
        return cls(
            losses.filter("modelled").select(_LOSS),
            run.read("cell_months").select(_MONTH),
            losses.filter(~pl.col("modelled")).select("loss_id", "reason"),
            Context.of(run),
        )

    @classmethod
    def under(cls, run: Run, inputs: Inputs, settings: Settings) -> "LossData":
        """These postings under earlier settings, so that a new threshold is no restatement."""
        earlier = run.settings.model_copy(update={"incidents": settings.incidents})
        try:
            with rerun(run, replace(inputs, settings=earlier)) as other:
                return cls.of(other)
        except UserError:
            return cls.of(run)

    @property
    def known(self) -> pl.Series:
        """The losses whose period had been observed."""
        seen = self.left_out.filter(pl.col("reason") != "after_observation")
        return pl.concat([self.losses["loss_id"], seen["loss_id"]])

    @property
    def _too_old(self) -> pl.Series:
        return self.left_out.filter(pl.col("reason").is_in(_TOO_OLD))["loss_id"]

    def same_as(self, other: "LossData") -> bool:
        """Whether a fit would see any difference. A loss's id makes none."""
        pairs = (
            (self.losses.drop("loss_id"), other.losses.drop("loss_id")),
            (self.months, other.months),
        )
        alike = all(one.hash_rows().sort().equals(two.hash_rows().sort()) for one, two in pairs)
        return alike and self.context.same_as(other.context)

    def count_changed(self, other: "LossData") -> int:
        """The losses that only one of the two has, or has with another amount, date or cell."""
        both = pl.concat([self.losses, other.losses]).drop("threshold")
        return both.filter(both.hash_rows().is_unique())["loss_id"].n_unique()

    def with_new_losses(self, later: "LossData") -> "LossData":
        """With the losses and the months that `later` is the first to have."""
        new = later.losses.filter(~among(self.known))
        losses = pl.concat([self.losses, new])
        months, aged = _all_months(self.months, later.months), self.context.valued_at(later.context)
        return replace(self, losses=losses, months=months, context=aged)

    def with_further_postings(self, later: "LossData", ids: pl.Series) -> "LossData":
        """With these losses as `later` has them, and the development that it has learnt."""
        these = among(ids) & ~among(later._too_old)
        losses = with_losses_of(self.losses, later.losses, these)
        return replace(self, losses=losses, context=later.context)

    def restated_by(self, later: "LossData") -> "LossData":
        """As `later` has it, but still with what has dropped out of its window."""
        losses = pl.concat([later.losses, self.losses.filter(among(later._too_old))])
        return replace(later, losses=losses, months=_all_months(later.months, self.months))

    def with_drivers_of(self, other: "LossData") -> "LossData":
        return replace(self, context=replace(self.context, drivers=other.context.drivers))

    def samples(self) -> tuple[CellSample, ...]:
        found = samples_of(self.losses, self.months.join(self.losses, _CELL, "semi"))
        return self.context.given_to(sample.from_threshold(sample.threshold) for sample in found)


def _all_months(first: pl.DataFrame, second: pl.DataFrame) -> pl.DataFrame:
    """Every cell in every month of either, with the threshold of `first` where it has one."""
    both = pl.concat([first, second])
    merged = both.group_by(*_CELL, "month").agg(
        pl.col("exposure").max(), pl.col("threshold", "year_only").first()
    )
    span = pl.date_range(pl.col("month").min(), pl.col("month").max(), "1mo").alias("month")
    grid = both.select(_CELL).unique().join(both.select(span), how="cross")
    return (
        grid.join(merged, [*_CELL, "month"], "left")
        .sort(*_CELL, "month")
        .with_columns(
            pl.col("exposure").fill_null(0),
            pl.col("threshold").forward_fill().backward_fill().over(_CELL),
            pl.col("year_only").fill_null(False),
        )
        .select(_MONTH)
    )
