"""The marks and axes that every chart is made of."""

import html
import math
import textwrap
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from oprisk.report import words
from oprisk.report.blocks import Chart

Spec = dict[str, Any]
Values = Iterable[Any]

INK, BLUE, PALE, GREY = "#17324d", "#2a6fa8", "#a9c7e0", "#66727f"
ORANGE, TEAL, RED = "#c4571c", "#1f7f72", "#b3261e"
BLUE_BAND, ORANGE_BAND = "rgba(42,111,168,.15)", "rgba(196,87,28,.14)"


def chart(
    title: str,
    traces: Sequence[Spec],
    x: Spec,
    y: Spec,
    height: int,
    note: str = "",
    least_width: int = 0,
    **layout: Any,
) -> Chart:
    """A trace is in the legend if it has a name."""
    data = [trace | {"showlegend": "name" in trace} for trace in traces]
    legend = sum("name" in trace for trace in traces) > 1
    figure = {"data": data, "layout": {"xaxis": x, "yaxis": y, "showlegend": legend, **layout}}
    return Chart(title, figure, height, note, least_width)


def plain(text: str, width: int = 0, lines: int = 2) -> str:
    """Text that Plotly, which reads tags and entities in labels, shows as it is.

    With a `width` it is wrapped, and cut after so many `lines`.
    """
    parts = textwrap.wrap(text, width, max_lines=lines, placeholder="…") if width else [text]
    return "<br>".join(html.escape(part, quote=False) for part in parts)


def numbers(values: Values, scale: float = 1.0) -> list[float | None]:
    """Four significant digits are finer than a pixel, and keep the file small."""
    scaled = (math.nan if value is None else float(value) / scale for value in values)
    short = (float(f"{value:.4g}") for value in scaled)
    return [_without_point(value) if math.isfinite(value) else None for value in short]


def line(x: Values, y: Values, color: str, dash: str = "solid", **more: Any) -> Spec:
    style = {"color": color, "width": 2 if dash == "solid" else 1.5, "dash": dash}
    return {"x": numbers(x), "y": numbers(y), "mode": "lines", "line": style, **more}


def dots(x: Values, y: Values, color: str = BLUE, size: int = 5, **more: Any) -> Spec:
    marker = {"color": color, "size": size}
    return {"x": numbers(x), "y": numbers(y), "mode": "markers", "marker": marker, **more}


def band(x: Values, lower: Values, upper: Values, color: str = BLUE_BAND) -> list[Spec]:
    edge = {"x": numbers(x), "mode": "lines", "line": {"width": 0}, "hoverinfo": "skip"}
    filled = {"y": numbers(upper), "fill": "tonexty", "fillcolor": color}
    return [edge | {"y": numbers(lower)}, edge | filled]


def hovering(texts: Iterable[str]) -> Spec:
    """Hover text that is never read as a template. The texts must be `plain` already."""
    return {"hovertext": list(texts), "hoverinfo": "text"}


def rule(x: float) -> Spec:
    """An upright dotted line, for a layout's `shapes`."""
    style = {"color": GREY, "width": 1, "dash": "dot"}
    return {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": style}


def caption(text: str, color: str, **place: Any) -> Spec:
    """Words without an arrow, for a layout's `annotations`."""
    return {"text": plain(text), "showarrow": False, "font": {"color": color, "size": 12}, **place}


def axis(title: str = "", **more: Any) -> Spec:
    return {"title": {"text": plain(title)}, **more} if title else more


def log_axis(
    title: str, values: Values, write: Callable[[float], str] | None = None, **more: Any
) -> Spec:
    """Spans the positive values, with a handful of round ticks."""
    sizes = [float(value) for value in values if value is not None and 0 < value < math.inf]
    low, high = math.log10(min(sizes, default=1)), math.log10(max(sizes, default=10))
    margin = max(0.04 * (high - low), 0.05 if high - low > 0.4 else 0.25)
    low, high = low - margin, high + margin
    steps = (1, 2, 5) if high - low < 1.7 else (1, 3) if high - low < 2.6 else (1,)
    powers = range(math.floor(low), math.ceil(high) + 1, math.ceil((high - low) / 6))
    ticks = [step * 10.0**power for power in powers for step in steps]
    ticks = [tick for tick in ticks if low <= math.log10(tick) <= high]
    labels = {"tickvals": numbers(ticks), "ticktext": list(map(write or round_amount, ticks))}
    span = [round(low, 3), round(high, 3)]
    return axis(title, type="log", range=span, hoverformat=",.4~r", **labels, **more)


def named_axis(names: Sequence[str], width: int, lines: int = 2, **more: Any) -> Spec:
    """Places 0, 1, 2... with names, so that no name is taken for a date or merged with its twin."""
    ticks = [plain(name, width, lines) for name in names]
    return {"tickvals": list(range(len(names))), "ticktext": ticks, "showgrid": False, **more}


def money_scale(values: Values, currency: str) -> tuple[float, str]:
    """What to divide amounts by for a linear axis, and that axis's title."""
    largest = max((abs(value) for value in values if not words.is_missing(value)), default=0)
    for scale, name in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"), (1e3, "thousand")):
        if largest >= 3 * scale:
            return scale, f"{currency} {name}".strip()
    return 1.0, currency


def round_amount(value: float) -> str:
    return words.money(value).replace(".00", "").replace(".0", "") if value >= 1 else f"{value:g}"


def _without_point(value: float) -> float:
    return int(value) if value.is_integer() and abs(value) < 1e15 else value
