"""The internal model's bridge: one cause at a time, refitted on common random numbers."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from oprisk.tasks.bridge.comparison import Comparison
from oprisk.tasks.bridge.deals import DEALS
from oprisk.tasks.bridge.incidents import incident_effects
from oprisk.tasks.bridge.loss_data import LossData
from oprisk.tasks.bridge.postings import FURTHER_POSTINGS, NEW_LOSSES, RESTATEMENTS
from oprisk.tasks.bridge.table import (
    Stage,
    store_bridge,
    store_incidents,
    warn_of_remainder,
)
from oprisk.tasks.lda.dependence import dependence_for
from oprisk.tasks.what_if.basis import (
    Attempt,
    Basis,
    attempt,
    floor_of,
    other_software,
    warn_of_old_estimates,
)
from oprisk.workspace.run import Run
from oprisk.workspace.settings import Settings
from oprisk.workspace.version import code_version
from oprisk.workspace.wording import counted
from oprisk_models.aggregation.approximations.capital import capital_from_var
from oprisk_models.copulas.reindex import copula_among

_MODEL_TABLES = (
    "incidents",
    "model",
    "pooling",
    "scenarios",
    "experts",
    "external",
    "blending",
    "insurance",
)
_NOISE = Stage("simulation_noise", "The two runs' own simulation errors, which are no cause.")
# The remainder may be this many of the two runs' standard errors, and the steps' own error besides:
# a share of the capital, and more of it where claims on policies are simulated too.
_STANDARD_ERRORS, _STEPS_ERROR, _INSURED_STEPS_ERROR = 4, 0.005, 0.015


@dataclass(frozen=True)
class _Cause:
    step: str
    note: str
    basis: Basis  # With this cause and all before it. The same object where nothing changed.


def bridge_internal_model(run: Run, before: Run, losses: Comparison) -> None:
    old, new = losses.old, Basis.of(run, losses.context)
    old, new = old.with_places(set(new.places)), new.with_places(set(old.places))
    old = replace(old, settings=old.settings.model_copy(update={"seed": run.settings.seed}))
    last, dealt, today = losses.by_step["window"], losses.dealt, losses.today

    warn_of_old_estimates(run, old, new)
    causes = list(_software(old, before))
    causes += _method(old, new)
    start = causes[-1].basis if causes else old
    causes += _loss_causes(start, losses.first, losses.by_step)
    if losses.deals:
        basis = causes[-1].basis if dealt.same_as(last) else start.with_samples(dealt.samples())
        causes.append(_Cause(DEALS, losses.deals.note, basis))
    if not today.same_as(dealt):
        note = "The drivers have new or changed values."
        causes.append(_Cause("drivers", note, start.with_samples(today.samples())))
    causes = _without_last_fit(causes, start, new)
    causes += _other_causes(causes[-1].basis, start, new)

    bases = list(dict.fromkeys([old, *(cause.basis for cause in causes)]))
    found = dict(zip(bases, run.compute.map(attempt, bases), strict=True))
    measured = [(cause, found[cause.basis]) for cause in causes]
    _store(run, before, found[old], measured, bool(old.policies or new.policies))
    effects = incident_effects(run, losses.what_ifs, new.places, found[causes[-1].basis].capital)
    named = losses.named
    store_incidents(run, before, "lda", named, list(map(effects.get, named["loss_id"])))


def _software(old: Basis, before: Run) -> Iterator[_Cause]:
    if version := other_software(before):
        note = f"The previous inputs, fitted by oprisk {code_version()} in place of {version}."
        yield _Cause("software", note, replace(old, cells=None))


def _method(old: Basis, new: Basis) -> Iterator[_Cause]:
    """The previous losses under today's [forecast], so that every later step is measured by it."""
    before, after = old.settings.forecast, new.settings.forecast
    if before == after:
        return
    settings, copula = old.settings.model_copy(update={"forecast": after}), old.copula
    if settings.dependence.correlation is None:
        names = [cell.name for cell in old.cells or ()]
        copula = copula_among(
            dependence_for(old.samples, names, settings).copula, names, old.places
        )
    changes = ", ".join(
        f"{key} = {json.dumps(value)} in place of {json.dumps(getattr(before, key))}"
        for key, value in after
        if value != getattr(before, key)
    )
    note = f"The previous losses, under [forecast] {changes}."
    yield _Cause("method", note, replace(old, settings=settings, copula=copula, cells=None))


