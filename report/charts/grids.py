"""Heat maps: a figure by business line and event type, and the correlation matrix."""

import math
from collections import Counter
from collections.abc import Sequence

from oprisk.inputs.taxonomy import BUSINESS_LINES, EVENT_TYPES
from oprisk.report import words
from oprisk.report.blocks import Chart
from oprisk.report.charts import plot
from oprisk.report.tables import Row
from oprisk.workspace.wording import counted

MOST_LINES, MOST_TYPES = 30, 14
_UNDER_TEXT = [[0, "#f5f8fb"], [0.55, "#c9ddee"], [1, "#4f93cc"]]  # Dark text reads on all of it.
_EVEN = [[0, "#f1f6fa"], [0.5, "#6fa3cd"], [1, "#17324d"]]


def heat_map(title: str, cells: Sequence[Row], note: str) -> Chart:
    """Each cell's VaR. Colour goes by its logarithm, or a few cells would leave the rest white."""
    lines, all_lines = _labels(cells, "business_line", BUSINESS_LINES, MOST_LINES)
    types, all_types = _labels(cells, "event_type", EVENT_TYPES, MOST_TYPES)
    if (len(lines), len(types)) != (all_lines, all_types):
        note += f" Shown: the largest {len(lines)} of {all_lines} business lines, and"
        note += f" {len(types)} of {all_types} event types."
    found = {(cell["business_line"], cell["event_type"]): cell for cell in cells}
    grid = [[found.get((line, kind)) for kind in types] for line in lines]
    least = max(max(cell["var"] for cell in cells) / 1000, 1e-9)
    trace = {
        "type": "heatmap",
        "z": [plot.numbers(c and math.log(max(c["var"], least)) for c in row) for row in grid],
        "text": [[words.money(c["var"]) if c else "" for c in row] for row in grid],
        "texttemplate": "%{text}",
        "textfont": {"size": 12, "color": "#0b1722"},
        "hovertext": [[_described(c) if c else "" for c in row] for row in grid],
        "hoverinfo": "text",
        "hoverongaps": False,
        "colorscale": _UNDER_TEXT,
        "showscale": False,
        "xgap": 3,
        "ygap": 3,
    }
    bare: plot.Spec = {"showline": False, "ticks": ""}
    width = max(100 // len(types), 9)
    x = plot.named_axis([*map(words.label, types)], width, 3, side="top", tickangle=0, **bare)
    y = plot.named_axis([*map(words.label, lines)], 26, autorange="reversed", **bare)
    height, least = 60 + 36 * len(lines), 170 + min(95 * len(types), 800)
    return plot.chart(title, [trace], x, y, height, note, least_width=least)


def correlations(title: str, pairs: Sequence[Row], note: str) -> Chart:
    """The diagonal is left blank, so that the colours span the correlations that matter."""
    names = sorted({pair["cell"] for pair in pairs})
    found = {(p["cell"], p["other_cell"]): p["correlation"] for p in pairs}
    grid = [[None if a == b else round(found[a, b], 3) for b in names] for a in names]
    reach = max(0.25, *(abs(value or 0) for row in grid for value in row))
    negative = any((value or 0) < -0.005 for row in grid for value in row)
    shown = [plot.plain(words.cell(name), 70, 1) for name in names]
    # A zero-width space keeps two names apart that were cut to the same text.
    shown = [text + "\u200b" * shown[:place].count(text) for place, text in enumerate(shown)]
    trace = {
        "type": "heatmap",
        "x": shown,
        "y": shown,
        "z": grid,
        "zmin": -reach if negative else 0,
        "zmax": reach,
        "colorscale": [[0, plot.ORANGE], [0.5, "#f7f7f7"], [1, plot.INK]] if negative else _EVEN,
        "colorbar": {"thickness": 10, "outlinewidth": 0},
        "hovertemplate": "%{y}<br>%{x}<br>%{z}<extra></extra>",
        "hoverongaps": False,
        **({"texttemplate": "%{z:.2f}", "xgap": 2, "ygap": 2} if len(names) <= 6 else {}),
    }
    ticks = _group_ticks(names) | {"type": "category", "showgrid": False, "showline": False}
    y = ticks | {"autorange": "reversed"}
    note = f"The columns are in the order of the rows. {note}".strip()
    return plot.chart(title, [trace], ticks | {"showticklabels": False}, y, 290, note)


def _group_ticks(names: list[str]) -> plot.Spec:
    """A few cells are named each; many are named by business line."""
    groups = [words.cell(name if len(names) <= 8 else name.partition("/")[0]) for name in names]
    starts = {group: groups.index(group) + (groups.count(group) - 1) // 2 for group in groups}
    kept = list(starts)[:: math.ceil(len(starts) / 16)]
    return {
        "tickvals": [starts[group] for group in kept],
        "ticktext": [plot.plain(group, 26, 2 if len(kept) <= 8 else 1) for group in kept],
    }


def _labels(
    cells: Sequence[Row], key: str, basel: Sequence[str], most: int
) -> tuple[list[str], int]:
    """The largest labels, in Basel's order or else by size, and how many there are in all."""
    totals: Counter[str] = Counter()
    for cell in cells:
        totals[cell[key]] += cell["var"]
    kept = [name for name, _ in totals.most_common(most)]
    return sorted(kept, key=lambda n: basel.index(n) if n in basel else len(basel)), len(totals)


def _described(cell: Row) -> str:
    losses = counted(cell["n_events"], "loss", "losses")
    name = plot.plain(words.cell(cell["cell"]), 60, 4)
    return f"{name}<br>VaR {words.whole(cell['var'])}<br>{losses}"
