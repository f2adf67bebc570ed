"""What the Regulation has no topic for: the standardised approach, and the main cells' plots."""

from oprisk.report import words
from oprisk.report.blocks import CellList, Text
from oprisk.report.charts.cell import HOW_TO_READ
from oprisk.report.model_document.documented import Documented
from oprisk.report.model_document.excerpts import Excerpt, Quotation
from oprisk.report.model_document.parts import Parts, borrowed, heading, other_than_default
from oprisk.report.sections import cells, sma

_LARGEST = 3


def standardised(run: Documented) -> Parts:
    if run.rows("sma"):
        presets = {row["jurisdiction"] for row in (*run.rows("sma"), *run.rows("entity_sma"))}
        yield other_than_default(run, "sma", "entities")
        yield Quotation(Excerpt.SMA_FORMULA)
        yield Quotation(Excerpt.JURISDICTIONS, "The jurisdiction's rules", presets)
        yield Quotation(Excerpt.SMA_LOSSES, "Which losses count")
        if any(row["n_excluded"] for row in run.rows("or1")):
            yield Quotation(Excerpt.SMA_EXCLUSIONS, "Exclusions", presets)
    yield from borrowed(sma.blocks(run), without=("Disclosure tables",))


def largest_cells(run: Documented) -> Parts:
    share = sum(cell["var"] for cell in run.cells[:_LARGEST]) / (
        sum(cell["var"] for cell in run.cells) or 1
    )
    some = (
        f"The {_LARGEST} largest make up {words.percent(share)} of the sum of the cells' VaRs. The "
        "run's report has the same for every cell. "
    )
    yield Text(some * (len(run.cells) > _LARGEST) + HOW_TO_READ)
    if run.pooled:
        yield Text("In a pooled cell the candidates are for comparison: capital rests on none.")
    for listed in cells.blocks(run):
        if isinstance(listed, CellList):
            for summary, inside in listed.cells[:_LARGEST]:
                yield heading(summary[0])
                # The forecast's count takes the place of the best fit to past periods.
                yield from borrowed(inside, without=("Frequency",) * run.forecasts)
