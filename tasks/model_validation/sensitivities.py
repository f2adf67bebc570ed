"""How far capital moves with the largest loss, the thresholds, the family and the copula."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from oprisk.tasks.lda.dependence import dependence_for
from oprisk.tasks.model_validation.alternatives import NOT_TESTED, copula_verdict, severity_verdicts
from oprisk.tasks.model_validation.subject import Validation
from oprisk.tasks.what_if.basis import Basis, approximate_capital
from oprisk.tasks.what_if.changes import Changes
from oprisk.workspace.errors import UserError
from oprisk_models.errors import ModelError
from oprisk_models.model.cell import LossSource, UncertainSource
from oprisk_models.model.cell_names import cell_name

Cases = Iterator[tuple[str, Basis | Changes]]

_FAMILIES = ("lognormal", "weibull", "loglogistic", "gpd")
_TAIL_SHARES = (0.05, 0.1, 0.2)
_SEVERITY_FACTORS = ("tail_threshold", "family")


def run_sensitivities(validation: Validation) -> None:
    basis = validation.base
    factors = {
        "largest_loss": _largest_loss(validation),
        "collection_threshold": _collection_thresholds(basis),
        "tail_threshold": _tail_thresholds(basis),
        "family": _families(basis),
        "copula": _copulas(basis),
    }
    cases = {(factor, name): case for factor, own in factors.items() for name, case in own}
    bases, rows = {}, {key: dict[str, Any](NOT_TESTED) for key in cases}
    for key, case in cases.items():
        try:
            if isinstance(case, Changes):
                case = basis.with_inputs(validation.run, validation.changed(case))
            bases[key] = case
        except UserError as error:
            rows[key]["note"] = str(error)
    # Estimates and priors are of the losses from the run's own threshold, and would be misread
    # from a higher one. So that move is measured without them, before and after.
    judged = bool(basis.judgement.answers or basis.judgement.priors)
    raised = [key for key in bases if judged and key[0] == "collection_threshold"]
    bases |= {key: _without_estimates(bases[key]) for key in raised}
    before = dict.fromkeys(raised, approximate_capital(_without_estimates(basis))) if raised else {}
    found = validation.run.compute.map(_outcome, list(bases.values()))
    for key, (capital, columns) in zip(bases, found, strict=True):
        rows[key] |= columns
        if capital is not None:
            rows[key] |= validation.against_official(capital, before.get(key))
        if key[0] == "copula":
            rows[key] |= copula_verdict(validation, key[1])
    rivals = [key for key in bases if key[0] in _SEVERITY_FACTORS and "capital" in rows[key]]
    verdicts = severity_verdicts(validation, [bases[key] for key in rivals])
    for key, verdict in zip(rivals, verdicts, strict=True):
        rows[key] |= verdict
    validation.append(
        "sensitivities", ({"factor": key[0], "variant": key[1]} | row for key, row in rows.items())
    )


def _without_estimates(basis: Basis) -> Basis:
    return replace(basis, judgement=replace(basis.judgement, answers=(), priors=()), cells=None)


def _outcome(basis: Basis) -> tuple[float | None, dict[str, Any]]:
    """The approximate capital and the cell that leads it, or else why there is none."""
    try:
        fitted = basis.fitted()
        capital = approximate_capital(fitted)
    except (UserError, ModelError) as error:
        return None, {"note": str(error)}
    chance = 1 - basis.settings.simulation.confidence
    # The loss that each source exceeds as rarely as capital is: the single-loss approximation.
    losses = [
        (
            float(each.severity.isf(chance / each.frequency.mean)),
            cell.name,
            each.severity.tail_index,
        )
        for cell in fitted.cells or ()
        for each in map(_likeliest, cell.sources)
        if each.frequency.mean > chance
    ]
    _, cell, tail_index = max(losses, default=(0, None, None))
    return capital, {"leading_cell": cell, "leading_tail_index": tail_index}


def _likeliest(source: LossSource | UncertainSource) -> LossSource:
    if isinstance(source, LossSource):
        return source
    return source.variants[int(np.argmax(source.weights))]


def _largest_loss(validation: Validation) -> Cases:
    losses = validation.run.read("losses").filter(pl.col("modelled"))
    loss = losses.top_k(1, by=["amount", "loss_id"]).row(0, named=True)
    name, cell = loss["loss_id"], cell_name(loss["business_line"], loss["event_type"])
    if losses.height > 1:
        yield "removed", Changes(remove_loss=[name])
    yield "doubled", Changes(set_loss=[(name, 2 * float(loss["gross_loss"]))])
    yield "repeated", Changes(add_loss=[(cell, loss["amount"])])


def _collection_thresholds(basis: Basis) -> Cases:
    amounts, own = np.concatenate([s.amounts for s in basis.samples]), basis.settings.incidents
    for share in (0.25, 0.5):
        threshold = float(f"{np.quantile(amounts, share):.2g}")
        rules = [
            rule.model_dump() | {"amount": max(rule.amount, threshold)} for rule in own.thresholds
        ]
        raised = [
            ("incidents.collection_threshold", max(own.collection_threshold, threshold)),
            ("incidents.thresholds", rules),
        ]
        if threshold <= amounts.max():
            yield f"raised to {threshold:,.12g}", Changes(set=raised)


def _tail_thresholds(basis: Basis) -> Cases:
    for share in _TAIL_SHARES:
        variant = f"each cell alone, with a GPD on its top {share:.0%}"
        yield variant, _fitted_alone(basis, tail="gpd", tail_share=share)


def _families(basis: Basis) -> Cases:
    for family in _FAMILIES:
        yield f"each cell alone, {family}", _fitted_alone(basis, severity=(family,), tail="none")


def _fitted_alone(basis: Basis, **choices: Any) -> Basis:
    unset = dict.fromkeys(("severity", "tail_threshold", "tail_share", "tail_estimator"))
    model = basis.settings.model.model_copy(update=unset | choices)
    return replace(basis, settings=basis.settings.model_copy(update={"model": model}), cells=None)


def _copulas(basis: Basis) -> Cases:
    if len(basis.places) > 1:
        for copula in dependence_for(basis.samples, basis.places, basis.settings).compared:
            yield copula.family, replace(basis, copula=copula)
