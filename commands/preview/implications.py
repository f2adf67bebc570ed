"""Shows authors what their answers imply, before anything is accepted. Nothing is stored."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from datetime import date

from oprisk.tasks.data_quality.anomalies.scenarios import OwnLosses, scenario_anomalies
from oprisk.tasks.lda.judgement import input_tables
from oprisk.tasks.lda.judgement.blending import BlendedBank, blend_bank
from oprisk.tasks.lda.judgement.input_tables import Row
from oprisk.tasks.lda.judgement.matrix import labels_of, name_of
from oprisk.tasks.lda.judgement.panels import last_answers, trimmed_answers
from oprisk.tasks.lda.judgement.records import Judgement, Scope
from oprisk.tasks.lda.judgement.remarks import remarks_on
from oprisk.workspace.settings import Settings
from oprisk_models._core.compute import Compute
from oprisk_models.aggregation.grid.refinement import lattice_measures
from oprisk_models.frequency import Poisson
from oprisk_models.judgement.blend import Experience, with_mean
from oprisk_models.judgement.credibility import EXPERTS, Posterior
from oprisk_models.judgement.profile import Profile
from oprisk_models.model.cell import CellModel, LossSource
from oprisk_models.severity import Lognormal, truncate


@dataclass(frozen=True)
class Preview:
    scenarios: list[Row]
    answers: list[Row]
    delphi_rounds: list[Row]
    estimates: list[Row]
    warnings: list[str]


def preview(
    judgement: Judgement,
    history: Mapping[Scope, Experience],
    settings: Settings,
    sigma: float,
    losses: OwnLosses | None = None,
) -> Preview:
    """Without a history, an expert's losses are taken as lognormal with this `sigma`."""
    stated = replace(judgement, answers=judgement.answers if history else ())
    blended = blend_bank(history, stated, settings, Compute())
    shown = replace(blended, scenarios=[replace(x, use=x.asked) for x in blended.scenarios])
    remarks = remarks_on(judgement, blended, settings)
    warnings = [
        each.message
        for each in remarks
        if each.kind in ("warning", "override")
        and (history or each.code != "estimate_without_cell")
    ]
    odd = scenario_anomalies(judgement.scenarios, settings, date.today(), losses)
    warnings += [each.message for each in odd]
    if history:
        estimates = list(_beside_data(blended, settings))
    else:
        estimates = list(_alone(judgement, settings, sigma, warnings))
    rounds = input_tables.delphi_rounds(judgement.answers)
    reasons = trimmed_answers(judgement.answers, settings.experts)
    answers = [
        input_tables.answer_row(each, settings)
        | {"outlier": input_tables.is_outlier(each, rounds), "reason": reasons.get(each)}
        for each in last_answers(judgement.answers)
    ]
    return Preview(
        list(input_tables.scenario_rows(judgement, shown.scenarios, settings)),
        answers,
        list(input_tables.round_rows(judgement, settings)),
        estimates,
        warnings,
    )


def _beside_data(blended: BlendedBank, settings: Settings) -> Iterator[Row]:
    for cell, blend in blended.blends.items():
        rate, size = _of_experts(blend.frequency), _of_experts(blend.size)
        if rate is None and size is None:
            continue
        own = blended.experience[cell]
        if own.collected.mean:
            yield _row(cell, "data", _collected(own, own.collected.mean, 0.0), settings)
        yield _row(cell, EXPERTS, _collected(own, rate or own.collected.mean, size or 0), settings)
        yield _row(
            cell, "blended", _collected(own, blend.frequency.mean, blend.size.mean), settings
        ) | {
            "frequency_weight": blend.frequency.weight(EXPERTS),
            "severity_weight": blend.size.weight(EXPERTS),
        }


def _of_experts(posterior: Posterior) -> float | None:
    return next((each.estimate for each in posterior.estimates if each.source == EXPERTS), None)


def _collected(own: Experience, rate: float, shift: float) -> LossSource:
    severity = truncate(own.sizing.at(shift), own.threshold)
    return LossSource(with_mean(own.collected, rate), severity)


def _alone(
    judgement: Judgement, settings: Settings, sigma: float, warnings: list[str]
) -> Iterator[Row]:
    threshold = settings.incidents.collection_threshold
    for scope in sorted({answer.scope for answer in judgement.answers}):
        answers = tuple(each for each in judgement.answers if each.scope == scope)
        start = Lognormal(math.log(max(threshold, *(each.value for each in answers))), sigma)
        own = Experience(LossSource(Poisson(0.0), truncate(start, threshold)), threshold, 0.0, 0.0)
        blended = blend_bank({scope: own}, Judgement(answers=answers), settings, Compute())
        blend = blended.blends.get(scope)
        rate, size = map(_of_experts, (blend.frequency, blend.size)) if blend else (None, None)
        if rate is None or size is None:
            warnings.append(
                f"To preview {name_of(scope)}, give a frequency and a mean loss above the "
                "collection threshold, or name a --workspace that has been run."
            )
        else:
            yield _row(scope, EXPERTS, _collected(own, rate, size), settings)


def _row(cell: Scope, view: str, source: LossSource, settings: Settings) -> Row:
    typical, bad = lattice_measures(CellModel(name_of(cell), (source,)), [0.5, 0.9], "fft")
    return {
        **labels_of(cell),
        "view": view,
        **asdict(Profile.of(source, settings.simulation.confidence)),
        "median_year": typical.var,
        "year_once_in_10": bad.var,
    }
