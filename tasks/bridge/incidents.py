"""Each named incident's effect on the internal model: a what-if with that loss as it was."""

from collections.abc import Callable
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
from oprisk.tasks.what_if.rerun import Inputs
from oprisk.workspace.errors import UserError
from oprisk.workspace.run import Run
from oprisk_models.aggregation.approximations.capital import capital_from_var

# Up to here the run's own simulation costs about as little as the approximation does.
_MOST_YEARS_SIMULATED = 2**19


def start_effects(
    run: Run,
    moves: pl.DataFrame,
    inputs: Inputs,
    earlier: pl.DataFrame,
    basis: Basis,
    approximate: Callable[[], float | None],
) -> Callable[[], list[float | None]]:
    """Starts each what-if as soon as its marts are built. Gives what waits for the effects.

    `earlier` has the losses' previous postings. The last two arguments are the run's own.
    """
    years, simulated = run.read("simulation").select("years", "capital_before_floor").row(0)
    base = approximate() if years > _MOST_YEARS_SIMULATED else None
    measure = partial(attempt, measure=approximate_capital if base else simulated_capital)
    floor, started = floor_of(run), {}
    for step, loss_id in moves.select("step", "loss_id").rows():
        was = earlier.clear() if step == NEW_LOSSES else earlier
        postings = with_losses_of(inputs.postings, was, pl.col("loss_id") == loss_id)
        try:
            other = basis.with_inputs(run, replace(inputs, postings=postings))
        except UserError:  # Without its only loss, a bank has no model.
            continue
        started[loss_id] = run.compute.start(measure, [other])

    def effect(loss_id: str) -> float | None:
        if loss_id not in started or (var := started[loss_id]()[0].capital) is None:
            return None
        without = capital_from_var(
            var, approximate_base=base or 0.0, simulated_base=simulated, floor=floor
        )
        return max(simulated, floor) - without

    return lambda: [effect(loss_id) for loss_id in moves["loss_id"]]
