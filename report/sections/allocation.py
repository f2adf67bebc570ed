"""Who bears the capital, and how near each limit is."""

from collections.abc import Iterator

from oprisk.report import tables as t
from oprisk.report import words
from oprisk.report.blocks import Block, Chart, Table, Text, beside, fold
from oprisk.report.charts import bars, plot
from oprisk.report.stored import Stored, largest_first

TITLE = "Allocation and limits"

_LEVELS = ("business_line", "event_type", "cell")
_MEASURES = {
    "lda": "Internal model",
    "sma": "SMA",
    "standalone_lda": "Internal model, alone",
    "standalone_sma": "SMA, alone",
    "losses": "Losses, last 12 months",
}
_FULL_BAR = 1.5
_COLORS = {"breach": plot.RED, "near": "#d9932c"}


def blocks(stored: Stored) -> Iterator[Block | None]:
    yield beside(*(_chart(stored, level) for level in _LEVELS[:2]))
    own = dict.fromkeys(row["level"] for row in stored.rows("allocation"))
    yield beside(*(_chart(stored, level) for level in own if level not in _LEVELS))
    yield from _limits(stored)
    tables = [_methods(stored, approach, level) for approach in ("lda", "sma") for level in _LEVELS]
    if any(tables):
        yield fold("Every method of allocation", *tables, _remarks(stored))
    elif stored.rows("allocation"):
        yield Text("There is one cell, which bears all the capital.")


def _limits(stored: Stored) -> Iterator[Block | None]:
    limits = [
        {**row, "unit": words.limited(row), "of": _MEASURES[row["measure"]]}
        for row in largest_first(stored.rows("limits"), "utilisation")
    ]
    used = [
        bars.Bar(
            f"{row['unit']}: {row['of']}",
            min(row["utilisation"], _FULL_BAR),
            words.percent(row["utilisation"]),
            _COLORS.get(row["status"], plot.PALE),
        )
        for row in limits
        if row["utilisation"] is not None
    ]
    cut = any(bar.value == _FULL_BAR for bar in used)
    note = f"Bars stop at {_FULL_BAR:.0%}." if cut else ""
    yield bars.ranked("Use of each limit", used, None, note, mark=1.0, pitch=24, label_width=64)
    yield t.table(
        "Limits",
        limits,
        t.text("unit", "Limit on"),
        t.text("of", "Measure"),
        t.term("method"),
        t.money("limit_amount", "Limit"),
        t.money("used"),
        t.money("headroom"),
        t.percent("utilisation", "Use"),
        t.status("status"),
    )


def _methods_of(rows: list[t.Row]) -> list[str]:
    """Euler's first, since only it tells what a little more of a unit adds to capital."""
    return sorted(dict.fromkeys(row["method"] for row in rows), key=lambda name: name != "euler")


def _chart(stored: Stored, level: str) -> Chart | None:
    rows = stored.rows("allocation", approach="lda", level=level)
    if len({row["unit"] for row in rows}) < 2:
        return None
    method = _methods_of(rows)[0]
    shown = [
        bars.Bar(words.label(row["unit"]), row["amount"], _amount_and_share(row))
        for row in largest_first(rows, "amount")
        if row["method"] == method
    ]
    note = f"The internal model's capital, allocated by the method “{words.term(method)}”."
    return bars.ranked(f"By {words.term(level).lower()}", shown, stored.currency, note)


def _amount_and_share(row: t.Row) -> str:
    return f"{words.money(row['amount'])} ({row['share']:.0%})"


def _methods(stored: Stored, approach: str, level: str) -> Table | None:
    rows = stored.rows("allocation", approach=approach, level=level)
    methods = _methods_of(rows)
    units: dict[str, dict[str, object]] = {}
    for row in rows:
        unit = units.setdefault(row["unit"], {"unit": words.unit(row["unit"], level)})
        unit[row["method"]] = row["amount"]
        if row["method"] == methods[0]:
            unit["first"], unit["error"] = row["amount"], row["standard_error"]
    if len(units) < 2:
        return None
    first, *others = (t.money(method) for method in methods)
    return t.table(
        f"{words.term(approach)}, by {words.term(level).lower()}",
        largest_first([{"first": None, **unit} for unit in units.values()], "first"),
        t.text("unit", words.term(level)),
        first,
        t.money("error", "Its standard error"),
        *others,
    )


def _remarks(stored: Stored) -> Table | None:
    """Each remark once, with the levels that it holds for."""
    levels: dict[tuple[str, ...], list[str]] = {}
    keys = ("approach", "method", "status", "note")
    for row in stored.rows("allocation_status"):
        if row["note"]:
            levels.setdefault(tuple(row[key] for key in keys), []).append(words.term(row["level"]))
    return t.table(
        "Remarks on the methods",
        [dict(zip(keys, k, strict=True), levels=", ".join(v)) for k, v in levels.items()],
        t.term("approach"),
        t.term("method"),
        t.text("levels"),
        t.status("status"),
        t.message("note", "Remark"),
    )
