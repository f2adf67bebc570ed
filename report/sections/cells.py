"""Each cell: its figures, the plots of the model in use, and the candidates."""

import json
from collections.abc import Iterator, Mapping

from oprisk.report import annual_loss, candidates, words
from oprisk.report import tables as t
from oprisk.report.blocks import Block, CellList, Facts, Text, beside, fold, present
from oprisk.report.charts.cell import HOW_TO_READ, CellPlots, cell_charts
from oprisk.report.sections.forecast import count_chart
from oprisk.report.stored import Stored, largest_first
from oprisk.tasks.marts.samples import bare_samples
from oprisk_models.model.bank_spec import cell_from_spec
from oprisk_models.model.cell import INTERNAL, LossSource, UncertainSource
from oprisk_models.model.sample import CellSample
from oprisk_models.severity import severity_from_spec

TITLE = "Cells"

_SIDE_BY_SIDE = "For each candidate's annual VaR and Q-Q plot, give a cell's losses to oprisk fit."
_COLUMNS = (
    t.cell("cell"),
    t.count("n_events"),
    t.number("annual_frequency", "A year"),
    t.money("expected_loss", absent="Infinite"),
    t.money("var"),
    t.money("standard_error"),
    t.money("es", "Expected shortfall", "Infinite"),
)


def blocks(stored: Stored) -> Iterator[Block | None]:
    if not (cells := largest_first(stored.rows("cell_capital"), "var")):
        return
    yield Text(
        "Each cell on its own, before insurance, the largest first. Open one for its plots. They "
        "show the model that was simulated, after pooling and experts; scenarios count only in "
        "the annual loss. In the tail plot, “Alone” is the cell fitted without the others."
    )
    yield fold("How to read the plots", Text(HOW_TO_READ), Text(_SIDE_BY_SIDE))
    samples = {sample.name: sample for sample in bare_samples(stored.run)}
    yield CellList(
        tuple(column.header for column in _COLUMNS),
        tuple(_cell(stored, cell, samples.get(cell["cell"])) for cell in cells),
    )


def _cell(
    stored: Stored, figures: t.Row, sample: CellSample | None
) -> tuple[tuple[str, ...], tuple[Block, ...]]:
    def rows(table: str) -> list[t.Row]:
        return stored.of_cell(table, figures["cell"])

    def row(table: str) -> t.Row:
        return next(iter(rows(table)), {})

    final, own = row("cell_models"), row("cell_fits")
    sources = cell_from_spec(json.loads(final["model"])).sources
    plots = CellPlots(
        sample=sample,
        counts=count_chart(stored, row("count_forecasts")) if rows("count_forecasts") else None,
        source=next((source for source in sources if source.name == INTERNAL), None),
        other=severity_from_spec(json.loads(own["severity"])) if own and not own["used"] else None,
        diagnostics=rows("tail_diagnostics"),
        tail_threshold=own.get("tail_threshold"),
        quantiles=rows("annual_loss_quantiles"),
        histogram=rows("annual_loss_histogram"),
        confidence=stored.run.settings.simulation.confidence,
    )
    others = [
        source.name.removeprefix("scenario:") for source in sources if source.name != INTERNAL
    ]
    in_use = _in_use(
        {**own, **_as_simulated(plots.source)},
        row("pooled_cells"),
        rows("pooled_forms"),
        rows("source_weights"),
        others,
    )
    inside = (
        *cell_charts(plots),
        beside(
            in_use,
            _checks(figures, row("cell_intervals"), row("engine_checks"), own, bool(others)),
            annual_loss.moments(row("annual_loss_moments")),
            columns=3,
        ),
        fold(
            "Candidates, fitted to this cell alone",
            candidates.severities(rows("severity_fits")),
            candidates.tails(rows("tail_fits")),
            candidates.frequencies(
                rows("frequency_fits"),
                "These describe the average past year. The model in use has the forecast instead."
                * bool(rows("count_forecasts")),
            ),
        ),
    )
    summary = {**figures, "annual_frequency": final["annual_frequency"]}
    return tuple(column.show(summary)[0] for column in _COLUMNS), present(inside)


def _as_simulated(source: LossSource | UncertainSource | None) -> t.Row:
    """The forecast and judgement can change the count's family and the tail that were fitted."""
    if source is None:
        return {}
    model = source if isinstance(source, LossSource) else source.variants[0]
    return {"frequency_family": model.frequency.family, "tail_index": model.severity.tail_index}


def _in_use(
    own: t.Row, pooled: t.Row, forms: list[t.Row], weights: list[t.Row], scenarios: list[str]
) -> Facts | None:
    is_pooled = bool(pooled.get("used"))
    blended = sorted({row["source"] for row in weights if row["weight"]} & {"experts", "external"})
    described: Mapping[str, object] = {
        "frequency": own.get("frequency_family"),
        "severity": "Pooled with the other cells" if is_pooled else own.get("severity_model"),
        "forms": _main_forms(forms) if is_pooled else None,
        "own_weight": pooled["own_weight"] if is_pooled else None,
        "fallback": (pooled if is_pooled else own).get("fallback"),
        "blended": ", ".join(map(words.term, blended)),
        "scenarios": ", ".join(scenarios),
    }
    return t.facts(
        "The model in use",
        {**own, **described},
        t.term("frequency"),
        t.term("severity"),
        t.text("forms", "Its main forms"),
        t.percent("own_weight", "Weight of the cell's own losses"),
        t.number("tail_index", "Tail index ξ, far out"),
        t.money("maximum_loss"),
        t.text("blended", "Blended with"),
        t.text("scenarios", "Scenarios added"),
        t.text("fallback"),
        t.text("override_reason", "Reason for its own settings"),
    )


def _main_forms(forms: list[t.Row]) -> str:
    main = [form for form in largest_first(forms, "weight")[:3] if form["weight"] >= 0.005]
    return ", ".join(f"{_form(form)} ({form['weight']:.0%})" for form in main)


def _form(form: t.Row) -> str:
    name = words.term(form["form"])
    return f"{name}%" if form["tail_share"] < 1 else name


def _checks(
    figures: t.Row, interval: t.Row, check: t.Row, own: t.Row, has_scenarios: bool
) -> Facts | None:
    ends = [interval.get(end) for end in ("lower", "upper")]
    known = [words.money(end) for end in ends if end is not None]
    worked_out = {
        "interval": " to ".join(known) if len(known) == 2 and ends[0] != ends[1] else None,
        "note": figures["note"],
        "years": own.get("years"),
        "alone": None if own.get("used") else own.get("severity_model"),
    }
    return t.facts(
        "Data and checks",
        {**check, **own, **worked_out},
        t.count("years", "Years observed"),
        t.whole("threshold", "Collection threshold"),
        t.money("sample_mean", "Mean observed loss"),
        t.text("interval", "Range of the VaR" + ", with the scenarios as certain" * has_scenarios),
        t.money("grid_var", "VaR by a grid engine"),
        t.money("simulated_var", "VaR by Monte Carlo"),
        t.term("alone", "Best model of the cell alone"),
        t.text("note"),
    )