def _loss_causes(basis: Basis, first: LossData, data: dict[str, LossData]) -> Iterator[_Cause]:
    for (step, now), earlier in zip(data.items(), (first, *data.values()), strict=False):
        count = now.count_changed(earlier)
        known = counted(count, "earlier loss has", "earlier losses have")
        note = {
            NEW_LOSSES: f"{counted(count, 'new loss', 'new losses')}, and the time observed since.",
            FURTHER_POSTINGS: f"{known} grown or shrunk by further postings.",
            RESTATEMENTS: f"{known} another amount, date or cell.",
            "window": f"{counted(count, 'loss has', 'losses have')} left the modelling window.",
        }[step]
        if step != NEW_LOSSES and not now.context.same_as(earlier.context):
            note += " The development of open cases is estimated again."
        if not now.same_as(earlier):
            basis = basis.with_samples(now.samples())
        yield _Cause(step, note, basis)


def _without_last_fit(causes: list[_Cause], old: Basis, new: Basis) -> list[_Cause]:
    """With today's losses in, and nothing else to change the cells, the run has fitted them."""
    last = causes[-1].basis
    if last is old or old.judgement != new.judgement or _changed_tables(old.settings, new.settings):
        return causes
    fitted = replace(last, cells=new.cells)
    return [replace(each, basis=fitted) if each.basis is last else each for each in causes]


def _other_causes(basis: Basis, old: Basis, new: Basis) -> Iterator[_Cause]:
    tables = _changed_tables(old.settings, new.settings)
    cells = None if tables else new.cells  # Under the same settings, a fit would give these.

    def said(changed: bool, what: str) -> str:
        return f"{what} {'changed' if changed else 'did not change'}."

    if changed := old.judgement != new.judgement:
        basis = replace(basis, judgement=new.judgement, cells=cells)
    yield _Cause(
        "scenarios_and_experts", said(changed, "Scenarios, experts or external data"), basis
    )

    if changed := old.policies != new.policies:
        basis = replace(basis, policies=new.policies, cells=cells)
    yield _Cause("insurance", said(changed, "The policies, or their remaining terms,"), basis)

    if tables:
        basis = replace(new, copula=old.copula)
    yield _Cause("settings", said(bool(tables), ", ".join(tables) or "The model's settings"), basis)

    changed = old.copula != new.copula
    yield _Cause(
        "dependence", said(changed, "The copula or its parameters"), new if changed else basis
    )


def _changed_tables(old: Settings, new: Settings) -> list[str]:
    tables = [f"[{name}]" for name in _MODEL_TABLES if getattr(old, name) != getattr(new, name)]
    same_level = old.simulation.confidence == new.simulation.confidence
    return tables if same_level else [*tables, "simulation.confidence"]


def _store(
    run: Run, before: Run, start: Attempt, measured: list[tuple[_Cause, Attempt]], insured: bool
) -> None:
    if start.capital is None:
        rest = Stage("software", f"The previous model cannot be computed any more: {start.reason}")
        store_bridge(run, before, "lda", 0, [], rest)
        return
    old_floor, new_floor = floor_of(before), floor_of(run)
    stages, reached = [], start.capital
    for cause, found in measured:
        if found.capital is None:
            note = f"{cause.note} Its effect is part of a later step, because: {found.reason}"
            stages.append(Stage(cause.step, note))
        else:
            reached = found.capital
            stages.append(Stage(cause.step, cause.note, capital_from_var(reached, floor=old_floor)))
    if old_floor or new_floor:
        note = f"The floor went from {old_floor:,.0f} to {new_floor:,.0f}."
        stages.append(Stage("floor", note, capital_from_var(reached, floor=new_floor)))
    # Unscaled, so that neither run's simulation error enters a cause.
    first = capital_from_var(start.capital, floor=old_floor)
    store_bridge(run, before, "lda", first, stages, _NOISE)
    one, other = (each.read("capital").filter(approach="lda") for each in (before, run))
    capital, error = (
        [each[column][0] or 0.0 for each in (one, other)]
        for column in ("capital", "standard_error")
    )
    remainder = capital[1] - capital[0] - (capital_from_var(reached, floor=new_floor) - first)
    own_error = (_INSURED_STEPS_ERROR if insured else _STEPS_ERROR) * max(capital)
    warn_of_remainder(
        run, before, "lda", remainder, _STANDARD_ERRORS * math.hypot(*error) + own_error
    )
