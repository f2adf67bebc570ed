"""Rows that account for every scenario, answer, external loss and prior, used or not."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from oprisk.tasks.lda.judgement.blending import BlendedBank, PlacedScenario
from oprisk.tasks.lda.judgement.matrix import labels_of, name_of
from oprisk.tasks.lda.judgement.outside_losses import USED
from oprisk.tasks.lda.judgement.panels import last_answers, trimmed_answers, weight_of_answer
from oprisk.tasks.lda.judgement.records import (
    Answer,
    ExternalLoss,
    Judgement,
    Origin,
    Scenario,
    Scope,
    SeverityPrior,
)
from oprisk.workspace.settings import Settings
from oprisk_models.judgement.delphi import Round
from oprisk_models.judgement.profile import Profile
from oprisk_models.judgement.scenario import is_fixed
from oprisk_models.judgement.scoring import CRITERIA, score

Row = dict[str, Any]


def _located(scope: Scope, origin: Origin) -> Row:
    where = {"file": origin.file, "row": origin.row, "known_from": origin.known_from}
    return labels_of(scope) | where | {"status": origin.status}


def scenario_rows(
    judgement: Judgement, placed: Sequence[PlacedScenario], settings: Settings
) -> Iterator[Row]:
    entries: list[tuple[Scenario, Scope, str | None]] = [
        *((each.scenario, each.cell, each.use) for each in placed),
        *((each, each.scope, None) for each in judgement.set_aside if isinstance(each, Scenario)),
    ]
    for scenario, cell, use in entries:
        yield {
            "scenario_id": scenario.scenario_id,
            **_located(cell, scenario.origin),
            "description": scenario.origin.text,
            "use": use,
            "family": "fixed" if is_fixed(scenario.severity) else scenario.severity.family,
            **asdict(Profile.of(scenario.source, settings.simulation.confidence)),
        }


def delphi_rounds(answers: Sequence[Answer]) -> dict[tuple[Scope, str, int], Round]:
    values = defaultdict(list)
    for answer in answers:
        values[answer.scope, answer.quantity, answer.round].append(answer.value)
    return {key: Round.of(values[key]) for key in sorted(values)}


def is_outlier(answer: Answer, rounds: dict[tuple[Scope, str, int], Round]) -> bool:
    return rounds[answer.scope, answer.quantity, answer.round].is_outlier(answer.value)


def round_rows(judgement: Judgement, settings: Settings) -> Iterator[Row]:
    before: dict[tuple[Scope, str], Round] = {}
    for (scope, quantity, number), summary in delphi_rounds(judgement.answers).items():
        previous, before[scope, quantity] = before.get((scope, quantity)), summary
        converged = summary.spread <= settings.experts.converged_spread
        yield {
            **labels_of(scope),
            "quantity": quantity,
            "round": number,
            **asdict(summary),
            "spread": summary.spread,
            "median_change": summary.median / previous.median - 1 if previous else None,
            "converged": converged if summary.answers > 1 else None,
        }


def answer_statuses(
    judgement: Judgement, blended: BlendedBank, settings: Settings
) -> dict[Answer, str]:
    statuses = dict.fromkeys(judgement.answers, "earlier_round")
    for answer in last_answers(judgement.answers):
        scope = blended.matrix.place(answer.scope)
        if weight_of_answer(answer, settings.experts) == 0:
            statuses[answer] = "no_weight"
        else:
            known = scope in blended.experience or blended.matrix.covered(scope)
            statuses[answer] = "narrower_estimate" if known else "no_cell"
    statuses |= dict.fromkeys(trimmed_answers(judgement.answers, settings.experts), "trimmed")
    for each in blended.opinions:
        if statuses[each.answer] != USED:
            statuses[each.answer] = USED if blended.mean_is_attainable(each) else "impossible"
    return statuses


def answer_rows(judgement: Judgement, blended: BlendedBank, settings: Settings) -> Iterator[Row]:
    rounds = delphi_rounds(judgement.answers)
    reasons = trimmed_answers(judgement.answers, settings.experts)
    for answer, status in answer_statuses(judgement, blended, settings).items():
        yield answer_row(answer, settings) | {
            "status": status,
            "outlier": is_outlier(answer, rounds),
            "reason": reasons.get(answer),
        }
    for record in judgement.set_aside:
        if isinstance(record, Answer):
            yield answer_row(record, settings)


def answer_row(answer: Answer, settings: Settings) -> Row:
    return {
        "expert_id": answer.expert_id,
        **_located(answer.scope, answer.origin),
        "round": answer.round,
        "quantity": answer.quantity,
        "estimate": answer.value,
        "uncertainty": answer.uncertainty,
        **dict(zip(CRITERIA, answer.ratings or (), strict=False)),
        "score": score(answer.ratings) if answer.ratings else None,
        "weight": weight_of_answer(answer, settings.experts),
        "justification": answer.origin.text,
    }


def external_rows(judgement: Judgement, blended: BlendedBank) -> Iterator[Row]:
    for each in blended.external:
        status = each.status
        if status == USED and not any(
            blended.external_loss_used(each, cell) for cell in each.cells
        ):
            status = "uninformative" if each.use == "prior" else "below_tail"
        yield _external_row(each.loss) | {
            "status": status,
            "use": each.use,
            "threshold": each.threshold,
            "size_factor": each.factor,
            "scaled_loss": each.loss.amount * each.factor,
        }
    for record in judgement.set_aside:
        if isinstance(record, ExternalLoss):
            yield _external_row(record)


def _external_row(loss: ExternalLoss) -> Row:
    return {
        "external_id": loss.external_id,
        **_located(loss.scope, loss.origin),
        "description": loss.origin.text,
        "gross_loss": loss.amount,
        "threshold": loss.threshold,
        "firm_size": loss.firm_size,
        "relevance": loss.relevance,
    }


def prior_rows(judgement: Judgement, blended: BlendedBank) -> Iterator[Row]:
    for prior in judgement.priors:
        cells = [name_of(cell) for cell, each in blended.priors.items() if each.prior is prior]
        covers = blended.matrix.covered(blended.matrix.place(prior.scope))
        status = USED if cells else "narrower_estimate" if covers else "no_cell"
        yield _prior_row(prior) | {"status": status, "cells": cells}
    for record in judgement.set_aside:
        if isinstance(record, SeverityPrior):
            yield _prior_row(record)


def _prior_row(prior: SeverityPrior) -> Row:
    return {
        **_located(prior.scope, prior.origin),
        "cells": [],
        "description": prior.origin.text,
        "mean_log_loss": prior.mean_log_loss,
        "uncertainty": prior.uncertainty,
    }
