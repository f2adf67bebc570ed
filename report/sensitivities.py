"""Sorts a validation's sensitivities by how much each deserves to be believed, and words them."""

from collections.abc import Sequence
from dataclasses import dataclass

from oprisk.report import words
from oprisk.report.tables import Row

LARGE_MOVE = 0.25  # From here, a sensitivity reaches the first page.
_TIMES_FROM = 2.0  # From +200%, a multiple is easier to read.
_OF_THE_DATA = ("largest_loss", "collection_threshold")
_LIMITS = {"independent": "Cells independent", "comonotonic": "All cells' worst years together"}
# By verdict, in the order shown: a title, and what its figures mean.
_GROUPS = {
    "data": (
        "If the losses were different",
        "The same model on other data. A large move shows how much rests on a few losses.",
    ),
    "preferred": (
        "Models that the losses prefer",
        "These predict the losses better than the run's model, by more than chance. Review the "
        "choice of model.",
    ),
    "plausible": (
        "Plausible models",
        "The losses cannot tell these from the run's model. Their spread is the risk of having "
        "chosen the wrong one.",
    ),
    "not_tested": (
        "Models that were not tested",
        "No test here speaks for or against these. Independent cells, and all worst years "
        "together, are reference points and not estimates.",
    ),
    "rejected": (
        "Models that the losses reject",
        "These predict the losses worse than the run's model, by more than chance. Their figures "
        "show what a poor model would give, and are not estimates of capital. Most losses are "
        "small, so a rejection does not prove the run's tail right.",
    ),
}


@dataclass(frozen=True)
class Alternatives:
    key: str
    title: str
    meaning: str
    rows: list[Row]  # The largest move first.


def grouped(rows: Sequence[Row]) -> list[Alternatives]:
    """A validation by version 0.1 has no verdicts, so its models count as not tested."""

    def key_of(row: Row) -> str:
        return "data" if row["factor"] in _OF_THE_DATA else row["verdict"] or "not_tested"

    ordered = sorted(rows, key=lambda row: -abs(row["relative_change"] or 0))
    groups = (
        Alternatives(key, *said, [row for row in ordered if key_of(row) == key])
        for key, said in _GROUPS.items()
    )
    return [group for group in groups if group.rows]


def name(row: Row) -> str:
    factor, variant = row["factor"], row["variant"]
    if factor == "copula":
        return _LIMITS.get(variant) or f"{words.term(variant)} copula"
    if factor in _OF_THE_DATA:
        return f"{words.term(factor)} {variant}"
    return words.sentence(variant.replace("gpd", "GPD").replace("weibull", "Weibull"))


def move(relative_change: float) -> str:
    if relative_change < _TIMES_FROM:
        return words.percent_change(relative_change)
    times = 1 + relative_change
    return f"{times:,.{1 if times < 10 else 0}f} times" if times < 1e9 else f"{times:.0e} times"


def is_extrapolation(row: Row) -> bool:
    """Several times the run's capital, from cells that are fitted alone."""
    change = row["relative_change"] or 0
    return row["factor"] in ("tail_threshold", "family") and change >= _TIMES_FROM


def explanation(rows: Sequence[Row], cells: Sequence[Row]) -> str:
    """What the largest figure means, if it is several times capital. `cells` is cell_capital."""
    row = max(filter(is_extrapolation, rows), key=lambda row: row["relative_change"], default=None)
    if row is None:
        return ""
    said = (
        f"The largest figure, {move(row['relative_change'])} the run's capital, is an "
        "extrapolation: a cell that is fitted alone takes its tail from its few largest losses, "
        "and carries it out to a year far rarer than any on record."
    )
    if cell := next((each for each in cells if each["cell"] == row["leading_cell"]), None):
        said += (
            f" Here it is led by {words.cell(cell['cell'])}, which has {cell['n_events']:,} losses"
        )
        if (row["leading_tail_index"] or 0) >= 1:
            said += f" and a tail index of {row['leading_tail_index']:.2f}; from 1, the mean loss "
            said += "is infinite"
        said += "."
    return said + {
        "rejected": " The losses reject that model.",
        "plausible": " The losses cannot reject that model: only judgement can rule it out.",
        "preferred": " Yet the losses prefer that model to the run's.",
    }.get(row["verdict"], " That model was not tested against the run's.")
