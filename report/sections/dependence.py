"""How the cells are joined, and what that choice is worth."""

from collections.abc import Iterator

from oprisk.report import tables as t
from oprisk.report import words
from oprisk.report.blocks import Block, Chart, Facts, Text, beside
from oprisk.report.charts import bars, curves, grids, plot
from oprisk.report.stored import Stored, largest_first
from oprisk.workspace.wording import counted

TITLE = "Dependence"

_MOST_CELLS = 64


def blocks(stored: Stored) -> Iterator[Block | None]:
    if not (chosen := stored.one("dependence")):
        return
    if chosen["n_cells"] < 2:
        yield Text("There is one cell, so there is nothing to join.")
        return
    yield Text(
        "The cells' worst years do not all fall together, so the bank's capital is usually less "
        "than the sum of theirs. A copula is the model of how far they do."
    )
    yield beside(_parameters(chosen), _copulas(stored))
    yield beside(_matrix(stored), curves.profile(stored.rows("dependence_profile"), chosen["dof"]))


def _parameters(chosen: t.Row) -> Facts | None:
    interval = None
    if chosen["dof_lower"] is not None:
        upper = f"to {words.number(chosen['dof_upper'])}" if chosen["dof_upper"] else "or more"
        interval = f"{words.number(chosen['dof_lower'])} {upper}"
    worked_out = {
        "mean": f"{words.number(chosen['mean_correlation'])} ({chosen['correlation_source']})",
        "dof": f"{words.number(chosen['dof'])} ({chosen['dof_source']})",
        "history": counted(chosen["n_periods"], chosen["period"].replace("_", "-")),
        "interval": interval,
    }
    return t.facts(
        "The copula",
        {**chosen, **worked_out},
        t.term("copula", "Used for capital"),
        t.text("mean", "Mean correlation"),
        t.text("dof", "Degrees of freedom, Student t"),
        t.text("interval", "Their 95% interval"),
        t.text("history", "History compared"),
        t.count("n_pairs_estimated", "Pairs of cells estimated"),
        t.percent("shrinkage", "Shrinkage towards like pairs"),
        t.number("repair_distance", "Repair to the matrix"),
        t.number("gumbel_theta", "Gumbel's theta"),
        t.number("clayton_theta", "Clayton's theta"),
    )


def _copulas(stored: Stored) -> Chart | None:
    shown = [
        bars.Bar(
            words.term(row["copula"]) + (" (used)" if row["chosen"] else ""),
            row["var"],
            f"{words.money(row['var'])} ± {words.money(row['standard_error'])}",
            plot.INK if row["chosen"] else plot.PALE,
        )
        for row in largest_first(stored.rows("copula_totals"), "var")
    ]
    note = "Before insurance, with one standard error. Comonotonic is the sum of the cells."
    return bars.ranked("The total under each copula", shown, stored.currency, note)


def _matrix(stored: Stored) -> Chart | None:
    if not (pairs := stored.select("correlations", _MOST_CELLS)):
        return None
    cut = len(stored.cell_names) > _MOST_CELLS
    note = f"The {_MOST_CELLS} cells with the largest VaRs." if cut else ""
    return grids.correlations("Correlations between cells", pairs, note)
