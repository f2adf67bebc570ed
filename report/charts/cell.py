"""One cell's plots, for the report and for `oprisk fit`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oprisk.report import words
from oprisk.report.blocks import Block, Chart, Text, beside, present
from oprisk.report.charts import annual, curves, plot
from oprisk.report.charts.severity import HEIGHT, SampleAndModels, severity_charts
from oprisk.report.tables import Row
from oprisk.workspace.wording import counted
from oprisk_models.frequency import Frequency
from oprisk_models.model.cell import LossSource, UncertainSource
from oprisk_models.model.sample import CellSample
from oprisk_models.severity import Mixture, Severity

HOW_TO_READ = (
    "Blue is what was observed, and orange the model. A good fit keeps the Q-Q and probability "
    "plots on the diagonal. Where a generalised Pareto tail holds, the mean excess rises in a "
    "straight line and the stability plots level off; their bands are 95% intervals, and the "
    "dotted line is the tail's threshold. Counts carry the model's 90% range. Of a large sample, "
    "the largest losses and an even spread of the others are drawn."
)
_MOST_POINTS = 30


@dataclass(frozen=True, eq=False)
class CellPlots:
    """`source` is the model of the bank's own losses; `other` is a severity to compare it with."""

    sample: CellSample | None
    source: LossSource | UncertainSource | None
    other: Severity | None
    diagnostics: Sequence[Row]
    tail_threshold: float | None
    quantiles: Sequence[Row]
    confidence: float
    counts: Chart | None = None  # The forecast's, where past years are not like the coming one.
    histogram: Sequence[Row] = ()  # Of the annual loss.


def cell_charts(cell: CellPlots) -> tuple[Block, ...]:
    charts: list[Chart | None] = []
    remarks = []
    if cell.sample:
        seen = SampleAndModels.of(cell.sample, _severity(cell.source), cell.other)
        charts += severity_charts(seen)
        charts += [
            _mean_excess(cell),
            _shape(cell),
            _scale(cell),
            cell.counts or _counts(cell.sample, cell.source),
        ]
        if len(seen.amounts) < len(cell.sample.amounts):
            remarks.append(
                "The threshold varied over time or with prices, so the severity is drawn against "
                f"the {counted(len(seen.amounts), 'loss', 'losses')} from "
                f"{words.whole(seen.floor)} up, where collection was always complete."
            )
        if not _points(cell, "stability_xi"):
            remarks.append("Some plots of the tail need more losses than there are.")
    else:
        remarks.append("This cell has no losses of its own: its model comes from scenarios.")
    charts += annual.charts(cell.quantiles, cell.histogram, cell.confidence, HEIGHT)
    drawn = present(charts)
    grid = beside(*drawn, columns=3)
    return present([grid, Text(" ".join(remarks)) if remarks else None])


def _variants(source: LossSource | UncertainSource) -> list[tuple[float, LossSource]]:
    if isinstance(source, LossSource):
        return [(1.0, source)]
    weights = np.divide(source.weights, math.fsum(source.weights)).tolist()
    return list(zip(weights, source.variants, strict=True))


def _severity(source: LossSource | UncertainSource | None) -> Severity | None:
    """A loss comes from a variant in proportion to its weight and its frequency."""
    if source is None or isinstance(source, LossSource):
        return source.severity if source else None
    rates = np.array([weight * form.frequency.mean for weight, form in _variants(source)])
    parts = tuple(form.severity for form in source.variants)
    return Mixture(parts, tuple(rates / rates.sum())) if rates.sum() else None


def _points(cell: CellPlots, diagnostic: str) -> list[Row]:
    found = [
        point
        for point in cell.diagnostics
        if point["diagnostic"] == diagnostic and not words.is_missing(point["y"])
    ]
    found.sort(key=lambda point: -point["x"])
    return found[:: math.ceil(len(found) / _MOST_POINTS) or 1]


def _banded(points: Sequence[Row], x_scale: float, y_scale: float, **more: str) -> list[plot.Spec]:
    x = plot.numbers((point["x"] for point in points), x_scale)
    y, lower, upper = (
        plot.numbers((point[key] for point in points), y_scale) for key in ("y", "lower", "upper")
    )
    return [*plot.band(x, lower, upper), plot.line(x, y, plot.BLUE, **more)]


def _rules(cell: CellPlots, scale: float = 1.0) -> list[plot.Spec]:
    return [plot.rule(cell.tail_threshold / scale)] if cell.tail_threshold else []


