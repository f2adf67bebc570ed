"""Each named incident's effect on the internal model: a what-if with that loss as it was."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

import polars as pl

from oprisk.tasks.bridge.postings import NEW_LOSSES, with_losses_of
from oprisk.tasks.what_if.basis import (
    Basis,
    approximate_capital,
    attempt,
    floor_of,
    simulated_capital,
)
from oprisk.tasks.what_if.rerun import Inputs, rerun
from oprisk.workspace.errors import UserError
from oprisk.workspace.run import Run
from oprisk_models.aggregation.approximations.capital import capital_from_var

# Up to here the run's own simulation costs about as little as the approximation does.
_MOST_YEARS_SIMULATED = 2**19


def what_ifs(
    run: Run, moves: pl.DataFrame, inputs: Inputs, earlier: pl.DataFrame
) -> dict[str, Basis]:
    """The run with each loss as it was. `earlier` has the losses' previous postings."""
    bases = {}
    for step, loss_id in moves.select("step", "loss_id").rows():
        was = earlier.clear() if step == NEW_LOSSES else earlier
        postings = with_losses_of(inputs.postings, was, pl.col("loss_id") == loss_id)
        # Without its only loss, a bank has no model.
        with suppress(UserError), rerun(run, replace(inputs, postings=postings)) as other:
            bases[loss_id] = Basis.unfitted(other)
    return bases


def start_effects(
    run: Run, bases: Mapping[str, Basis], approximate: Callable[[], float | None]
) -> Callable[[], dict[str, float]]:
    """Gives what waits for the effects that can be found. `approximate` is the run's own."""
    years, simulated = run.read("simulation").select("years", "capital_before_floor").row(0)
    base = approximate() if years > _MOST_YEARS_SIMULATED else None
    measure = partial(attempt, measure=approximate_capital if base else simulated_capital)
    floor, attempts = floor_of(run), run.compute.start(measure, list(bases.values()))
    capital = partial(
        capital_from_var, approximate_base=base or 0.0, simulated_base=simulated, floor=floor
    )
    return lambda: {
        loss_id: max(simulated, floor) - capital(found.capital)
        for loss_id, found in zip(bases, attempts(), strict=True)
        if found.capital is not None
    }
