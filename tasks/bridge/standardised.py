"""The SMA's bridge. It is a formula, so each step is exact."""

import math
from dataclasses import replace

import polars as pl

from oprisk.tasks.bridge.deals import DEALS, Deals
from oprisk.tasks.bridge.postings import (
    FURTHER_POSTINGS,
    NEW_LOSSES,
    RESTATEMENTS,
    among,
    with_losses_of,
)
from oprisk.tasks.bridge.table import (
    Stage,
    largest_moves,
    store_bridge,
    store_incidents,
    warn_of_remainder,
)
from oprisk.tasks.publication.summary import capital_by_approach
from oprisk.tasks.regulatory.consolidation import load_books
from oprisk.tasks.regulatory.sma import SmaInputs, entity_inputs, load_sma_inputs, sma_for
from oprisk.tasks.regulatory.sma_losses import (
    LossWindow,
    counted_postings,
    loss_window,
    needed_columns,
)
from oprisk.tasks.what_if.basis import other_software
from oprisk.workspace.run import Run
from oprisk.workspace.version import code_version


def bridge_sma(run: Run, before: Run, changed: pl.DataFrame, deals: Deals | None) -> None:
    """`changed` has the `step` of each loss whose postings differ."""
    old, new = _inputs(before), _inputs(run)
    if old is None or new is None or old.postings is None or new.postings is None:
        return
    postings, financials = new.postings, new.financials
    if deals and (books := load_books(run)):
        head = books.group.root
        undone = [deal for deal in books.deals(head) if deal.business.name in deals.entities]
        financials = entity_inputs(books, head, undone).financials
        postings = with_losses_of(postings, old.postings, among(deals.losses))
    window = loss_window(postings, run.as_of, before.settings)
    both = replace(window, first_year=min(window.first_year, old.window.first_year))
    fresh = postings.filter(~among(old.postings["loss_id"]))
    added = replace(old, postings=pl.concat([old.postings, fresh]), window=both)
    causes = {NEW_LOSSES: (added, "New losses, and any year that has ended since.")}
    if len(further := changed.filter(step=FURTHER_POSTINGS)["loss_id"]):
        assert added.postings is not None
        causes[FURTHER_POSTINGS] = (
            replace(added, postings=with_losses_of(added.postings, postings, among(further))),
            "Further provisions, payments, releases and recoveries on earlier losses.",
        )
    restated = replace(added, postings=postings)
    moved = replace(restated, window=window)
    causes |= {
        RESTATEMENTS: (restated, "Earlier postings that were corrected or withdrawn."),
        "window": (moved, "Years that have left the loss window."),
        "business_indicator": (
            replace(moved, financials=financials),
            f"Financials of {new.financials[0].year} to {new.financials[-1].year}.",
        ),
    }
    if deals:
        # Unless `observed_from` is set, a business's losses can move the window's start too.
        window = loss_window(new.postings, run.as_of, before.settings)
        causes[DEALS] = (replace(new, window=window, rules=old.rules), deals.note)
    stages = [Stage(step, note, sma_for(inputs).capital) for step, (inputs, note) in causes.items()]
    start, published = sma_for(old).capital, capital_by_approach(before).get("sma")
    if published is not None and not math.isclose(start, published, rel_tol=1e-9):
        if version := other_software(before):
            note = f"The previous inputs, under oprisk {code_version()} in place of {version}."
            stages, start = [Stage("software", note, start), *stages], published
        else:
            warn_of_remainder(run, before, "sma", start - published, 0)
    rules = Stage("settings", "The jurisdiction's rules and the other [sma] settings.")
    store_bridge(run, before, "sma", start, stages, rules)
    _store_incidents(run, before, old, new, changed, deals)


def _inputs(run: Run) -> SmaInputs | None:
    """With narrow postings, since each step copies them."""
    inputs = load_sma_inputs(run)
    if inputs is None or inputs.postings is None:
        return inputs
    return replace(inputs, postings=needed_columns(inputs.postings))


def _store_incidents(
    run: Run,
    before: Run,
    old: SmaInputs,
    new: SmaInputs,
    changed: pl.DataFrame,
    deals: Deals | None,
) -> None:
    """Amounts are those within today's window, which the previous one may not have reached."""
    assert old.postings is not None and new.postings is not None
    # A loss that did not change is new to the SMA as far as its year has only now ended.
    counted = pl.col("accounting_date") <= old.window.calendar.last_day(old.window.last_year)
    earlier = with_losses_of(new.postings.filter(counted), old.postings, among(changed["loss_id"]))
    moves = (
        largest_moves(_net_losses(earlier, new.window), _net_losses(new.postings, new.window))
        .filter(pl.max_horizontal("previous_amount", "amount") >= (new.rules.loss_threshold or 0))
        .filter(~among(deals.losses) if deals else True)
        .head(run.settings.bridge.incidents)
        .join(changed, "loss_id", "left", maintain_order="left")
        .with_columns(pl.col("step").fill_null(NEW_LOSSES))
    )
    capital, effects = sma_for(new).capital, []
    for loss_id in moves["loss_id"]:
        postings = with_losses_of(new.postings, earlier, pl.col("loss_id") == loss_id)
        window = loss_window(postings, run.as_of, run.settings)
        effects.append(capital - sma_for(replace(new, postings=postings, window=window)).capital)
    store_incidents(run, before, "sma", moves, effects)


def _net_losses(postings: pl.DataFrame, window: LossWindow) -> pl.DataFrame:
    """Each loss's net amount within the window, however small."""
    counted = counted_postings(postings, window, 0).filter(~pl.col("excluded"))
    return counted.group_by("loss_id").agg(amount=pl.col("net_loss").sum().cast(pl.Float64))