def _mean_excess(cell: CellPlots) -> Chart | None:
    """On linear axes, because it is a straight line that the reader looks for."""
    points = _points(cell, "mean_excess")
    if len(points) < 2:
        return None
    x_scale, x_unit = plot.money_scale((point["x"] for point in points), "")
    y_scale, y_unit = plot.money_scale((point["upper"] for point in points), "")
    x = plot.axis(f"Threshold, {x_unit}".strip(", "))
    y = plot.axis(f"Mean excess, {y_unit}".strip(", "), rangemode="nonnegative")
    traces = _banded(points, x_scale, y_scale)
    return plot.chart("Mean excess", traces, x, y, HEIGHT, shapes=_rules(cell, x_scale))


def _shape(cell: CellPlots) -> Chart | None:
    fitted, hill = _points(cell, "stability_xi"), _points(cell, "hill")
    if max(len(fitted), len(hill)) < 2:
        return None
    traces = _banded(fitted, 1, 1, name="GPD fit") if len(fitted) > 1 else []
    at, estimates = ([point[key] for point in hill] for key in ("x", "y"))
    traces.append(plot.line(at, estimates, plot.GREY, "dash", name="Hill"))
    x = plot.log_axis("Threshold", [*at, *(point["x"] for point in fitted)])
    y = plot.axis("Tail index ξ" if len(traces) > 1 else "Hill's tail index ξ")
    return plot.chart("Stability of the tail index", traces, x, y, HEIGHT, shapes=_rules(cell))


def _scale(cell: CellPlots) -> Chart | None:
    points = _points(cell, "stability_scale")
    if len(points) < 2:
        return None
    scale, unit = plot.money_scale((point[k] for point in points for k in ("lower", "upper")), "")
    x = plot.log_axis("Threshold", (point["x"] for point in points))
    y = plot.axis(f"β {words.MINUS} ξu, {unit}".strip(", "))
    traces = _banded(points, 1, scale)
    return plot.chart("Stability of the scale", traces, x, y, HEIGHT, shapes=_rules(cell))


def _counts(sample: CellSample, source: LossSource | UncertainSource | None) -> Chart | None:
    """The model says nothing of losses under today's threshold, so those are not counted."""
    period = "year" if sample.years > 3.5 or sample.exposure.max() > 0.25 else "quarter"
    seen = sample.where(sample.amounts >= sample.threshold).periods(period)
    observed = np.flatnonzero(seen.exposure > 0)
    if not len(observed):
        return None
    rows: list[Row] = [{"observed": int(seen.counts[place])} for place in observed]
    if source:
        of_month = np.searchsorted(seen.start, sample.months, side="right") - 1
        floors = np.maximum(sample.month_thresholds, sample.threshold)
        years = seen.exposure[observed]
        forms = []
        for weight, form in _variants(source):
            recorded = sample.exposure * np.exp(form.severity.log_reach(floors))
            forms.append((weight, form.frequency, np.bincount(of_month, recorded)[observed]))
        for place, row in enumerate(rows):
            counts = [(w, _count(f, years[place], kept[place])) for w, f, kept in forms]
            rows[place] = {**row, **_expected(counts)}
    months = seen.start[observed].astype(np.int64)
    names = [
        f"{1970 + m // 12}" + ("" if period == "year" else f"Q{m % 12 // 3 + 1}") for m in months
    ]
    return curves.against_expected(f"Losses a {period}", names, rows, "Losses", HEIGHT)


def _count(annual: Frequency, years: float, recorded_years: float) -> Frequency:
    """A binomial's trials must stay whole, so its part of a year is had by thinning."""
    if annual.contagion <= 0:
        return annual.thinned(min(float(recorded_years), 1.0))
    return annual.scaled(float(years)).thinned(float(recorded_years / years))


def _expected(counts: Sequence[tuple[float, Frequency]]) -> Row:
    mean = sum(weight * count.mean for weight, count in counts)
    reach = max(count.mean + 6 * math.sqrt(count.variance) + 3 for _, count in counts)
    start = max(min(count.mean - 6 * math.sqrt(count.variance) for _, count in counts), 0)
    grid = np.unique(np.linspace(start, reach, 150).round())
    below = sum(weight * count.cdf(grid) for weight, count in counts)
    lower, upper = grid[np.minimum(np.searchsorted(below, [0.05, 0.95]), len(grid) - 1)]
    return {"expected": mean, "lower": min(lower, mean), "upper": max(upper, mean)}
