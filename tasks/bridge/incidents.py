"""Each named incident's effect on the internal model: a what-if with that loss as it was."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import polars as pl

from oprisk.tasks.bridge.postings import NEW_LOSSES, with_losses_of
from oprisk.tasks.lda.simulation import simulate_var
from oprisk.tasks.what_if.basis import Basis, attempt, floor_of
from oprisk.tasks.what_if.rerun import Inputs, rerun
from oprisk.workspace.errors import UserError
from oprisk.workspace.run import Run
from oprisk_models.aggregation.approximations.capital import capital_from_var
from oprisk_models.errors import ModelError

# Up to here the run's own simulation costs about as little as the approximation does.
_MOST_YEARS_SIMULATED = 2**19


def what_ifs(
    run: Run, moves: pl.DataFrame, inputs: Inputs, earlier: pl.DataFrame
) -> dict[str, Basis]:
    """The run, fitted with each loss as it was. `earlier` has the losses' previous postings."""
    bases = {}
    for step, loss_id in moves.select("step", "loss_id").rows():
        was = earlier.clear() if step == NEW_LOSSES else earlier
        postings = with_losses_of(inputs.postings, was, pl.col("loss_id") == loss_id)
        # Without its only loss, a bank has no model.
        with suppress(UserError), rerun(run, replace(inputs, postings=postings)) as other:
            bases[loss_id] = Basis.unfitted(other)
    fitted = zip(bases, run.compute.map(_fitted, list(bases.values())), strict=True)
    return {loss_id: basis for loss_id, basis in fitted if basis}


def incident_effects(
    run: Run, bases: Mapping[str, Basis], places: Sequence[str], approximate: float | None
) -> dict[str, float]:
    """Those that can be found. `approximate` is the run's own capital, with cells in `places`."""
    years, simulated = run.read("simulation").select("years", "capital_before_floor").row(0)
    base = approximate if years > _MOST_YEARS_SIMULATED else None
    if base:
        attempts = run.compute.map(attempt, [each.with_places(places) for each in bases.values()])
    else:
        attempts = run.compute.map(partial(attempt, measure=_simulated), list(bases.values()))
    floor = floor_of(run)
    capital = partial(
        capital_from_var, approximate_base=base or 0.0, simulated_base=simulated, floor=floor
    )
    return {
        loss_id: max(simulated, floor) - capital(found.capital)
        for loss_id, found in zip(bases, attempts, strict=True)
        if found.capital is not None
    }


def _fitted(basis: Basis) -> Basis | None:
    """Without its losses, which need not travel again."""
    try:
        return replace(basis.fitted(), samples=())
    except (UserError, ModelError):
        return None


def _simulated(fitted: Basis) -> float:
    """Before any floor, the very figure that a close gives."""
    return simulate_var(fitted.model(), fitted.settings)
