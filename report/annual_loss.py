"""The tables of one annual loss: its moments, and the distributions fitted to it."""

from collections.abc import Sequence

from oprisk.report import tables as t
from oprisk.report import words
from oprisk.report.blocks import Facts, Table


def moments(row: t.Row) -> Facts | None:
    if not row:
        return None

    def absent(order: int) -> str:
        return "Not known" if order <= row["finite_moments"] else "Does not exist"

    simulated = not row["exact"] and not words.is_missing(row["standard_deviation"])
    return t.facts(
        "Moments of the annual loss",
        {**row, "method": "Simulated, but for the mean" if simulated else None},
        t.money("mean", absent=absent(1)),
        t.money("standard_deviation", absent=absent(2)),
        t.number("skewness", absent=absent(3)),
        t.number("kurtosis", absent=absent(4)),
        t.text("note"),
        t.text("method"),
    )


def fits(rows: Sequence[t.Row], confidence: float) -> Table | None:
    return t.table(
        f"Distributions fitted to the annual loss, at {words.level(confidence)}",
        [{**r, "threshold": r["threshold"] or None} for r in rows if r["confidence"] == confidence],
        t.term("family"),
        t.money("threshold", "Above"),
        t.parameters("parameters"),
        t.money("var", "Its VaR"),
        t.money("model_var", "The model's VaR"),
        t.percent_change("relative_difference", "Difference"),
        note="Before insurance. The difference is what the shortcut would cost; none is capital.",
    )
