"""Curves: the trend of capital, annual loss distributions, and what was seen against expected."""

from collections.abc import Mapping, Sequence

from oprisk.report import words
from oprisk.report.blocks import Chart
from oprisk.report.charts import plot
from oprisk.report.tables import Row
from oprisk.workspace.quarters import label

MOST_DATES = 20
_CURVES = ((plot.INK, "solid"), (plot.TEAL, "solid"), (plot.GREY, "dash"))


def trend(series: Mapping[str, Sequence[Row]], currency: str, height: int) -> Chart:
    """A panel for each named series of `capital` by `as_of`.

    Each has its own scale, and an interval is only in the hover text: drawn, either would flatten
    the line.
    """
    days = sorted({row["as_of"] for rows in series.values() for row in rows})[-MOST_DATES:]
    every, share = -(-len(days) // 6), 1 / len(series)
    traces, axes, titles = [], [], []
    for panel, (name, every_row) in enumerate(series.items()):
        rows = [row for row in every_row if row["as_of"] in days]
        places, values = [days.index(r["as_of"]) for r in rows], [r["capital"] for r in rows]
        color, top = (plot.INK, plot.BLUE)[panel], 1 - panel * share
        labelled = [(len(days) - 1 - place) % every == 0 for place in places]
        marks = {
            "y": values,
            "yaxis": f"y{panel + 1}" if panel else "y",
            "mode": "lines+markers+text",
            "marker": {"size": 7},
            "text": [words.money(v) * shown for v, shown in zip(values, labelled, strict=True)],
            "textposition": "top center",
            "cliponaxis": False,
        }
        hover = plot.hovering(map(_trend_point, rows))
        traces.append(plot.line(places, values, color, **hover) | marks)
        # A span of at least a fifth of the figure, or noise would look like a move.
        low, high = min(values), max(values)
        middle, span = (low + high) / 2, max(high - low, 0.2 * high) or 1
        reach = [middle - 0.65 * span, middle + 0.95 * span]
        axes.append({"domain": [top - share, top - 0.09], "range": reach, "visible": False})
        place = {"x": 0, "y": top, "xref": "paper", "yref": "paper", "yanchor": "top"}
        titles.append(plot.caption(name, color, xanchor="left", **place))
    places, names = list(range(len(days))), [label(day) for day in days]
    x = {"tickvals": places[::-every], "ticktext": names[::-every], "showgrid": False}
    x |= {"range": [-0.4, len(days) - 0.6], "anchor": "y2" if len(axes) > 1 else "y"}
    note = f"In {currency}. Each line has its own scale, which does not start at zero."
    second: plot.Spec = {"yaxis2": axes[1]} if len(axes) > 1 else {}
    return plot.chart("Trend", traces, x, axes[0], height, note, annotations=titles, **second)


def _trend_point(row: Row) -> str:
    said = f"{row['run_id']}: {words.whole(row['capital'])}"
    if row["lower"] is None or row["upper"] is None:
        return said
    return f"{said}<br>Range {words.money(row['lower'])} to {words.money(row['upper'])}"


def annual_loss(
    title: str, curves: Mapping[str, Sequence[Row]], confidence: float, height: int, note: str = ""
) -> Chart | None:
    """Each curve's rows are quantiles: `probability` and `amount`."""
    traces = []
    amounts: list[float] = []
    for (name, rows), (color, dash) in zip(curves.items(), _CURVES, strict=False):
        points = sorted((1 / (1 - row["probability"]), row["amount"]) for row in rows)
        if points := [(years, amount) for years, amount in points if amount > 0]:
            periods, losses = zip(*points, strict=True)
            traces.append(plot.line(periods, losses, color, dash, name=name))
            amounts += losses
    if not traces:
        return None
    at_capital = 1 / (1 - confidence)
    x = plot.log_axis("Exceeded once in so many years", (1, 10_000, at_capital), words.count)
    y = plot.log_axis("Annual loss", amounts)
    return plot.chart(title, traces, x, y, height, note, shapes=[plot.rule(at_capital)])


def against_expected(
    title: str,
    names: Sequence[str],
    rows: Sequence[Row],
    y_title: str,
    height: int,
    *,
    scale: float = 1.0,
    as_bars: bool = True,
) -> Chart:
    """Rows have `observed` and, where there is a model, `expected` within `lower` and `upper`.

    Bars need an axis from zero; points let it close in on a narrow range.
    """
    places = list(range(len(rows)))
    seen, expected, lower, upper = (
        plot.numbers((row.get(key) for row in rows), scale)
        for key in ("observed", "expected", "lower", "upper")
    )
    texts = (f"{name}: {words.number(r['observed'])}" for name, r in zip(names, rows, strict=True))
    bars = {"type": "bar", "x": places, "y": seen, "marker": {"color": plot.PALE}}
    marks = bars if as_bars else plot.dots(places, seen, size=11)
    traces = [marks | {"name": "Observed"} | plot.hovering(map(plot.plain, texts))]
    if any(value is not None for value in expected):
        above, below = (
            plot.numbers(abs((end or 0) - (mid or 0)) for end, mid in zip(e, expected, strict=True))
            for e in (upper, lower)
        )
        spread = {"array": above, "arrayminus": below, "thickness": 1, "width": 2}
        traces.append(
            plot.dots(places, expected, plot.ORANGE, name="Model", error_y=spread, hoverinfo="y")
        )
    every = -(-len(rows) // 5)
    ticks = {"tickvals": places[::every], "ticktext": [*map(plot.plain, names[::every])]}
    x = ticks | {"showgrid": False, "range": [-0.6, len(rows) - 0.4]}
    return plot.chart(title, traces, x, plot.axis(y_title), height)


def profile(points: Sequence[Row], chosen: float) -> Chart | None:
    if not points:
        return None
    ordered = sorted((point["dof"], point["log_likelihood"]) for point in points)
    dofs, values = zip(*ordered, strict=True)
    return plot.chart(
        "Evidence on the degrees of freedom",
        [plot.line(dofs, values, plot.INK)],
        plot.log_axis("Degrees of freedom", (*dofs, chosen)),
        plot.axis("Log-likelihood"),
        290,
        "The dotted line is the value used. Fewer degrees make cells' worst years coincide more.",
        shapes=[plot.rule(chosen)],
    )
