"""Fits as plain rows, for the warehouse and for `oprisk fit`."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from oprisk.tasks.lda.cell_fits.cell import CellFit, FitTest
from oprisk_models.cell_by_cell.alternatives import key_of
from oprisk_models.counts.selection import FrequencyCandidate
from oprisk_models.estimation import SeverityFit
from oprisk_models.extremes import TailFit
from oprisk_models.frequency import Frequency
from oprisk_models.selection import Candidate

Row = dict[str, Any]

LEVELS = (0.99, 0.999)
RETURN_YEARS = (10.0, 100.0, 1000.0)


def severity_row(candidate: Candidate) -> Row:
    fit = candidate.fit
    return {
        "family": fit.family,
        "estimator": fit.estimator,
        "parameters": fit.parameters,
        "standard_errors": dict(fit.standard_errors),
        "status": fit.status,
        "note": fit.note or None,
        "log_likelihood": None,
        **candidate.statistics,
        **asdict(candidate.verdict),
    }


def misfit_of(cell: CellFit, part: str, fit: SeverityFit) -> Row:
    return {"misfit": cell.misfits.get(key_of(part, fit))}


def frequency_row(candidate: FrequencyCandidate) -> Row:
    fit = candidate.fit
    return {
        "family": fit.family,
        "parameters": fit.annual.parameters if fit.annual else {},
        "standard_errors": dict(fit.standard_errors),
        "status": fit.status,
        "note": fit.note or None,
        **candidate.statistics,
        **asdict(candidate.verdict),
    }


def count_range(count: Frequency) -> Row:
    """The mean, with the 5% and 95% points."""
    low, high = count.quantile([0.05, 0.95])
    return {"mean": float(count.mean), "low": int(low), "high": int(high)}


def tail_row(tail: TailFit) -> Row:
    fit, (xi, beta, location) = tail.fit, tail.estimate
    errors = fit.standard_errors
    return {
        "family": fit.family,
        "method": fit.estimator,
        "threshold": tail.threshold,
        "observations": tail.count,
        "xi": xi,
        "beta": beta,
        "location": location,
        "xi_error": errors.get("xi", math.nan),
        "beta_error": errors.get("beta", errors.get("scale", math.nan)),
        "location_error": errors.get("location", math.nan),
        "log_likelihood": fit.log_likelihood,
        "status": fit.status,
        "note": fit.note or None,
    }


def risk_rows(tail: TailFit) -> Iterator[Row]:
    """The figures that this tail can give: none at a level that lies below its threshold."""
    measures = (
        ("var", tail.value_at_risk, LEVELS),
        ("es", tail.expected_shortfall, LEVELS),
        ("return_level", tail.return_level, RETURN_YEARS),
    )
    for measure, work_out, levels in measures:
        for level in levels:
            found, note = work_out(level), None
            if found.value == math.inf:
                note = "It does not exist: xi is 1 or more."
            elif found.upper == math.inf:
                note = "The interval has no upper end: xi may be 1 or more."
            if not math.isnan(found.value):
                yield {"measure": measure, "level": level, **asdict(found), "note": note}


def check_row(test: FitTest) -> Row:
    return {"part": test.part, "family": test.family, **asdict(test.check)}
