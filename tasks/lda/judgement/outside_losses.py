"""Filters external losses by relevance, scales them to this bank and gives them to cells."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from oprisk.tasks.lda.judgement.matrix import Matrix
from oprisk.tasks.lda.judgement.records import ExternalLoss, Scope
from oprisk.workspace.settings.external import ExternalSettings
from oprisk_models.judgement.blend import Experience
from oprisk_models.judgement.external import OtherLosses, size_factor

USED = "used"


@dataclass(frozen=True)
class ScaledLoss:
    loss: ExternalLoss
    use: str
    factor: float
    threshold: float  # Before scaling.
    cells: tuple[Scope, ...]
    status: str


def scale_losses(
    losses: Sequence[ExternalLoss],
    matrix: Matrix,
    cells: Mapping[Scope, Experience],
    settings: ExternalSettings,
    with_prior: Collection[Scope],
) -> list[ScaledLoss]:
    """The cells `with_prior` have one given directly, which may rest on these very losses."""
    common = settings.threshold
    if common is None:
        common = min((loss.amount for loss in losses if loss.threshold is None), default=0.0)
    covered = {scope: matrix.covered(matrix.place(scope)) for scope in {x.scope for x in losses}}
    scaled = []
    for loss in losses:
        threshold = common if loss.threshold is None else loss.threshold
        factor = size_factor(settings.bank_size, loss.firm_size, settings.size_exponent)
        reached = [c for c in covered[loss.scope] if loss.amount * factor >= cells[c].threshold]
        use, status = loss.use or settings.use, USED
        if loss.relevance < settings.minimum_relevance or loss.relevance == 0:
            status = "not_relevant"
        elif not covered[loss.scope]:
            status = "no_cell"
        elif loss.amount < threshold or not reached:
            status = "below_threshold"
        elif use == "prior" and not (reached := [c for c in reached if c not in with_prior]):
            status = "prior_given"
        users = tuple(reached) if status == USED else ()
        scaled.append(ScaledLoss(loss, use, factor, threshold, users, status))
    return scaled


def losses_by_cell(scaled: Sequence[ScaledLoss], use: str) -> dict[Scope, OtherLosses]:
    rows = defaultdict(list)
    for each in scaled:
        for cell in each.cells if each.use == use else ():
            amount, threshold = each.loss.amount * each.factor, each.threshold * each.factor
            rows[cell].append((amount, threshold, each.loss.relevance))
    return {cell: OtherLosses.of(losses) for cell, losses in rows.items()}
