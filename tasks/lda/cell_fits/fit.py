"""The run's step: fits each cell in its own task, and stores every candidate."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import polars as pl

from oprisk.tasks.lda.cell_fits import rows
from oprisk.tasks.lda.cell_fits.cell import CellFit, fit_cell
from oprisk.tasks.lda.cell_fits.coming_year import as_modelled
from oprisk.tasks.lda.cell_fits.notices import give_notices
from oprisk.tasks.lda.cell_fits.own_model import check_overrides
from oprisk.workspace.run import Run
from oprisk.workspace.settings import Settings
from oprisk.workspace.settings.model import CellSettings
from oprisk_models.extremes.diagnostics import sample_moments
from oprisk_models.model.sample import CellSample


def fit_cells(
    run: Run, samples: Sequence[CellSample], *, pinned_only: bool = False
) -> dict[str, CellFit]:
    """Capital and warnings rest on the pinned cells' fits. The others' are for comparison."""
    check_overrides(samples, run.settings)
    # Only what a fit reads, so that a change to any other setting keeps the checkpoints.
    settings = Settings(seed=run.settings.seed, model=run.settings.model)
    modelled = as_modelled(samples, run.settings)
    wanted = [
        (sample, developed)
        for sample, developed in zip(samples, modelled, strict=True)
        if not pinned_only or settings.model.for_cell(sample.name).pinned
    ]
    jobs = {developed.name: (developed, settings) for _, developed in wanted}
    fits = run.compute.per_cell("fit", _fit_alone, jobs)
    tables: dict[str, list[rows.Row]] = defaultdict(list)
    for sample, developed in wanted:
        if not fits[sample.name].model.chosen.fits:  # Too thin: only here are its peers at hand.
            fits[sample.name] = fit_cell(developed, settings, modelled)
        cell = {"business_line": sample.business_line, "event_type": sample.event_type}
        choices = settings.model.for_cell(sample.name)
        for table, row in _rows(sample, choices, fits[sample.name]):
            tables[table].append(cell | {key: _stored(value) for key, value in row.items()})
    for table, found in tables.items():
        run.append(table, pl.DataFrame(found, infer_schema_length=None))
    give_notices(run, fits)
    return fits


def _fit_alone(job: tuple[CellSample, Settings]) -> CellFit:
    return fit_cell(*job)


def _rows(
    sample: CellSample, choices: CellSettings, fit: CellFit
) -> Iterator[tuple[str, rows.Row]]:
    yield "cell_fits", _summary(sample, choices, fit)
    for frequency in fit.frequencies:
        yield "frequency_fits", {"period": fit.period} | rows.frequency_row(frequency)
    used = {id(part) for part in fit.model.chosen.fits}
    for part, candidates in (("whole", fit.whole), ("body", fit.body)):
        for candidate in candidates:
            place = {"part": part, "selected": id(candidate.fit) in used}
            place |= rows.misfit_of(fit, part, candidate.fit)
            yield "severity_fits", place | rows.severity_row(candidate)
    for tail in fit.tails:
        kind = {"family": tail.fit.family, "method": tail.fit.estimator}
        block = choices.block if tail.fit.family == "gev" else None
        place = {"block": block, "selected": id(tail.fit) in used}
        yield "tail_fits", rows.tail_row(tail) | place | rows.misfit_of(fit, "tail", tail.fit)
        yield from (("tail_risk", kind | row) for row in rows.risk_rows(tail))
    yield from (("fit_tests", rows.check_row(test)) for test in fit.tests)
    yield from (("tail_diagnostics", asdict(point)) for point in fit.diagnostics)


def _summary(sample: CellSample, choices: CellSettings, fit: CellFit) -> rows.Row:
    severity = fit.source.severity
    endless = f"The mean does not exist: the tail index is {severity.tail_index:.2f}."
    return {
        "used": choices.pinned,
        "n_events": len(sample.amounts),
        "years": sample.years,
        "threshold": sample.threshold,
        **{f"sample_{name}": value for name, value in sample_moments(sample.amounts).items()},
        "frequency_family": fit.frequencies[0].fit.family,
        "frequency": fit.source.frequency.to_spec(),
        "severity_model": fit.model.chosen.description,
        "severity": severity.to_spec(),
        "criterion": choices.criterion or "aic",
        "tail_threshold": fit.threshold.amount if fit.threshold else None,
        "tail_threshold_reason": fit.threshold.reason if fit.threshold else None,
        "tail_index": severity.tail_index,
        "mean_loss": severity.mean,
        "truncation": choices.truncation or "conditional",
        "multiplier": fit.model.multiplier,
        "maximum_loss": choices.maximum_loss,
        "fallback": fit.fallback,
        "note": None if math.isfinite(severity.mean) else endless,
        "override_reason": choices.reason,
    }


def _stored(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value
    return json.dumps({key: None if item == math.inf else item for key, item in value.items()})
