"""Gives each cell the narrowest severity prior that covers it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from oprisk.tasks.lda.judgement.matrix import Matrix, name_of
from oprisk.tasks.lda.judgement.panels import refuse_parts_of_one_cell, scopes_around
from oprisk.tasks.lda.judgement.records import Scope, SeverityPrior
from oprisk.workspace.errors import UserError
from oprisk_models.errors import ModelError
from oprisk_models.judgement.blend import Experience
from oprisk_models.judgement.sizing import Sizing

# A close blends each cell once more for every source that it leaves out.
_prior_on_shift = lru_cache(maxsize=1024)(Sizing.prior_on_shift)


@dataclass(frozen=True)
class CellPrior:
    """A prior, as the mean and standard deviation of the shift from one cell's own severity."""

    prior: SeverityPrior
    shift: tuple[float, float]


def cell_priors(
    priors: Sequence[SeverityPrior], matrix: Matrix, cells: Mapping[Scope, Experience]
) -> dict[Scope, CellPrior]:
    refuse_parts_of_one_cell(priors, matrix)
    placed: dict[Scope, SeverityPrior] = {}
    for prior in priors:
        if (other := placed.setdefault(matrix.place(prior.scope), prior)) is not prior:
            raise UserError(f"{prior.origin}: row {other.origin.row} is for the same cell.")
    found = {}
    for cell, own in sorted(cells.items()):
        if covering := [placed[scope] for scope in scopes_around(cell) if scope in placed]:
            found[cell] = _in_cell(covering[0], cell, own)
    return found


def _in_cell(prior: SeverityPrior, cell: Scope, own: Experience) -> CellPrior:
    sizing = own.sizing
    try:
        return CellPrior(prior, _prior_on_shift(sizing, prior.mean_log_loss, prior.uncertainty))
    except ModelError as error:
        raise UserError(
            f"{prior.origin}: the prior has no meaning in {name_of(cell)}: {error}. Its own model "
            f"has {sizing.mean_log_loss():.4g}. Give the mean natural log of the losses from the "
            f"collection threshold of {own.threshold:,.10g} up, in the incidents' unit."
        ) from error
