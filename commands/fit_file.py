"""Fits the losses of one file, without a workspace."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from oprisk.commands.single_files import read_amounts, read_postings
from oprisk.tasks.lda.cell_fits import as_modelled, coming_year, rows
from oprisk.tasks.lda.cell_fits.cell import CellFit, fit_cell
from oprisk.tasks.marts.context import development_of
from oprisk.workspace.errors import UserError
from oprisk.workspace.settings import Settings
from oprisk_models._core.arrays import Floats, Integers
from oprisk_models.aggregation.grid.refinement import lattice_quantiles
from oprisk_models.errors import ModelError
from oprisk_models.extremes.diagnostics import sample_moments
from oprisk_models.frequency import Frequency, Poisson
from oprisk_models.model.cell import CellModel, LossSource
from oprisk_models.model.sample import CellSample


@dataclass(frozen=True, eq=False)
class FileFit:
    """Without dates the sample has one month of no exposure, and so no frequency."""

    sample: CellSample
    fit: CellFit
    left_out: int  # Amounts below the threshold, above the upper limit, or not above zero.
    confidence: float
    grossed_up: bool
    annual_frequency: float | None  # The mean count of recorded losses that the user gave.
    next_year: Frequency | None = None  # The count that a run would simulate.
    season: Floats | None = None  # Each calendar month's count against the average month's.

    @property
    def count(self) -> Frequency | None:
        """Of recorded losses in a year: as given, or else in the average past year."""
        if self.annual_frequency:
            return Poisson(self.annual_frequency)
        own = self.fit.model
        return own.source.frequency.thinned(1 / own.multiplier) if self.sample.years else None

    def over_a_year(self, source: LossSource) -> CellModel | None:
        """None without a count."""
        if self.annual_frequency:
            # Grossed up, it has losses below the threshold for each one that is recorded.
            grossed = self.sample.threshold if self.grossed_up else 0.0
            mean = self.annual_frequency / float(np.exp(source.severity.log_reach(grossed)))
            source = replace(source, frequency=Poisson(mean))
        return CellModel("all", (source,)) if self.count else None

    @cached_property
    def candidate_vars(self) -> list[rows.Row]:
        """A row for each of the fit's alternatives."""
        found: list[rows.Row] = [
            {
                **dict(zip(("part", "family", "estimator"), each.key, strict=True)),
                "severity_model": each.description,
                "selected": each.selected,
                "var": None,
                "tail_index": each.source.severity.tail_index if each.source else None,
                "misfit": self.fit.misfits.get(each.key),
                "note": each.note,
            }
            for each in self.fit.alternatives
        ]
        for row, each in zip(found, self.fit.alternatives, strict=True):
            if each.source and (cell := self.over_a_year(each.source)):
                try:
                    var = lattice_quantiles(cell, np.array([1 - self.confidence]), "fft")
                    row["var"] = float(var[0])
                except ModelError:
                    row["note"] = "Its VaR is too large to compute."
        return found

    def as_plain_values(self) -> dict[str, Any]:
        fit, dated, start = self.fit, self.sample.years > 0, self.fit.threshold
        tails = [
            rows.tail_row(tail)
            | rows.misfit_of(fit, "tail", tail.fit)
            | {"risk": list(rows.risk_rows(tail))}
            for tail in fit.tails
            if tail.count or tail.fit.family == "gpd"
        ]
        model = fit.model
        return {
            "losses": len(self.sample.amounts),
            "left_out": self.left_out,
            "threshold": self.sample.threshold,
            "moments": sample_moments(self.sample.amounts),
            "severity": [
                rows.severity_row(each) | rows.misfit_of(fit, "whole", each.fit)
                for each in fit.whole
            ],
            "tail_threshold": start.amount if start else None,
            "tail_threshold_reason": start.reason if start else None,
            "tail": [tail for tail in tails if tail["family"] == "gpd"],
            "body": [rows.severity_row(candidate) for candidate in fit.body],
            "block_maxima": [tail for tail in tails if tail["family"] == "gev"],
            "frequency": [rows.frequency_row(found) for found in fit.frequencies if dated],
            "next_year": rows.count_range(self.next_year) if self.next_year else None,
            "season": None if self.season is None else self.season.tolist(),
            "confidence": self.confidence,
            "annual_count": self.count.to_spec() if self.count else None,
            "candidate_vars": self.candidate_vars,
            "tests": [rows.check_row(test) for test in fit.tests],
            "diagnostics": [vars(point) for point in fit.diagnostics],
            "model": {
                "description": model.chosen.description,
                "frequency": model.source.frequency.to_spec() if dated else None,
                "severity": model.source.severity.to_spec(),
                "multiplier": model.multiplier,
                "fallback": model.fallback,
            }
            if model.chosen.fits
            else None,
        }


