"""A sample against its severity: the histogram, and the Q-Q, probability and tail plots."""

from dataclasses import dataclass

import numpy as np

from oprisk.report import words
from oprisk.report.blocks import Chart
from oprisk.report.charts import plot
from oprisk_models._core.arrays import Floats, Integers
from oprisk_models.model.sample import CellSample
from oprisk_models.severity import Severity

HEIGHT = 220
_LARGEST, _SPREAD = 15, 25  # The losses plotted: the largest, and so many spread over the rest.


@dataclass(frozen=True, eq=False)
class SampleAndModels:
    """The losses from `floor` up, in order, and the severities to hold against them."""

    amounts: Floats
    floor: float
    model: Severity | None
    other: Severity | None

    @classmethod
    def of(
        cls, sample: CellSample, model: Severity | None, other: Severity | None
    ) -> "SampleAndModels":
        """Only above the highest threshold that ever applied is the sample complete."""
        floor = float(sample.thresholds.max(initial=sample.threshold))
        return cls(sample.amounts[sample.amounts >= floor], floor, model, other)

    def survival(self, severity: Severity, amounts: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.exp(np.minimum(severity.logsf(amounts) - severity.log_reach(self.floor), 0))

    def ranks(self) -> Integers:
        """Places in `amounts`: few enough to draw, and densest in the tail."""
        size = len(self.amounts)
        from_top = (
            np.arange(1, min(_LARGEST, size) + 1),
            np.geomspace(1, size, _SPREAD).round(),
            np.linspace(1, size, _SPREAD).round(),
        )
        return np.unique(size - np.concatenate(from_top).astype(np.int64))

    def shares_below(self) -> Floats:
        """Hazen's plotting positions of `ranks`."""
        return (self.ranks() + 0.5) / len(self.amounts)


def severity_charts(seen: SampleAndModels) -> list[Chart]:
    if not len(seen.amounts):
        return []
    fitted = [qq_plot(seen, seen.model), _probabilities(seen, seen.model)] if seen.model else []
    return [_histogram(seen), *fitted, _tail(seen)]


def _histogram(seen: SampleAndModels) -> Chart:
    amounts = seen.amounts
    low = max(seen.floor, amounts[0] / 10) if seen.floor else amounts[0]
    bins = int(np.clip(np.sqrt(len(amounts)) + 2, 4, 22))
    edges = np.geomspace(low, max(amounts[-1], 2 * low) * (1 + 1e-9), bins + 1)
    counts = np.histogram(amounts, edges)[0]
    steps = plot.line(edges, [*counts, counts[-1]], plot.BLUE, name="Losses", fill="tozeroy")
    traces = [steps | {"line": {"shape": "hv", "width": 0}, "fillcolor": plot.PALE}]
    if seen.model:
        beyond = seen.survival(seen.model, np.nextafter(edges, 0))
        middles = np.sqrt(edges[:-1] * edges[1:])
        traces.append(
            plot.line(middles, -len(amounts) * np.diff(beyond), plot.ORANGE, name="Model")
        )
    x, y = plot.log_axis("Loss", edges), plot.axis("Losses", rangemode="tozero")
    return plot.chart("Histogram", traces, x, y, HEIGHT)


def qq_plot(
    seen: SampleAndModels, model: Severity, title: str = "Q-Q plot", note: str = ""
) -> Chart:
    """Inverts a table of the survival function: a mixture's own inverse is far slower."""
    amounts = seen.amounts[seen.ranks()]
    grid = np.geomspace(seen.floor or amounts[0] / 1e4, amounts[-1] * 1e4, 1500)
    depths = -np.log(np.maximum(seen.survival(model, grid), 1e-300))
    expected = np.exp(np.interp(-np.log1p(-seen.shares_below()), depths, np.log(grid)))
    both = np.concatenate([amounts, expected])
    ends = both.min(), both.max()
    traces = [plot.line(ends, ends, plot.ORANGE, hoverinfo="skip"), plot.dots(expected, amounts)]
    x, y = plot.log_axis("Model's quantile", both), plot.log_axis("Observed loss", both)
    return plot.chart(title, traces, x, y, HEIGHT, note)


def _probabilities(seen: SampleAndModels, model: Severity) -> Chart:
    below = 1 - seen.survival(model, seen.amounts[seen.ranks()])
    diagonal = plot.line((0, 1), (0, 1), plot.ORANGE, hoverinfo="skip")
    x, y = (
        plot.axis(title, range=[-0.03, 1.03], dtick=0.25, tickformat=".0%")
        for title in ("Model's share below", "Observed share below")
    )
    traces = [diagonal, plot.dots(below, seen.shares_below())]
    return plot.chart("Probability plot", traces, x, y, HEIGHT)


def _tail(seen: SampleAndModels) -> Chart:
    """The curves run on past the largest loss, for that is where capital comes from."""
    amounts, beyond = seen.amounts[seen.ranks()], 1 - seen.shares_below()
    grid = np.geomspace(max(seen.floor, amounts[0] / 2), 10 * amounts[-1], 30)
    traces = [plot.dots(amounts, beyond, name="Losses")]
    for severity, name, color, dash in (
        (seen.model, "Model", plot.ORANGE, "solid"),
        (seen.other, "Alone", plot.GREY, "dash"),
    ):
        if severity:
            shares = np.maximum(seen.survival(severity, grid), 1e-12)
            traces.append(plot.line(grid, shares, color, dash, name=name))
    y = plot.log_axis("Share above", (beyond.min() / 30, 1), _one_in)
    return plot.chart("Tail, log-log", traces, plot.log_axis("Loss", grid), y, HEIGHT)


def _one_in(share: float) -> str:
    return words.level(share) if share >= 1e-4 else f"1 in {plot.round_amount(round(1 / share))}"
