"""One annual loss: its quantile curve, its histogram and its normal Q-Q plot."""

import math
from collections.abc import Sequence
from statistics import NormalDist

from oprisk.report import words
from oprisk.report.blocks import Chart
from oprisk.report.charts import curves, plot
from oprisk.report.tables import Row


def charts(
    quantiles: Sequence[Row], bins: Sequence[Row], confidence: float, height: int
) -> list[Chart | None]:
    curve = curves.annual_loss("Annual loss distribution", {"Loss": quantiles}, confidence, height)
    return [curve, histogram(bins, height), normal_qq(quantiles, height)]


def histogram(bins: Sequence[Row], height: int) -> Chart | None:
    """The bins at the two ends are uneven and nearly empty, and are left out."""
    even = [row for row in bins if row["lower"] and not words.is_missing(row["upper"])]
    if not even:
        return None
    even.sort(key=lambda row: row["lower"])
    edges = [*(row["lower"] for row in even), even[-1]["upper"]]
    shares = [row["probability"] for row in (*even, even[-1])]
    if math.isclose(edges[1] - edges[0], edges[-1] - edges[-2], rel_tol=1e-6):
        scale, unit = plot.money_scale(edges, "")
        x = plot.axis(f"Annual loss, {unit}".strip(", "))
    else:
        scale, x = 1.0, plot.log_axis("Annual loss, log scale", edges)
    steps = plot.line(plot.numbers(edges, scale), shares, plot.BLUE, fill="tozeroy")
    steps |= {"line": {"shape": "hv", "width": 0}, "fillcolor": plot.PALE}
    y = plot.axis("Share of years", rangemode="tozero", tickformat=".2~%")
    none = sum(row["probability"] for row in bins if row["upper"] == 0)
    note = f"Not drawn: {none:.1%} of years have no loss." if none else ""
    return plot.chart("Histogram of the annual loss", [steps], x, y, height, note)


def normal_qq(quantiles: Sequence[Row], height: int) -> Chart | None:
    """Up to the year in a thousand, with the line of a normal that has the same quartiles."""
    amounts = {
        row["probability"]: row["amount"] for row in quantiles if row["probability"] <= 0.999
    }
    if not any(amounts.values()):
        return None
    score = {share: NormalDist().inv_cdf(share) for share in amounts}
    scale, unit = plot.money_scale(amounts.values(), "")
    middle, slope = (amounts[0.75] + amounts[0.25]) / 2, (amounts[0.75] - amounts[0.25]) / 2
    ends = min(score.values()), max(score.values())
    line = [(middle + slope * end / score[0.75]) / scale for end in ends]
    traces = [
        plot.line(ends, line, plot.GREY, "dash", hoverinfo="skip"),
        plot.dots(score.values(), plot.numbers(amounts.values(), scale), plot.INK),
    ]
    x, y = plot.axis("Standard normal quantile"), plot.axis(f"Annual loss, {unit}".strip(", "))
    return plot.chart("Normal Q-Q plot of the annual loss", traces, x, y, height)