def fit_file(
    path: Path,
    settings: Settings,
    annual_frequency: float | None = None,
    other_estimators: Sequence[str] = (),
) -> FileFit:
    """Treats the whole file as one cell. Dates are read only for a stated `frequency_period`."""
    dated = settings.model.frequency_period != "auto"
    bookings = _bookings(path, settings) if dated else None
    amounts, months = _undated(path, settings) if bookings is None else _dated(bookings)
    threshold, upper = settings.incidents.collection_threshold, settings.model.maximum_loss
    keep = (amounts > 0) & (amounts >= threshold) & (amounts <= (upper or np.inf))
    if not len(amounts):
        raise UserError(f"{path} holds no amounts.")
    first, last = int(months.min()), int(months.max())
    by_year = dated and len(np.unique(months % 12)) == 1 and last > first  # Dates are only years.
    if by_year:
        if settings.model.frequency_period != "year":
            raise UserError(f"{path} dates its losses by year alone, so the period must be `year`.")
        first, last = first // 12 * 12, last // 12 * 12 + 11
    elif dated:
        first, last = first // 3 * 3, last // 3 * 3 + 2  # Whole quarters, as in a run.
    axis = np.arange(first, last + 1)
    window = CellSample(
        "all",
        "all",
        amounts,
        amounts,
        months,
        axis.astype("datetime64[M]"),
        np.full(len(axis), dated / 12),
        np.full(len(axis), threshold),
    )
    sample = window.with_losses(amounts[keep], np.full(keep.sum(), threshold), months[keep] - first)
    fit, next_year, season = fit_cell(sample, settings, (), other_estimators), None, None
    if bookings is not None:
        valued = max(last, int(bookings["booked_month"].to_numpy().max()))
        pattern = development_of(bookings, valued, threshold).get("all")
        modelled = as_modelled([replace(sample, development=pattern)], settings)
        sources, forecast = coming_year(modelled, {sample.name: fit.source}, settings)
        next_year = sources[sample.name].frequency
        season = forecast.season if forecast and not by_year else None
    return FileFit(
        sample,
        fit,
        left_out=int(np.sum(~keep)),
        confidence=settings.simulation.confidence,
        grossed_up=settings.model.truncation in ("grossed_up", "naive_grossed_up"),
        annual_frequency=annual_frequency,
        next_year=next_year,
        season=season,
    )


def _undated(path: Path, settings: Settings) -> tuple[Floats, Integers]:
    amounts = read_amounts(path, settings=settings)
    return amounts, np.zeros(len(amounts), dtype=np.int64)


def _bookings(path: Path, settings: Settings) -> pl.DataFrame:
    day = pl.col("accounting_date").dt
    month = 12 * (day.year().cast(pl.Int64) - 1970) + day.month() - 1
    return read_postings(path, settings).select(
        "loss_id",
        "gross_loss",
        event_type=pl.lit("all"),
        loss_month=month.min().over("loss_id"),
        booked_month=month,
        amount=pl.col("gross_loss").cast(pl.Float64),
    )


def _dated(bookings: pl.DataFrame) -> tuple[Floats, Integers]:
    """Each loss is the sum of its postings, in the month of the first."""
    losses = bookings.group_by("loss_id", "loss_month").agg(pl.col("gross_loss").sum())
    return losses["gross_loss"].cast(pl.Float64).to_numpy(), losses["loss_month"].to_numpy()
