"""Each count's history with its forecast, and how losses develop with age."""

from collections.abc import Iterator

import numpy as np

from oprisk.report import tables as t
from oprisk.report import words
from oprisk.report.blocks import Block, Chart, Text, beside, fold
from oprisk.report.charts import plot
from oprisk.report.charts.severity import HEIGHT
from oprisk.report.stored import Stored

TITLE = "The coming year"

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_COLOURS = (plot.PALE, plot.TEAL, plot.BLUE, plot.ORANGE)


def blocks(stored: Stored) -> Iterator[Block | None]:
    if not (bank := stored.one("count_forecasts", cell=None)):
        return
    expected, average = (
        words.count(round(bank[k], 1)) for k in ("expected_events", "average_rate")
    )
    yield Text(
        f"{expected} losses are expected in the coming year, against "
        f"an average of {average}. The line is the fitted level, and "
        "the forecast carries its 90% range. Years end in the month of the last observation, and a "
        "part year is scaled to a whole one. Losses not on record are yet to be reported, or were "
        "under an earlier threshold. Experts and scenarios are not in these counts. "
        "Each cell has its own chart under Cells."
    )
    yield beside(count_chart(stored, bank), _season(stored))
    yield t.table(
        "Drivers",
        stored.rows("driver_effects"),
        t.text("driver", "Driver"),
        t.text("form", "Form"),
        t.number("coefficient", "Coefficient"),
        t.number("standard_error"),
        t.yes("planned", "Has future values"),
        note="A coefficient is what one unit of the driver, or of its log, adds to the log rate.",
    )
    for notice in stored.rows("notices"):
        if notice["code"] in ("development", "no_development", "development_off"):
            yield Text(notice["message"].removesuffix(" See latest.development."))
    kinds = dict.fromkeys(row["event_type"] for row in stored.rows("development"))
    if charts := beside(*(_development(stored, kind) for kind in kinds), columns=3):
        how = (
            "Losses are reported late, and grow while a case is open. Each line is for one amount: "
            "of the losses that will reach it in the end, the share that have done so at each age."
        )
        yield fold("How losses develop with age", Text(how), charts)


def count_chart(stored: Stored, forecast: t.Row) -> Chart:
    past = stored.of_cell("count_history", forecast["cell"])
    years = [row["last_month"].year for row in past]
    seen, expected, unrecorded = (
        np.array([row[key] / row["exposure"] for row in past])
        for key in ("n_events", "expected", "unrecorded")
    )
    mean = forecast["expected_events"]
    above, below = (plot.numbers([abs(forecast[end] - mean)]) for end in ("high", "low"))
    ends = {"array": above, "arrayminus": below, "thickness": 1.5, "width": 4}
    bars = {"type": "bar", "x": years, "y": plot.numbers(seen), "marker": {"color": plot.PALE}}
    traces = [
        bars | {"name": "Observed"},
        plot.line(years, expected + unrecorded, plot.BLUE, name="Level"),
        plot.dots([years[-1] + 1], [mean], plot.ORANGE, 8, name="Forecast", error_y=ends),
    ]
    if (unrecorded > 0.01 * expected).any():  # Or the level would seem to miss its own years.
        outline = {"color": "rgba(0,0,0,0)", "line": {"color": plot.PALE, "width": 1.5}}
        traces[0] |= {"offsetgroup": "year"}
        above_seen = {"y": plot.numbers(unrecorded), "base": bars["y"], "marker": outline}
        traces.insert(1, traces[0] | above_seen | {"name": "Not on record"})
    x = plot.axis(tickformat="d", dtick=len(years) // 5 + 1, tick0=years[-1] + 1, showgrid=False)
    return plot.chart("Losses a year", traces, x, plot.axis("Losses", rangemode="tozero"), HEIGHT)


def _season(stored: Stored) -> Chart:
    factors = plot.numbers(row["factor"] for row in stored.rows("seasons", cell=None))
    bars = {"type": "bar", "x": list(range(12)), "y": factors, "marker": {"color": plot.PALE}}
    x, y = plot.named_axis(_MONTHS, 0), plot.axis("Against the average month")
    return plot.chart("The season", [bars | {"hoverinfo": "y"}], x, y, HEIGHT)


def _development(stored: Stored, kind: str) -> Chart | None:
    rows = stored.rows("development", event_type=kind)
    if all(row["share"] == 1 for row in rows):
        return None
    amounts = sorted({row["amount"] for row in rows})
    last = len(_COLOURS) - 1
    shown = sorted({amounts[round(at * (len(amounts) - 1) / last)] for at in range(last + 1)})
    traces = [
        plot.line(
            ((row["age_quarters"] + 0.5) / 4 for row in rows if row["amount"] == amount),
            (row["share"] for row in rows if row["amount"] == amount),
            colour,
            name=plot.round_amount(float(f"{amount:.2g}")),
        )
        for amount, colour in zip(shown, _COLOURS, strict=False)
    ]
    y = plot.axis("Share reached", tickformat=".0%", range=[0, 1.04])
    x = plot.axis("Age in years", rangemode="tozero")
    return plot.chart(f"Development: {words.label(kind)}", traces, x, y, HEIGHT)
