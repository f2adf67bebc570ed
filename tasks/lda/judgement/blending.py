"""The bank's cells with all judgement in them. Nothing here reads or writes the warehouse."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from oprisk.tasks.lda.judgement.matrix import Matrix, name_of
from oprisk.tasks.lda.judgement.outside_losses import ScaledLoss, losses_by_cell, scale_losses
from oprisk.tasks.lda.judgement.panels import (
    FREQUENCY,
    CellOpinion,
    cell_opinions,
    weight_of_answer,
)
from oprisk.tasks.lda.judgement.priors import CellPrior, cell_priors
from oprisk.tasks.lda.judgement.records import Judgement, Scenario, Scope
from oprisk.tasks.lda.pooled_fit import InternalModels
from oprisk.workspace.settings import Settings
from oprisk_models._core.compute import Compute
from oprisk_models.frequency import Poisson
from oprisk_models.judgement.blend import Blend, BlendRules, Experience, OutsideInformation, blend
from oprisk_models.judgement.credibility import EXTERNAL
from oprisk_models.judgement.external import OtherLosses
from oprisk_models.judgement.posteriors import CredibilityRules
from oprisk_models.model.cell import CellModel, LossSource, UncertainSource
from oprisk_models.model.sample import CellSample

# A cell takes milliseconds, which is less than sending it to a worker does.
_CELLS_BLENDED_IN_PLACE = 200


@dataclass(frozen=True)
class PlacedScenario:
    scenario: Scenario
    cell: Scope
    asked: str
    use: str  # "source" in place of "tail_data" where the cell has no tail to join.


@dataclass(frozen=True, eq=False)
class BlendedBank:
    """The blended cells, and every step towards them."""

    cells: tuple[CellModel, ...]
    matrix: Matrix
    experience: Mapping[Scope, Experience]
    scenarios: Sequence[PlacedScenario]
    opinions: Sequence[CellOpinion]
    external: Sequence[ScaledLoss]
    priors: Mapping[Scope, CellPrior]
    blends: Mapping[Scope, Blend]

    def mean_is_attainable(self, stated: CellOpinion) -> bool:
        """False for a mean loss that no size of the cell's losses gives."""
        return (
            stated.on_frequency or stated.opinion.value not in self.blends[stated.cell].unattainable
        )

    def external_loss_used(self, loss: ScaledLoss, cell: Scope) -> bool:
        blend = self.blends[cell]
        if loss.use == "prior":
            return blend.size.weight(EXTERNAL) > 0
        return blend.tail is not None and loss.loss.amount * loss.factor >= blend.tail.start


def blended_cells(
    samples: Sequence[CellSample],
    internal: InternalModels,
    judgement: Judgement,
    settings: Settings,
    compute: Compute,
) -> tuple[CellModel, ...]:
    if not judgement:
        return tuple(internal.cells)
    return blend_bank(experience_of(samples, internal), judgement, settings, compute).cells


def experience_of(
    samples: Sequence[CellSample], internal: InternalModels
) -> dict[Scope, Experience]:
    experience = {}
    for sample in samples:
        source, losses = internal.sources[sample.name], internal.effective_losses[sample.name]
        variance = _rate_variance(internal, sample.name)
        own = Experience(source, sample.threshold, sample.years, losses, sample.amounts, variance)
        experience[sample.business_line, sample.event_type] = own
    return experience


def _rate_variance(internal: InternalModels, name: str) -> float | None:
    """None at a constant rate, and for a chosen family of counts, which keeps its own spread."""
    cell = internal.forecast.cells.get(name) if internal.forecast else None
    if cell is None or cell.frequency.contagion != internal.sources[name].frequency.contagion:
        return None
    return cell.level_variance


