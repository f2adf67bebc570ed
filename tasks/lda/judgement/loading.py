"""Turns the rows of judgement's inputs into what was known on an as-of date."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import Any, TypeVar

import polars as pl

from oprisk.inputs import input_rows
from oprisk.inputs.experts import EXPERTS
from oprisk.inputs.external_losses import EXTERNAL_LOSSES
from oprisk.inputs.scenarios import ONCE_IN, PERCENTILES, SCENARIOS
from oprisk.inputs.severity_priors import SEVERITY_PRIORS
from oprisk.tasks.lda.judgement.records import (
    IN_FORCE,
    Answer,
    ExternalLoss,
    Judgement,
    Origin,
    Record,
    Scenario,
    Scope,
    SeverityPrior,
)
from oprisk.workspace.errors import UserError
from oprisk.workspace.run import Run
from oprisk_models.errors import ModelError
from oprisk_models.judgement.scenario import from_answers, from_one_amount
from oprisk_models.judgement.scoring import CRITERIA, RATINGS, weight_of
from oprisk_models.severity import Severity

Row = dict[str, Any]
Kind = TypeVar("Kind", bound=Record)


def load_judgement(run: Run) -> Judgement:
    specs = SCENARIOS, EXPERTS, EXTERNAL_LOSSES, SEVERITY_PRIORS
    return judgement_on(run.as_of, *(input_rows(run, spec) for spec in specs))


def judgement_on(
    as_of: date,
    scenarios: pl.DataFrame | None = None,
    experts: pl.DataFrame | None = None,
    external: pl.DataFrame | None = None,
    priors: pl.DataFrame | None = None,
) -> Judgement:
    if external is not None:
        external = external.with_columns(
            known_from=pl.max_horizontal("known_from", "occurrence_date")
        )
    stated = _scenarios(_dated(scenarios, as_of, "scenario_id"))
    rounds = _dated(experts, as_of, "business_line", "event_type", "expert_id")
    answers = list(_answers(rounds))
    losses = [_external(row) for row in _dated(external, as_of, "external_id")]
    given = [_prior(row) for row in _dated(priors, as_of, "business_line", "event_type")]
    records: list[Record] = [*stated, *answers, *losses, *given]
    set_aside = tuple(each for each in records if each.origin.status != IN_FORCE)
    return Judgement(
        _in_force(stated), _in_force(answers), _in_force(losses), _in_force(given), set_aside
    )


def _in_force(records: list[Kind]) -> tuple[Kind, ...]:
    return tuple(each for each in records if each.origin.status == IN_FORCE)


def _start(row: Row) -> date:
    return row["known_from"] or date.min


def _dated(rows: pl.DataFrame | None, as_of: date, *key: str) -> list[Row]:
    """The rows with a `status`. A new version of a Delphi round also replaces the later rounds,
    which answered the old one; and retiring the newest row retires all that led up to it."""
    versions = defaultdict(list)
    for row in [] if rows is None else rows.to_dicts():
        versions[tuple(row[name] for name in key)].append(row)
    dated = []
    for _, group in sorted(versions.items()):
        group.sort(key=lambda row: (_start(row), row.get("round", 1)))
        known = [row for row in group if _start(row) <= as_of]
        for place, row in enumerate(group):
            if place >= len(known):
                status = "not_yet_known"
            elif any(new.get("round", 1) <= row.get("round", 1) for new in known[place + 1 :]):
                status = "replaced"
            elif any(
                each["retired_on"] and each["retired_on"] <= as_of for each in (row, known[-1])
            ):
                status = "retired"
            else:
                status = IN_FORCE
            dated.append(row | {"status": status})
    return dated


def _scope(row: Row) -> Scope:
    return row["business_line"], row["event_type"]


def _origin(row: Row, text: str) -> Origin:
    return Origin(row["file"], row["row"], row["known_from"], row["status"], row[text])


def _scenarios(rows: list[Row]) -> list[Scenario]:
    scenarios, refusals = [], []
    for row in rows:
        name, origin = row["scenario_id"], _origin(row, "description")
        try:
            frequency, severity = _frequency_and_severity(row)
        except ModelError as error:
            refusals.append(f"{origin} (scenario {name!r}): {str(error).rstrip('.')}.")
        else:
            scenarios.append(Scenario(name, _scope(row), frequency, severity, row["use"], origin))
    if refusals:
        raise UserError("\n".join(refusals))
    return scenarios


def _frequency_and_severity(row: Row) -> tuple[float, Severity]:
    period = row["return_period"]
    frequency = row["annual_frequency"] or (1 / period if period else None)
    percentiles = [(p, row[column]) for column, p in PERCENTILES.items() if row[column] is not None]
    once_in = [(row[years], row[loss]) for years, loss in ONCE_IN if row[years] is not None]
    if frequency and not (percentiles or once_in):
        return from_one_amount(frequency, row["fixed_loss"] or row["annual_loss"] / frequency)
    return from_answers(frequency, percentiles, once_in, row["distribution"])


def _answers(rows: list[Row]) -> Iterator[Answer]:
    rated = defaultdict(list)
    for row in rows:
        weighed = row["weight"] is not None or row[CRITERIA[0]] is not None
        if weighed and row["status"] != "not_yet_known":
            rated[row["expert_id"]].append(row)
    for row in rows:
        ratings, weight = _standing(row, rated[row["expert_id"]])
        origin = _origin(row, "justification")
        share = row["share_of_activity"]
        annual = row["annual_loss"] or (row["activity"] * share if share else None)
        for quantity, value in quantities(
            row["annual_frequency"], row["mean_loss"], annual
        ).items():
            doubt = "frequency" if quantity == "annual_frequency" else "loss"
            yield Answer(
                *(row["expert_id"], _scope(row), row["round"], quantity, value),
                *(weight, row[f"{doubt}_uncertainty"], ratings, origin),
            )


def _standing(row: Row, rated: list[Row]) -> tuple[tuple[int, ...] | None, float | None]:
    """The row's own ratings and weight; failing that, the expert's newest, this cell's first."""
    if row["weight"] is None and row[CRITERIA[0]] is None and rated:
        scope = _scope(row)
        row = max(rated, key=lambda each: (_scope(each) == scope, _start(each), each["round"]))
    if row[CRITERIA[0]] is None:
        return None, row["weight"]
    ratings = tuple(RATINGS[row[criterion]] for criterion in CRITERIA)
    return ratings, weight_of(ratings) if row["weight"] is None else row["weight"]


def quantities(
    frequency: float | None, mean: float | None, annual: float | None
) -> dict[str, float]:
    """A frequency and a mean loss where both are fixed; else the one thing that is stated."""
    if annual and not (frequency or mean):
        return {"annual_loss": annual}
    if annual and frequency:
        mean = mean or annual / frequency
    elif annual and mean:
        frequency = annual / mean
    stated = {"annual_frequency": frequency, "mean_loss": mean}
    return {quantity: value for quantity, value in stated.items() if value}


def _external(row: Row) -> ExternalLoss:
    return ExternalLoss(
        *(row["external_id"], _scope(row), row["gross_loss"], row["threshold"]),
        *(row["firm_size"], row["relevance"], row["use"], _origin(row, "description")),
    )


def _prior(row: Row) -> SeverityPrior:
    origin = _origin(row, "description")
    return SeverityPrior(_scope(row), row["mean_log_loss"], row["uncertainty"], origin)
