"""The pooling step of a run: fits the bank, and stores the working."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from oprisk.tasks.lda.cell_fits import CellFit, as_modelled, at_forecast
from oprisk.tasks.lda.pooled_fit.models import InternalModels, pooled_source, with_pooled_cells
from oprisk.tasks.lda.pooled_fit.notices import fallback_of, report_tails, report_underfits
from oprisk.workspace.run import Run
from oprisk_models.aggregation.approximations.single_loss import single_loss_var
from oprisk_models.model.cell import CellModel, LossSource
from oprisk_models.model.sample import CellSample
from oprisk_models.pooling import priors
from oprisk_models.pooling.exceedances import Exceedances, count_exceedances, high_amounts
from oprisk_models.pooling.fit import PooledBank

Row = dict[str, Any]


def pool_cells(
    run: Run, samples: Sequence[CellSample], fits: Mapping[str, CellFit]
) -> InternalModels:
    """Gives the same models as `internal_models`, and warns of their tails.

    With every cell's own fit, it also fills the tables that set those beside the pooled ones.
    """
    model, compares = run.settings.model, len(fits) == len(samples)
    alone = {name: fit.source for name, fit in fits.items() if model.for_cell(name).pinned}
    internal = with_pooled_cells(samples, run.settings, alone)
    if compares and internal.pooled is not None:
        run.append("pooled_cells", _cell_rows(run, internal, internal.pooled, fits))
        run.append("pooled_forms", _form_rows(samples, internal.pooled))
    report_tails(run, internal)
    if any(len(sample.amounts) for sample in samples):
        _check_exceedances(run, internal, fits if compares else {})
    return internal


def _labels(sample: CellSample | None) -> Row:
    return {
        "business_line": sample and sample.business_line,
        "event_type": sample and sample.event_type,
    }


def _cell_rows(
    run: Run, internal: InternalModels, bank: PooledBank, fits: Mapping[str, CellFit]
) -> Iterator[Row]:
    def var(source: LossSource) -> float:
        return single_loss_var(CellModel("", (source,)), run.settings.simulation.confidence)

    def coming(source: LossSource, name: str) -> LossSource:
        cell = internal.forecast.cells.get(name) if internal.forecast else None
        return at_forecast(source, cell, run.settings.model.for_cell(name)) if cell else source

    for sample in internal.samples:
        cell, own = bank.cells[sample.name], fits[sample.name].source
        source = internal.sources[sample.name]
        if used := not run.settings.model.for_cell(sample.name).pinned:
            own = coming(own, sample.name)
        else:
            own, source = (
                source,
                coming(pooled_source(sample, cell.severity, run.settings), sample.name),
            )
        yield _labels(sample) | {
            "used": used,
            "n_events": len(sample.amounts),
            "own_heaviness": cell.tail.own.value,
            "own_error": cell.tail.own.error,
            "borrowed_heaviness": cell.tail.borrowed.value,
            "borrowed_error": cell.tail.borrowed.error,
            "pooled_heaviness": cell.tail.pooled.value,
            "pooled_error": cell.tail.pooled.error,
            "own_weight": cell.tail.own_weight,
            "effective_losses": cell.tail.effective_losses,
            "outlier_probability": cell.tail.outlier_probability,
            "infinite_mean_probability": cell.tail.infinite_mean_probability,
            "percentile": bank.percentile,
            "own_tail_index": own.severity.tail_index,
            "pooled_tail_index": cell.severity.tail_index,
            "own_var": var(own),
            "pooled_var": var(source),
            "fallback": fallback_of(run, sample, internal),
        }


def _form_rows(samples: Sequence[CellSample], bank: PooledBank) -> Iterator[Row]:
    for sample in samples:
        weights = bank.cells[sample.name].tail.form_weights
        for form, prior in priors.form_weights(bank.industry_prior).items():
            yield _labels(sample) | {
                "form": form,
                "tail_share": priors.FORMS[form].tail_share,
                "prior_weight": prior,
                "weight": weights[form],
            }


def _check_exceedances(run: Run, internal: InternalModels, fits: Mapping[str, CellFit]) -> None:
    samples = as_modelled(internal.samples, run.settings)  # The severities are of final amounts.
    amounts = high_amounts(np.concatenate([sample.amounts for sample in samples]))
    cells = {
        sample.name: count_exceedances(sample, internal.sources[sample.name].severity, amounts)
        for sample in samples
    }
    bank = _total(list(cells.values()))
    report_underfits(run, bank, cells)
    if fits:
        alone = [count_exceedances(x, fits[x.name].source.severity, amounts) for x in samples]
        rows = list(_exceedance_rows(None, bank, _total(alone)))
        for sample, own in zip(samples, alone, strict=True):
            rows += _exceedance_rows(sample, cells[sample.name], own)
        run.append("exceedances", rows)


def _total(cells: Sequence[Exceedances]) -> Exceedances:
    return Exceedances(
        cells[0].amounts,
        np.sum([cell.observed for cell in cells], axis=0),
        np.sum([cell.expected for cell in cells], axis=0),
    )


def _exceedance_rows(
    sample: CellSample | None, counts: Exceedances, alone: Exceedances
) -> Iterator[Row]:
    """Up to the first amount that no loss exceeded."""
    low, high, p_values = counts.quantile(0.05), counts.quantile(0.95), counts.p_values
    for at in range(np.count_nonzero(counts.observed) + 1):
        yield _labels(sample) | {
            "amount": float(counts.amounts[at]),
            "observed": int(counts.observed[at]),
            "expected": float(counts.expected[at]),
            "expected_low": int(low[at]),
            "expected_high": int(high[at]),
            "p_value": float(p_values[at]),
            "expected_cell_by_cell": float(alone.expected[at]),
        }
