"""The pages of `--plots`: a sample's fits, or a model's annual losses, as the report draws them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from oprisk.commands.model_file import Described
from oprisk.export.destination import replacing
from oprisk.report import annual_loss, candidates, words
from oprisk.report.blocks import Block, Chart, Section, Text, beside, present
from oprisk.report.charts import annual
from oprisk.report.charts.cell import HOW_TO_READ, CellPlots, cell_charts
from oprisk.report.charts.severity import HEIGHT, SampleAndModels, qq_plot
from oprisk.report.page import Page, render
from oprisk.report.tables import Row
from oprisk.workspace.errors import UserError
from oprisk.workspace.wording import counted
from oprisk_models.aggregation.grid.refinement import lattice_measures
from oprisk_models.aggregation.joint.quantile_grid import lattice_quantile_grid
from oprisk_models.aggregation.quantile_curve import QuantileCurve
from oprisk_models.aggregation.request import PROBABILITIES
from oprisk_models.model.cell import CellModel

if TYPE_CHECKING:
    from oprisk.commands.fit_file import FileFit

_NEEDS_A_COUNT = "The annual loss needs a yearly count: see --period and --annual-frequency."


def check_name(output: Path) -> None:
    if output.suffix.lower() not in (".html", ".htm"):
        raise UserError(f"--plots writes a web page: name a file such as plots.html, not {output}.")


def write_fit_plots(fitted: FileFit, file: Path, output: Path) -> None:
    """Draws what `fit_file` found in `file`."""
    check_name(output)
    found, sample = fitted.as_plain_values(), fitted.sample
    source = fitted.fit.source if found["model"] else None
    year = fitted.over_a_year(source) if source else None
    plots = CellPlots(
        sample=sample,
        source=source,
        other=None,
        diagnostics=found["diagnostics"],
        tail_threshold=found["tail_threshold"],
        quantiles=_quantiles(year) if year else (),
        histogram=_histogram(year) if year else (),
        confidence=fitted.confidence,
    )
    model = (
        words.term(found["model"]["description"]) if source else "none, for nothing could be fitted"
    )
    no_count = "" if fitted.count else f" {_NEEDS_A_COUNT}"
    charts = (Text(f"The model: {model}. {HOW_TO_READ}{no_count}"), *cell_charts(plots))
    parts = [
        {**row, "part": part}
        for part, key in (("whole", "severity"), ("body", "body"))
        for row in found[key]
    ]
    tables = (
        candidates.severities(parts),
        candidates.tails([*found["tail"], *found["block_maxima"]]),
        candidates.frequencies(found["frequency"]),
    )
    sections = [
        Section("plots", "Plots", charts),
        Section("side-by-side", "Side by side", _side_by_side(fitted) if source else ()),
        Section("fits", "Candidates", present(tables)),
    ]
    losses = counted(found["losses"], "loss", "losses")
    subtitle = f"{file.name} · {losses} from {words.whole(found['threshold'])} up"
    _write("Fit of one sample", subtitle, sections, output)


def write_annual_plots(shapes: Sequence[Described], file: Path, output: Path) -> None:
    """The total first, and then each of several cells."""
    sections = []
    for place, each in enumerate((shapes[-1], *(shapes[:-1] if len(shapes) > 2 else ()))):
        charts = annual.charts(each.quantiles, each.histogram, each.confidence, HEIGHT)
        fits = annual_loss.fits(each.fits or (), each.confidence)
        blocks = beside(*charts, annual_loss.moments(each.moments), columns=2), fits
        sections.append(Section(f"loss-{place}", each.cell or "Total", present(blocks)))
    _write("Annual loss", f"{file.name} · before any insurance", sections, output)


def _write(title: str, subtitle: str, sections: Sequence[Section], output: Path) -> None:
    page = Page(title, subtitle, None, [section for section in sections if section.blocks])
    with replacing(output) as partial:
        partial.write_bytes(render(page).encode())


def _side_by_side(fitted: FileFit) -> tuple[Block, ...]:
    count, seen = fitted.count, SampleAndModels.of(fitted.sample, None, None)
    note = f"For {words.number(count.mean)} losses a year, by FFT." if count else _NEEDS_A_COUNT
    charts: list[Chart] = []
    for row, each in zip(fitted.candidate_vars, fitted.fit.alternatives, strict=True):
        if each.source:
            title = f"{candidates.name(row)}, {words.term(row['estimator']).lower()}"
            var = "" if row["var"] is None else f"VaR {words.money(row['var'])}. "
            caption = f"{var}{'Rejected. ' if row['misfit'] else ''}{candidates.remark(row)}"
            charts.append(qq_plot(seen, each.source.severity, title, caption.strip()))
    how = Text(
        "A Q-Q plot for each. Points above the diagonal at the right mean too light a tail, and "
        "points below it too heavy a one. The VaR rests on losses far beyond the last point."
    )
    table = candidates.annual_vars(fitted.candidate_vars, fitted.confidence, note)
    return present([table, how, beside(*charts, columns=3)])


def _quantiles(cell: CellModel) -> list[Row]:
    measures = lattice_measures(cell, PROBABILITIES, "fft")
    return [{"probability": measure.confidence, "amount": measure.var} for measure in measures]


def _histogram(cell: CellModel) -> list[Row]:
    curve = QuantileCurve.of(lattice_quantile_grid(cell, "fft"))
    return [asdict(each) for each in curve.histogram()] if curve else []
