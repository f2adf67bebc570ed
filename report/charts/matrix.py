"""Prouty's risk matrix (Karam and Planchet 2012, section 3): cells by frequency and severity."""

import math
from collections.abc import Sequence
from statistics import median

from oprisk.report import words
from oprisk.report.blocks import Chart
from oprisk.report.charts import plot
from oprisk.report.tables import Row

MOST_NAMED = 5
# By frequency and severity. Runs of version 0.1 stored these two, and no `risk_class`.
_CLASSES = {
    ("low", "low"): ("Negligible: rare and small", plot.GREY),
    ("high", "low"): ("Marginal: frequent but small", plot.BLUE),
    ("low", "high"): ("Catastrophic: rare but large", plot.ORANGE),
    ("high", "high"): ("“Impossible”: frequent and large", plot.RED),
}


def risk_matrix(cells: Sequence[Row], currency: str) -> Chart | None:
    cells = [cell for cell in cells if cell["annual_frequency"] > 0 and cell["mean_loss"] > 0]
    if len(cells) < 2:
        return None
    cells = sorted(cells, key=lambda cell: -cell["loss_share"])
    frequencies, sizes = ([c[key] for c in cells] for key in ("annual_frequency", "mean_loss"))
    classes = [(cell["frequency_class"], cell["severity_class"]) for cell in cells]
    marker = {
        "color": [_CLASSES[each][1] for each in classes],
        "size": plot.numbers(6 + 50 * math.sqrt(cell["loss_share"]) for cell in cells),
        "opacity": 0.7,
        "line": {"color": "#ffffff", "width": 1},
    }
    trace = plot.dots(frequencies, sizes, **plot.hovering(map(_described, cells))) | {
        "marker": marker,
        "mode": "markers+text",
        "text": [str(rank + 1) if rank < MOST_NAMED else "" for rank in range(len(cells))],
        "textfont": {"color": "#ffffff", "size": 12},
    }
    captions = []
    for (frequency, severity), (name, color) in _CLASSES.items():
        own = [c for c, each in zip(cells, classes, strict=True) if each == (frequency, severity)]
        right, top = frequency == "high", severity == "high"
        place = {"x": int(right), "y": int(top), "xref": "paper", "yref": "paper"}
        place |= {"xanchor": "right" if right else "left", "yanchor": "top" if top else "bottom"}
        share = sum(cell["loss_share"] for cell in own)
        captions.append(plot.caption(f"{name} ({share:.0%} of losses)", color, **place))
    upright, middle = plot.rule(median(frequencies)), median(sizes)
    level = upright | {"xref": "paper", "x0": 0, "x1": 1, "yref": "y", "y0": middle, "y1": middle}
    # The margins keep the captions clear of the circles.
    reach = max(max(sizes) / min(sizes), 2) ** 0.15
    x = plot.log_axis("Losses a year", (min(frequencies) / 1.3, max(frequencies) * 1.3))
    y = plot.log_axis(f"Mean loss, {currency}", (min(sizes) / reach, max(sizes) * reach))
    named = "; ".join(
        f"({rank})\u00a0{words.cell(cell['cell'])}, {cell['loss_share']:.0%}"
        for rank, cell in enumerate(cells[:MOST_NAMED], start=1)
    )
    note = (
        f"A circle is a cell, sized by its share of the losses on record: {named}. The lines are "
        "the bank's median cell, so the classes rank its cells and judge none. In Prouty's "
        "matrix, “impossible” names the risks that a firm must keep out of its business."
    )
    shapes = [upright, level]
    return plot.chart(
        "Risk matrix", [trace], x, y, 360, note, 660, shapes=shapes, annotations=captions
    )


def _described(cell: Row) -> str:
    return (
        f"{plot.plain(words.cell(cell['cell']), 60, 4)}<br>"
        f"{words.number(cell['annual_frequency'])} a year, of {words.money(cell['mean_loss'])}<br>"
        f"{words.percent(cell['loss_share'])} of losses"
    )
