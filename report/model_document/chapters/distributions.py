"""Each cell's frequency and severity: how they were estimated, and what was simulated."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from oprisk.report import tables as t
from oprisk.report import words
from oprisk.report.blocks import Table, Text
from oprisk.report.charts import matrix
from oprisk.report.model_document.documented import Documented
from oprisk.report.model_document.excerpts import Excerpt, Quotation
from oprisk.report.model_document.parts import (
    EVERY_ROW,
    Parts,
    borrowed,
    for_the_bank,
    heading,
    other_than_default,
)
from oprisk.report.sections import capital, forecast
from oprisk.workspace.wording import counted
from oprisk_models.model.cell import INTERNAL
from oprisk_models.severity import severity_from_spec

_RETURN_PERIODS = (2, 100, 10_000)


def distributions(run: Documented) -> Parts:
    yield from _granularity(run)
    yield from _frequency(run)
    if run.pooled:
        yield from _pooled(run)
    if run.fitted_alone:
        yield from _fitted_alone(run)
    yield capital.exceedances(run.rows("exceedances", business_line=None))
    yield heading("The distributions that were simulated")
    if capped := [row for row in run.rows("cell_fits") if row["maximum_loss"]]:
        yield Text(
            f"In {counted(len(capped), 'cell')}, the severity is conditioned on not exceeding a "
            "maximum loss that the bank chose. Chapter 2 has its reason."
        )
    yield _simulated(run)


def _granularity(run: Documented) -> Parts:
    yield heading("Granularity")
    lines, types = ({row[key] for row in run.cells} for key in ("business_line", "event_type"))
    empty = sum(not row["n_events"] for row in run.cells)
    yield Text(
        f"The model has {counted(len(run.cells), 'cell')}, over "
        f"{counted(len(lines), 'business line')} and {counted(len(types), 'event type')}. "
        "Tables list cells by their VaR, the largest first."
        + f" The bank has no modelled loss in {empty:,} of them."
        * bool(empty)
    )
    yield t.table(
        "Each cell's modelled losses",
        _by_cell(run, "cell_statistics"),
        t.cell("cell"),
        t.count("n_events"),
        t.money("median_loss", "Median"),
        t.money("mean_loss", "Mean"),
        t.money("standard_deviation"),
        t.money("max_loss", "Largest"),
        t.decimal("skewness"),
        t.decimal("excess_kurtosis"),
        most=EVERY_ROW,
    )
    yield matrix.risk_matrix(run.rows("risk_matrix"), run.currency)
    yield for_the_bank("Why these cells are homogeneous enough, and neither too few nor too many.")


def _frequency(run: Documented) -> Parts:
    yield heading("Frequency")
    yield other_than_default(run, "forecast")
    if run.forecasts:
        yield Quotation(Excerpt.COUNTS)
        if run.rows("driver_effects"):
            yield Quotation(Excerpt.DRIVERS, "Drivers")
        if run.rows("development"):
            yield Quotation(Excerpt.DEVELOPMENT, "Losses that are not yet whole")
        for bank in run.rows("count_forecasts", cell=None):
            yield Text(
                f"Before experts and scenarios, {words.count(bank['expected_events'])} losses "
                f"are expected in the coming year, with a 90% range of {bank['low']:,} to "
                f"{bank['high']:,}. Past years averaged {words.count(bank['average_rate'])}."
            )
        yield from borrowed(forecast.blocks(run), without=("under Cells",))
    else:
        yield Text("Each cell's count is fitted to its past periods, at a constant rate.")
    choices = [run.run.settings.model.for_cell(row["cell"]) for row in run.rows("cell_fits")]
    if not run.forecasts or any(cell.chooses_frequency for cell in choices):
        yield Quotation(Excerpt.FREQUENCY, "Fitted counts" * run.forecasts)


def _pooled(run: Documented) -> Parts:
    yield heading("Severity, pooled")
    yield Text(f"This gives the severity of {counted(len(run.pooled), 'cell')}.")
    yield other_than_default(run, "pooling")
    yield Quotation(Excerpt.POOLING)
    yield Quotation(Excerpt.HAZARD)
    yield Quotation(Excerpt.LIKELIHOOD, "Likelihood")
    yield Quotation(Excerpt.FORMS, "Forms")
    yield Quotation(Excerpt.PRIORS, "Hierarchy and priors")
    if run.has_industry_prior:
        yield Quotation(Excerpt.INDUSTRY_PRIOR, "The industry prior")
    for notice in run.rows("notices", code="no_industry_prior"):
        yield Text(notice["message"])
    yield Quotation(Excerpt.POSTERIOR, "Posterior")
    yield Quotation(Excerpt.ESTIMATOR, "Estimator")
    yield _forms(run)
    yield t.table(
        "Each cell's tail, alone and pooled",
        _by_cell(run, "pooled_cells", used=True),
        t.cell("cell"),
        t.decimal("own_heaviness", "Own heaviness"),
        t.decimal("borrowed_heaviness", "Borrowed"),
        t.decimal("pooled_heaviness", "Pooled"),
        t.decimal("pooled_error", "Its error"),
        t.percent("own_weight", "Weight of own"),
        t.percent("outlier_probability", "Chance of outlier"),
        t.percent("infinite_mean_probability", "Chance of no mean"),
        note="The estimator's percentile, which all cells share, is "
        f"{words.percent(run.pooled[0]['percentile'] or 0.5)}.",
        most=EVERY_ROW,
    )


def _forms(run: Documented) -> Table | None:
    cells = {row["cell"] for row in run.pooled}
    forms: dict[str, dict[str, Any]] = {}
    for row in run.rows("pooled_forms"):
        if row["cell"] in cells:
            form = forms.setdefault(row["form"], {"form": row["form"], "prior": 0, "weight": 0})
            form["prior"] += row["prior_weight"] / len(cells)
            form["weight"] += row["weight"] / len(cells)
    return t.table(
        "The weight of each form",
        sorted(forms.values(), key=lambda form: -form["weight"]),
        t.code("form"),
        t.percent("prior"),
        t.percent("weight", "Posterior"),
        note="The mean over the pooled cells. results.pooled_forms has each cell's. The prior "
        "leaves out the exceptions, which the posterior counts as gpd or lognormal.",
    )


def _fitted_alone(run: Documented) -> Parts:
    fits = _by_cell(run, "cell_fits", used=True)
    names = {row["cell"] for row in fits}
    chosen = [row for row in _by_cell(run, "severity_fits", selected=True) if row["cell"] in names]
    tails = [row for row in _by_cell(run, "tail_fits", selected=True) if row["cell"] in names]
    families = {name for row in chosen for name in row["family"].split("+")}
    yield heading("Severity, fitted cell by cell")
    yield Text(f"This gives the severity of {counted(len(fits), 'cell')}.")
    yield other_than_default(run, "model")
    if families:
        yield Quotation(Excerpt.FAMILIES, "The families that were chosen", families)
    yield Quotation(Excerpt.ESTIMATION, "Estimation")
    yield Quotation(
        Excerpt.TRUNCATION, "Losses below the threshold", {row["truncation"] for row in fits}
    )
    yield Quotation(Excerpt.RANKING, "Tests and ranking")
    if tails:
        yield Quotation(Excerpt.TAILS, "Tails")
    if any(row["fallback"] for row in fits):
        yield Quotation(Excerpt.THIN_CELLS, "Thin cells")
    yield t.table(
        "Each cell's severity",
        [{**row, "severity": _described(json.loads(row["severity"]))} for row in fits],
        t.cell("cell"),
        t.text("severity", "Model and parameters"),
        t.term("criterion", "Chosen by"),
        t.prose("tail_threshold_reason", "The tail's threshold"),
        t.prose("fallback"),
        most=EVERY_ROW,
    )
    yield t.table(
        "The chosen fits",
        chosen,
        t.cell("cell"),
        t.term("part", "Range"),
        t.term("family"),
        t.term("estimator"),
        t.parameters("standard_errors"),
        t.number("ks", "KS"),
        t.number("ad", "AD"),
        t.status("status"),
        note="results.severity_fits has every candidate, and why it lost.",
        most=EVERY_ROW,
    )
    yield t.table(
        "The chosen tails",
        tails,
        t.cell("cell"),
        t.term("family"),
        t.term("method", "Estimator"),
        t.money("threshold"),
        t.count("observations", "Losses"),
        t.number("xi", "Tail index ξ"),
        t.number("xi_error", "Its error"),
        t.status("status"),
        most=EVERY_ROW,
    )


def _simulated(run: Documented) -> Table | None:
    rows = list(_own_sources(run))
    first, *others = {row["frequency"] for row in rows} or {""}
    return t.table(
        "",
        rows,
        t.cell("cell"),
        *[t.text("frequency", "Count")] * bool(others),
        t.number("mean", "Mean count" if others else f"{first} count: mean"),
        t.number("size", "Its size"),
        t.count("trials"),
        *(t.money(f"one_in_{period}", f"Loss, 1 in {period:,}") for period in _RETURN_PERIODS),
        t.decimal("tail_index", "Tail index ξ"),
        t.money("maximum_loss", "Cap"),
        t.count("variants"),
        note="“1 in 100” is the amount that one loss in a hundred exceeds. These are the bank's "
        "own losses, after any judgement, and without scenarios that are sources of their own. "
        "results.cell_models has each model in full."
        + " Of a cell with variants, the likeliest is shown."
        * any(r["variants"] for r in rows),
        most=EVERY_ROW,
    )


def _own_sources(run: Documented) -> Iterator[t.Row]:
    caps = {row["cell"]: row["maximum_loss"] for row in run.rows("cell_fits")}
    for row in _by_cell(run, "cell_models"):
        for source in json.loads(row["model"])["source"]:
            if source["name"] != INTERNAL:
                continue
            variants = source.get("variant", [])
            model = max(variants, key=lambda variant: variant["weight"], default=source)
            severity, count = severity_from_spec(model["severity"]), model["frequency"]
            yield {
                **count,
                **{f"one_in_{n}": float(severity.isf(1 / n)) for n in _RETURN_PERIODS},
                "cell": row["cell"],
                "frequency": words.term(count["family"]),
                "tail_index": severity.tail_index,
                "maximum_loss": caps.get(row["cell"]),
                "variants": len(variants) or None,
            }


def _described(spec: Any) -> str:
    """A stored severity in one line. A table of amounts is only counted."""
    if isinstance(spec, Mapping):
        inside = (f"{key} {_described(item)}" for key, item in spec.items() if key != "family")
        return f"{words.term(spec['family'])} ({', '.join(inside)})"
    if isinstance(spec, list):
        return " and ".join(map(_described, spec)) if len(spec) < 3 else f"({len(spec):,})"
    return words.number(spec)


def _by_cell(run: Documented, table: str, **equal: Any) -> list[t.Row]:
    places = {row["cell"]: place for place, row in enumerate(run.cells)}
    return sorted(run.rows(table, **equal), key=lambda row: places.get(row["cell"], len(places)))
