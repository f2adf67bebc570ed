"""Bars: amounts side by side, and a waterfall from one amount to another."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from oprisk.report import words
from oprisk.report.blocks import Chart
from oprisk.report.charts import plot

MOST_BARS = 20


@dataclass(frozen=True)
class Bar:
    name: str
    value: float
    text: str
    color: str = plot.BLUE


def ranked(
    title: str,
    bars: Sequence[Bar],
    currency: str | None,
    note: str = "",
    *,
    mark: float | None = None,
    pitch: int = 30,
    label_width: int = 34,
) -> Chart | None:
    """Level bars from the top down. Without a currency the values are shares.

    `mark` is a value to rule off, and `pitch` each bar's height in pixels.
    """
    if not bars:
        return None
    if len(bars) > MOST_BARS:
        note = f"The first {MOST_BARS} of {len(bars):,}. {note}".strip()
    bars = bars[:MOST_BARS]
    values = [bar.value for bar in bars]
    scale, unit = (0.01, "Per cent") if currency is None else plot.money_scale(values, currency)
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": plot.numbers(values, scale),
        "y": list(range(len(bars))),
        "text": [plot.plain(bar.text) for bar in bars],
        "textposition": "outside" if mark is None else "auto",
        "textangle": 0,
        "constraintext": "none",
        "cliponaxis": False,
        "marker": {"color": [bar.color for bar in bars]},
        **plot.hovering(plot.plain(f"{bar.name}: {bar.text}", 60, 4) for bar in bars),
    }
    low, high = min(0, *values) / scale, max(mark or 0, *values) / scale
    room = (0.7 if label_width < 50 else 0.2) * (high - low) or 1
    x = plot.axis(unit, range=[low - room * (low < 0), high + room / 20], zeroline=True)
    # A label takes the same pixels however narrow the chart is, so the margin holds it.
    margin = {"r": 8 + 7 * max(len(bar.text) for bar in bars)} if mark is None else {}
    y = plot.named_axis(
        [bar.name for bar in bars], label_width, pitch // 15, range=[len(bars) - 0.4, -0.6]
    )
    shapes = [] if mark is None else [plot.rule(mark / scale)]
    return plot.chart(
        title,
        [trace],
        x,
        y,
        60 + pitch * len(bars),
        note,
        least_width=520 * (label_width > 50),
        shapes=shapes,
        bargap=0.35,
        margin=margin,
    )


def waterfall(
    title: str,
    start: tuple[str, float],
    steps: Sequence[tuple[str, float]],
    end: str,
    currency: str,
    height: int = 300,
) -> Chart:
    """Where the steps are small beside the totals, the axis starts above zero and says so."""
    # What is left of subtracting two equal totals is no change.
    changes = [change if abs(change) > 1e-12 * start[1] else 0.0 for _, change in steps]
    levels = list(accumulate(changes, initial=start[1]))
    scale, unit = plot.money_scale(levels, currency)
    low, high = min(levels) / scale, max(levels) / scale
    bottom = low - 0.8 * (high - low) if 1e-6 * high < high - low < 0.3 * high else 0
    names = [start[0], *(name for name, _ in steps), end]
    texts = [words.money(levels[0]), *map(words.change, changes), words.money(levels[-1])]
    trace = {
        "type": "waterfall",
        "measure": ["absolute", *["relative"] * len(steps), "total"],
        "x": list(range(len(names))),
        "y": [value / scale for value in (start[1], *changes, levels[-1])],
        "text": texts,
        "textposition": "outside",
        "cliponaxis": False,
        "increasing": {"marker": {"color": plot.ORANGE}},
        "decreasing": {"marker": {"color": plot.TEAL}},
        "totals": {"marker": {"color": plot.INK}},
        "connector": {"mode": "spanning", "line": {"color": plot.GREY, "width": 1}},
        **plot.hovering(plot.plain(f"{n}: {t}") for n, t in zip(names, texts, strict=True)),
    }
    y = plot.axis(unit, range=[bottom, high + 0.12 * (high - bottom) or 1])
    note = "The axis does not start at zero." if bottom else ""
    x = plot.named_axis(names, 12, tickangle=0)
    return plot.chart(title, [trace], x, y, height, note, 60 + 85 * len(names), waterfallgap=0.35)
