"""What changed in the losses since the previous run. It needs none of this run's model."""

from dataclasses import dataclass, replace

import polars as pl

from oprisk.tasks.bridge.deals import Deals, deals_since
from oprisk.tasks.bridge.incidents import what_ifs
from oprisk.tasks.bridge.loss_data import LossData
from oprisk.tasks.bridge.postings import (
    FURTHER_POSTINGS,
    NEW_LOSSES,
    RESTATEMENTS,
    among,
    changed_losses,
)
from oprisk.tasks.bridge.table import largest_moves
from oprisk.tasks.marts.context import Context
from oprisk.tasks.what_if.basis import Basis
from oprisk.tasks.what_if.rerun import Inputs
from oprisk.workspace.history import previous_run
from oprisk.workspace.run import Run


@dataclass(frozen=True, eq=False)
class Comparison:
    changed: pl.DataFrame  # The `step` of each loss whose postings differ.
    deals: Deals | None
    old: Basis
    context: Context  # This run's own.
    first: LossData  # The previous run's.
    by_step: dict[str, LossData]  # With each step's changes, and those before it.
    dealt: LossData  # With the deals too.
    today: LossData  # With the drivers too.
    named: pl.DataFrame  # The losses that moved most.
    what_ifs: dict[str, Basis]  # This run, fitted with one of those as it was, by its id.


def compare_losses(run: Run) -> Comparison | None:
    """None where there is no earlier run in the same currency."""
    before = previous_run(run)
    if before is None or before.settings.currency != run.settings.currency:
        return None
    inputs, earlier = Inputs.of(run), before.read("postings")
    changed = changed_losses(earlier, inputs.postings)
    if deals := deals_since(before, run, earlier, inputs.postings):
        changed = changed.filter(~among(deals.losses))
    # Only the losses that changed are ever put back as they were.
    earlier = earlier.filter(among(changed["loss_id"]))

    first, alike = LossData.of(before), before.settings.incidents == run.settings.incidents
    own = LossData.of(run)
    today = own if alike else LossData.under(run, inputs, before.settings)
    last = dealt = today.with_drivers_of(first)
    if deals:
        undone = replace(inputs, postings=deals.postings)
        last = LossData.under(run, undone, before.settings).with_drivers_of(first)
    added = first.with_new_losses(last)
    by_step = {NEW_LOSSES: added}
    if len(further := changed.filter(among(first.known), step=FURTHER_POSTINGS)["loss_id"]):
        by_step[FURTHER_POSTINGS] = added.with_further_postings(last, further)
    by_step |= {RESTATEMENTS: added.restated_by(last), "window": last}

    # Without a step, a loss has moved with the price index alone.
    step = pl.when(among(first.known)).then("step").otherwise(pl.lit(NEW_LOSSES)).alias("step")
    moves = largest_moves(first.losses, by_step[RESTATEMENTS].losses)
    moves = moves.join(changed, "loss_id", "left", maintain_order="left").with_columns(step)
    named = moves.drop_nulls("step").head(run.settings.bridge.incidents)
    bases = what_ifs(run, named, inputs, earlier)
    old = Basis.of(before, first.context)
    return Comparison(changed, deals, old, own.context, first, by_step, dealt, today, named, bases)
