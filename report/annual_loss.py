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

    heavy = row["finite_moments"] < 4
    worked_out = {
        "why": f"A tail index of {row['tail_index']:.2f}" if heavy else None,
        "method": None if row["exact"] else "Simulated, but for the mean",
    }
    return t.facts(
        "Moments of the annual loss",
        {**row, **worked_out},
        t.money("mean", absent=absent(1)),
        t.money("standard_deviation", absent=absent(2)),
        t.number("skewness", absent=absent(3)),
        t.number("kurtosis", absent=absent(4)),
        t.text("why", "The cause"),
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
