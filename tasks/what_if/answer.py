"""Answers a what-if: a published run's figures, before and after some changes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from oprisk.tasks.regulatory.years import Calendar
from oprisk.tasks.what_if.basis import Basis, other_software, warn_of_old_estimates
from oprisk.tasks.what_if.changes import Changes, apply_changes
from oprisk.tasks.what_if.figures import compared, figures_of, finish_close
from oprisk.tasks.what_if.rerun import Inputs, rerun
from oprisk.workspace.history import withdrawal_of
from oprisk.workspace.run import Run
from oprisk.workspace.version import code_version
from oprisk_models.model.cell_names import cell_name


@dataclass(frozen=True, eq=False)
class Answer:
    moves: pl.DataFrame  # As in results.what_ifs.
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Baseline:
    """A published run, as this version of the software would close it."""

    run: Run

    @cached_property
    def inputs(self) -> Inputs:
        return Inputs.of(self.run)

    @cached_property
    def figures(self) -> pl.DataFrame:
        """The published ones, unless other software made them: an upgrade is no change."""
        if not other_software(self.run):
            return figures_of(self.run)
        with rerun(self.run, self.inputs) as again:
            finish_close(again)
            return figures_of(again)

    def notes(self) -> Iterator[str]:
        if withdrawal := withdrawal_of(self.run):
            yield withdrawal
        if version := other_software(self.run):
            published = self.run.read("capital").filter(pl.col("approach").is_in(["lda", "sma"]))
            amounts = published.select("approach", "capital").sort("approach").rows()
            yield (
                f"The software differs: the run was made by oprisk {version}, and this is "
                f"{code_version()}. So both before and after are computed anew, from the rows that "
                f"it accepted. Published were {', '.join(f'{a} {x:,.0f}' for a, x in amounts)}."
            )

    def what_if(self, changes: Changes) -> Answer:
        changed = apply_changes(self.run, self.inputs, changes)
        with rerun(self.run, changed.inputs) as other:
            finish_close(other)
            if len({x.settings.incidents.collection_threshold for x in (self.run, other)}) > 1:
                warn_of_old_estimates(other, Basis.unfitted(self.run), Basis.unfitted(other))
            after = figures_of(other)
            losses = other.read("losses").filter(pl.col("loss_id").is_in(changed.losses))
            notes = [*changed.notes, *self._on_losses(other, losses)]
            notes += self._new_warnings(other, losses)
        return Answer(compared(self.figures, after), (*self.notes(), *notes))

    def _on_losses(self, other: Run, losses: pl.DataFrame) -> Iterator[str]:
        """Says why a changed loss moves less, or more, than one might expect."""
        cells = set(self.run.read("cell_statistics").select("business_line", "event_type").rows())
        calendar, sma = Calendar(other.settings.regulatory.year_end_month), other.read("sma")
        for loss in losses.sort("loss_id").to_dicts():
            name, cell = loss["loss_id"], (loss["business_line"], loss["event_type"])
            if loss["reason"]:
                why = loss["reason"].replace("_", " ")
                yield f"The internal model leaves out the loss {name}: {why}."
            elif cell not in cells:
                yield f"The loss {name} is the first of {'/'.join(cell)}, which becomes a cell."
            year = calendar.year_of(loss["last_booked"])
            if sma.height and year > calendar.last_ended(other.as_of):
                yield f"The SMA counts what {name} has booked in {year} only once that year ends."

    def _new_warnings(self, other: Run, losses: pl.DataFrame) -> list[str]:
        known, found = (each.read("notices") for each in (self.run, other))
        # An added posting names no entity unless asked, and so counts for the head of the group.
        told = pl.col("kind").is_in(["warning", "override"]) & (pl.col("code") != "entity_blank")
        # A floor that binds on both sides is why the internal model does not move, and the run's
        # own warning of estimates is of an earlier change of threshold.
        known = known.filter(~pl.col("code").is_in(["capital_floor", "estimates_not_restated"]))
        # In the cell of a changed loss, the same warning may now be of another loss.
        cells = [cell_name(*cell) for cell in losses.select("business_line", "event_type").rows()]
        known = known.filter((pl.col("code") != "loss_above_var") | ~pl.col("subject").is_in(cells))
        new = found.filter(told).join(known, ["code", "subject"], "anti", nulls_equal=True)
        return sorted(new["message"])