def blend_bank(
    history: Mapping[Scope, Experience], judgement: Judgement, settings: Settings, compute: Compute
) -> BlendedBank:
    matrix = Matrix(tuple(sorted(history)))
    experience = dict(history) | _without_history(history, matrix, judgement, settings)
    opinions = cell_opinions(judgement.answers, matrix, experience, settings.experts)
    priors = cell_priors(judgement.priors, matrix, experience)
    external = scale_losses(judgement.external, matrix, experience, settings.external, priors)
    scenarios = []
    for scenario in judgement.scenarios:
        use = scenario.use or settings.scenarios.use
        scenarios.append(PlacedScenario(scenario, matrix.place(scenario.scope), use, use))

    jobs = _jobs(experience, opinions, external, priors, scenarios)
    work = partial(_blend, _rules(settings))
    where = compute if len(jobs) > _CELLS_BLENDED_IN_PLACE else Compute()
    blends = dict(zip(jobs, where.map(work, list(jobs.values())), strict=True))

    sources: dict[Scope, list[LossSource | UncertainSource]] = {
        cell: [blends[cell].source if cell in blends else own.source]
        for cell, own in experience.items()
    }
    for index, placed in enumerate(scenarios):
        joined = placed.cell in blends and blends[placed.cell].tail is not None
        if placed.use == "source" or (placed.use == "tail_data" and not joined):
            scenarios[index] = replace(placed, use="source")
            sources.setdefault(placed.cell, []).append(placed.scenario.source)
    models = [CellModel(name_of(cell), tuple(each)) for cell, each in sources.items()]
    cells = tuple(sorted(models, key=lambda model: model.name))
    return BlendedBank(cells, matrix, experience, scenarios, opinions, external, priors, blends)


def _without_history(
    history: Mapping[Scope, Experience], matrix: Matrix, judgement: Judgement, settings: Settings
) -> dict[Scope, Experience]:
    """Cells that only experts' frequencies call into being: years without a loss, and the
    severity of the busiest cell of the same event type, or else of the bank."""
    wanted = {
        matrix.place(answer.scope)
        for answer in judgement.answers
        if answer.quantity == FREQUENCY and weight_of_answer(answer, settings.experts) > 0
    }
    cells = {}
    for cell in sorted(wanted):
        if history and not matrix.covered(cell):
            nearest = max(
                matrix.cells, key=lambda each: (each[1] == cell[1], len(history[each].amounts))
            )
            lender = history[nearest]
            source = replace(lender.source, frequency=Poisson(0.0))
            cells[cell] = Experience(source, lender.threshold, lender.years, 0.0)
    return cells


def _jobs(
    experience: Mapping[Scope, Experience],
    opinions: Sequence[CellOpinion],
    external: Sequence[ScaledLoss],
    given: Mapping[Scope, CellPrior],
    scenarios: Sequence[PlacedScenario],
) -> dict[Scope, tuple[Experience, OutsideInformation]]:
    priors, tails = losses_by_cell(external, "prior"), losses_by_cell(external, "tail_data")
    jobs = {}
    for cell, own in sorted(experience.items()):
        stated = [each for each in opinions if each.cell == cell]
        joining = [each for each in scenarios if each.cell == cell and each.use == "tail_data"]
        if stated or joining or cell in priors or cell in tails or cell in given:
            jobs[cell] = (
                own,
                OutsideInformation(
                    tuple(each.opinion for each in stated if each.on_frequency),
                    tuple(each.opinion for each in stated if not each.on_frequency),
                    priors.get(cell, OtherLosses.of([])),
                    tails.get(cell, OtherLosses.of([])),
                    tuple(each.scenario.source for each in joining),
                    given[cell].shift if cell in given else None,
                ),
            )
    return jobs


def _rules(settings: Settings) -> BlendRules:
    blending, experts, external = settings.blending, settings.experts, settings.external
    return BlendRules(
        credibility=CredibilityRules(
            fixed=blending.credibility == "fixed",
            independent_experts=experts.panel == "independent",
            reference_losses=experts.reference_losses,
            reference_years=experts.reference_years,
            between_firms=external.between_firms,
            external_weight=external.fixed_weight,
        ),
        predictive=blending.simulate == "predictive",
        tail_share=blending.tail_share,
        tail_method=blending.tail_fit,
        minimum_tail_losses=blending.minimum_tail_losses,
    )


def _blend(rules: BlendRules, job: tuple[Experience, OutsideInformation]) -> Blend:
    return blend(*job, rules)
