"""The tables of one sample's candidate models."""

from collections.abc import Sequence

from oprisk.report import tables as t
from oprisk.report import words
from oprisk.report.blocks import Table


def annual_vars(rows: Sequence[t.Row], confidence: float, note: str) -> Table | None:
    """Those that the losses leave standing come first."""
    shown = [
        {
            **row,
            "name": name(row),
            "verdict": "rejected" if row["misfit"] else None,
            "own": "Yes" if row["selected"] else None,
            "remark": remark(row) or None,
            "tail_index": row["tail_index"] or None,
        }
        for row in sorted(rows, key=lambda row: (row["tail_index"] is None, bool(row["misfit"])))
    ]
    return t.table(
        f"Annual VaR at {words.level(confidence)} under each candidate",
        shown,
        t.text("name", "Severity"),
        t.term("estimator"),
        t.money("var"),
        t.number("tail_index", "Tail index ξ"),
        t.text("own", "Chosen"),
        t.status("verdict"),
        t.prose("remark"),
        note=note,
    )


def name(row: t.Row) -> str:
    return words.term(row["severity_model"]).replace("G and h", words.term("g_and_h"))


def remark(row: t.Row) -> str:
    return " ".join(filter(None, (row["misfit"], row["note"])))


def severities(rows: Sequence[t.Row]) -> Table | None:
    """Those of the whole range first, then those of the body under the tail."""
    ordered = sorted(_fitted(rows), key=lambda row: (row.get("part") == "body", _rank(row)))
    return t.table(
        "Severity",
        ordered,
        t.term("part", "Range"),
        t.term("family"),
        t.count("rank"),
        t.parameters("parameters"),
        t.decimal("log_likelihood"),
        t.decimal("aic"),
        t.number("ks", "KS"),
        t.number("ad", "AD"),
        t.status("status"),
        t.text("misfit", "Why the losses reject it"),
        note=_left_out(rows),
    )


def tails(rows: Sequence[t.Row]) -> Table | None:
    return t.table(
        "Tail",
        [row for row in rows if row["observations"] and row["xi"] is not None],
        t.term("family"),
        t.term("method"),
        t.money("threshold"),
        t.count("observations"),
        t.number("xi", "Tail index ξ"),
        t.number("xi_error", "Its standard error"),
        t.money("beta", "Scale"),
        t.status("status"),
        t.text("misfit", "Why the losses reject it"),
    )


def frequencies(rows: Sequence[t.Row], note: str = "") -> Table | None:
    return t.table(
        "Frequency",
        sorted(_fitted(rows), key=_rank),
        t.term("family"),
        t.count("rank"),
        t.parameters("parameters", "Parameters, for a year"),
        t.decimal("aic"),
        t.prose("reason", "Verdict"),
        note=note,
    )


def _fitted(rows: Sequence[t.Row]) -> list[t.Row]:
    return [row for row in rows if row["parameters"] not in ("{}", {})]


def _left_out(rows: Sequence[t.Row]) -> str:
    missing = len(rows) - len(_fitted(rows))
    return f"Left out: {missing} that could not be fitted." if missing else ""


def _rank(row: t.Row) -> float:
    return row["rank"] or float("inf")
