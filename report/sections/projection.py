"""The run's newest projection: losses, the SMA and the capital ratio in each scenario."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from typing import Any

from oprisk.report import tables as t
from oprisk.report import words
from oprisk.report.blocks import Block, Chart, Figure, Notices, Text, beside, fold
from oprisk.report.charts import plot
from oprisk.report.charts.severity import HEIGHT
from oprisk.report.stored import Stored
from oprisk.workspace.settings.projection import ProjectionSettings

TITLE = "Projection"

Scenarios = Mapping[str, list[t.Row]]

_COLOURS = (plot.BLUE, plot.ORANGE, plot.TEAL, plot.RED, plot.INK, plot.GREY)
_TONES = {"warning": "warn"}


def blocks(stored: Stored) -> Iterator[Block | None]:
    if not (done := stored.projected("projection_runs")):
        return
    settings = ProjectionSettings.model_validate_json(done[0]["settings"])
    of = "the total of all years" if settings.percentile_of == "horizon" else "each year's losses"
    rows, scenarios = stored.projected("projections"), defaultdict(list)
    for row in rows:
        scenarios[row["scenario"]].append(row)
    yield Text(
        f"What would follow if losses from {words.day(done[0]['first_day'])} to "
        f"{words.day(done[0]['last_day'])} turned out as in each scenario. One at 90% has losses "
        f"that nine futures in ten stay below, going by {of}. Losses are before insurance, and "
        f"years are financial years. It was made on {words.moment(done[0]['projected_at'])}."
    )
    yield _outcomes(scenarios)
    yield beside(_losses_chart(stored, scenarios), _sma_chart(stored, scenarios))
    if notices := stored.projected("projection_notices"):
        figures = sorted(map(_notice, notices), key=lambda figure: figure.tone == "plain")
        yield Notices("What it assumed and found", tuple(figures))
    yield from _by_year([_named(row) for row in rows])
    leaving = t.table(
        "",
        stored.projected("projection_dropouts"),
        t.figure("year", "Gone by the end of"),
        t.figure("booked_in"),
        t.text("loss_id", "Incident"),
        t.label("event_type"),
        t.prose("description"),
        t.money("net_loss"),
        t.percent("share", "Of the window"),
        note="A loss that was booked over several years leaves year by year.",
    )
    yield fold("Large losses that leave the SMA's window", leaving)
    for name, own in scenarios.items():
        losses = [row for row in stored.projected("projection_losses") if row["scenario"] == name]
        entities = [r for r in stored.projected("projection_entities") if r["scenario"] == name]
        yield fold(
            f"The scenario “{name}” in detail", *_in_detail(own, losses), _by_entity(entities)
        )


def _notice(row: t.Row) -> Figure:
    if row["code"] == "capital_ratio_breach":
        return Figure("Breach", row["message"], tone="bad")
    return Figure(words.term(row["kind"]), row["message"], tone=_TONES.get(row["kind"], "plain"))


def _outcomes(scenarios: Scenarios) -> Block | None:
    def outcome(years: Sequence[t.Row]) -> t.Row:
        ratios = [row["capital_ratio"] for row in years if row["capital_ratio"] is not None]
        total = sum(row["losses"] for row in years)
        return {**_named(years[-1]), "losses": total, "lowest": min(ratios, default=None)}

    rows = [outcome(years) for years in scenarios.values()]
    return t.table(
        "Where each scenario leads",
        rows,
        t.text("scenario"),
        t.figure("level", "Percentile"),
        t.money("losses", "Losses, all years"),
        t.money("sma", f"SMA at the end of {rows[0]['year']}"),
        t.Column("lowest", "Lowest capital ratio", _ratio, "number", words.MISSING),
    )


def _named(row: t.Row) -> t.Row:
    return {
        **row,
        "level": words.scenario_level(row["percentile"]),
        "period": words.year_part(row["year"], row["months"]),
        **{key: row[key] or None for key in ("added_by_floors", "named_events")},
    }


def _by_year(rows: Sequence[t.Row]) -> Iterator[Block | None]:
    yield t.table(
        "Losses by year",
        rows,
        t.text("scenario"),
        t.figure("period", "Year"),
        t.money("conduct_losses", "Conduct"),
        t.money("other_losses", "Other"),
        t.money("losses", "Total"),
        t.money("added_by_floors", "Of which floors"),
        t.money("named_events", "Of which events"),
        t.money("standard_error", "Simulation error"),
        t.money("expected_losses", "The model's mean"),
        note="Rare, very large losses lift the mean above a typical year's loss."
        + " Floors and named events come on top of the scenario's percentile."
        * any(row["added_by_floors"] or row["named_events"] for row in rows),
    )
    yield t.table(
        "The standardised approach at each year's end",
        [row for row in rows if row["sma"] is not None],
        t.text("scenario"),
        t.figure("year"),
        t.money("bi"),
        t.money("entering_losses", "Losses entering"),
        t.money("leaving_losses", "Losses leaving"),
        t.factor("ilm"),
        t.whole("sma", "Capital"),
        t.money("rwa"),
        t.money("own_funds"),
        t.Column("capital_ratio", "Capital ratio", _ratio, "number", words.MISSING),
        note="Each year's net losses, from the SMA's threshold up, enter its window of years as "
        "the oldest year's leave."
        + " Losses beyond the baseline's are taken off own funds, before tax."
        * any(row["own_funds"] is not None for row in rows),
    )


def _ratio(share: float) -> str:
    return f"{share:.2%}".replace("-", words.MINUS)


def _in_detail(years: Sequence[t.Row], losses: Sequence[t.Row]) -> Iterator[Block | None]:
    columns = [t.money(str(r["year"]), words.year_part(r["year"], r["months"])) for r in years]
    kinds: dict[str, dict[str, Any]] = defaultdict(lambda: defaultdict(float))
    quarters: dict[int, dict[str, Any]] = defaultdict(lambda: defaultdict(float))
    for row in losses:
        kind = words.label(row["event_type"]) + " (conduct)" * row["conduct"]
        kinds[kind][str(row["year"])] += row["losses"]
        quarters[row["quarter"]][str(row["year"])] += row["losses"]
    total = {"name": "Total", "is_total": True} | {str(r["year"]): r["losses"] for r in years}
    by_kind = [{"name": name, **kinds[name]} for name in sorted(kinds)]
    by_quarter = [{"name": f"Q{number}", **quarters[number]} for number in sorted(quarters)]
    yield t.table("By event type", [*by_kind, total], t.text("name", "Event type"), *columns)
    yield t.table("By quarter", [*by_quarter, total], t.text("name", "Quarter"), *columns)
    yield t.table(
        "Named events",
        [row for row in losses if row["source"] == "event"],
        t.text("event"),
        t.label("event_type"),
        t.day("quarter_end", "In the quarter to"),
        t.money("losses", "Amount"),
    )


def _by_entity(rows: Sequence[t.Row]) -> Block | None:
    return t.table(
        "By entity, each with those below it",
        rows,
        t.text("entity"),
        t.figure("year"),
        t.money("losses"),
        t.money("bi"),
        t.factor("ilm"),
        t.whole("sma", "SMA"),
        t.money("rwa"),
    )


def _losses_chart(stored: Stored, scenarios: Scenarios) -> Chart:
    first = next(iter(scenarios.values()))
    amounts = (row["losses"] for rows in scenarios.values() for row in rows)
    scale, unit = plot.money_scale(amounts, stored.currency)
    traces = [
        {
            "type": "bar",
            "name": plot.plain(name, 30, 1),
            "x": list(range(len(rows))),
            "y": plot.numbers((row["losses"] for row in rows), scale),
            "marker": {"color": colour},
            "hoverinfo": "y+name",
        }
        for (name, rows), colour in zip(scenarios.items(), cycle(_COLOURS), strict=False)
    ]
    x = plot.named_axis([words.year_part(row["year"], row["months"]) for row in first], 12)
    return plot.chart("Projected losses", traces, x, plot.axis(unit), HEIGHT, barmode="group")


def _sma_chart(stored: Stored, scenarios: Scenarios) -> Chart | None:
    if not (today := stored.one("sma")):
        return None
    years = [row["year"] for row in next(iter(scenarios.values()))]
    paths = {
        name: [today["capital"], *(r["sma"] for r in rows)] for name, rows in scenarios.items()
    }
    note = "The axis does not start at zero."
    if len(paths) > 1 and len(set(map(tuple, paths.values()))) == 1:  # One would hide the rest.
        paths = {"Every scenario": next(iter(paths.values()))}
        note = f"It is the same in every scenario. {note}"
    scale, unit = plot.money_scale((x for path in paths.values() for x in path), stored.currency)
    traces = [
        plot.line(range(len(path)), (x / scale for x in path), colour, name=plot.plain(name, 30, 1))
        | {"mode": "lines+markers", "hoverinfo": "y+name"}
        for (name, path), colour in zip(paths.items(), cycle(_COLOURS), strict=False)
    ]
    x = plot.named_axis(["This run", *map(str, years)], 0)
    return plot.chart("The SMA at each year's end", traces, x, plot.axis(unit), HEIGHT, note)
