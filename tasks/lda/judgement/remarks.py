"""What a run, or a preview, must tell its reader about the judgement that it was given."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from oprisk.tasks.lda.judgement.blending import BlendedBank
from oprisk.tasks.lda.judgement.input_tables import (
    answer_statuses,
    delphi_rounds,
    is_outlier,
    prior_rows,
)
from oprisk.tasks.lda.judgement.matrix import name_of
from oprisk.tasks.lda.judgement.panels import CellOpinion, last_answers, trimmed_answers
from oprisk.tasks.lda.judgement.records import Judgement, Scenario, Scope
from oprisk.workspace.run import NoticeKind
from oprisk.workspace.settings import Settings
from oprisk.workspace.wording import first_few
from oprisk_models.judgement.credibility import EXTERNAL
from oprisk_models.judgement.scenario import is_fixed, loss_once_in

_TAIL_JUMP = 5
# A fixed loss's VaR is on a step if it moves when the level's exceedance does by this factor.
_NEAR_STEP = 1.25
_FEW_EVENTS = 5  # From here one more event is a small step.


@dataclass(frozen=True)
class Remark:
    kind: NoticeKind
    code: str
    subject: str | None
    message: str


def remarks_on(judgement: Judgement, blended: BlendedBank, settings: Settings) -> Iterator[Remark]:
    yield from _unused_scenarios(judgement)
    yield from _scenarios(blended)
    yield from _fixed_losses(blended, settings.simulation.confidence)
    yield from _estimates(blended, settings.experts.warning_factor)
    yield from _panels(judgement, settings)
    yield from _trimmed(judgement, settings)
    yield from _external(blended, settings)
    yield from _priors(judgement, blended, settings.experts.warning_factor)
    yield from _tails(blended)
    statuses = answer_statuses(judgement, blended, settings)
    for scope in sorted({each.scope for each, status in statuses.items() if status == "no_cell"}):
        message = (
            f"The experts' estimate for {name_of(scope)} is not used: it has no losses. "
            "Add an annual_frequency, or correct the labels."
        )
        yield Remark("warning", "estimate_without_cell", name_of(scope), message)


def _some(names: Sequence[str]) -> str:
    return first_few(names, 5)


def _unused_scenarios(judgement: Judgement) -> Iterator[Remark]:
    active = {each.scenario_id for each in judgement.scenarios}
    unused = {
        f"{each.scenario_id} ({each.origin.status.replace('_', ' ')})"
        for each in judgement.set_aside
        if isinstance(each, Scenario)
        if each.scenario_id not in active and each.origin.status != "replaced"
    }
    if unused:
        message = f"Scenarios left out by their dates: {_some(sorted(unused))}."
        yield Remark("info" if active else "warning", "scenarios_out_of_date", None, message)


def _scenarios(blended: BlendedBank) -> Iterator[Remark]:
    new = sorted(
        {x.cell for x in blended.scenarios if x.use == "source"} - set(blended.matrix.cells)
    )
    if new:
        message = f"Scenarios make cells that have no history: {_some(list(map(name_of, new)))}."
        yield Remark("info", "scenario_without_history", None, message)
    for placed in blended.scenarios:
        name, severity = placed.scenario.scenario_id, placed.scenario.severity
        if severity.mean > (severe := float(severity.quantile(0.9))):
            mean = (
                f"of {severity.mean:,.0f}" if math.isfinite(severity.mean) else "that is infinite"
            )
            message = (
                f"Scenario {name} implies a mean loss {mean}, above its own 90% loss of "
                f"{severe:,.0f}. Check the answers with its author."
            )
            yield Remark("warning", "scenario_very_wide", name, message)
        if placed.use != placed.asked:
            message = (
                f"Scenario {name} is a further source of loss, because {name_of(placed.cell)} "
                "has no tail data that it could join."
            )
            yield Remark("fallback", "scenario_as_source", name, message)
        elif placed.use == "tail_data":
            model, median = blended.blends[placed.cell].central, float(severity.quantile(0.5))
            rate = model.frequency.mean * math.exp(model.severity.log_reach(median))
            stated = placed.scenario.frequency * math.exp(severity.log_reach(median))
            if (kept := rate / stated) < 0.5:
                message = (
                    f"As tail data, scenario {name} is diluted: its cell exceeds its median loss "
                    f'only {kept:.0%} as often as it says. `use = "source"` keeps it whole.'
                )
                yield Remark("warning", "scenario_diluted", name, message)


def _fixed_losses(blended: BlendedBank, confidence: float) -> Iterator[Remark]:
    """As tail data, a fixed loss only reshapes a tail, which has no steps and no end."""
    whole = (each.scenario for each in blended.scenarios if each.use != "tail_data")
    fixed = [each for each in whole if is_fixed(each.severity)]
    if fixed:
        message = (
            f"No event is worse than the fixed loss in {_some([x.scenario_id for x in fixed])}. "
            "Two amounts, such as median_loss and loss_p90, would give a scenario a tail."
        )
        yield Remark("info", "scenario_without_tail", None, message)
    exceedances = [min((1 - confidence) * _NEAR_STEP, 1), (1 - confidence) / _NEAR_STEP]
    for each in fixed:
        fewer, more = map(float, each.source.frequency.isf(exceedances))
        if fewer < min(more, _FEW_EVENTS):
            amount = each.severity.support[0]
            message = (
                f"The VaR of scenario {each.scenario_id} jumps from {_figure(fewer * amount)} to "
                f"{_figure(more * amount)} near its frequency of {each.frequency:.3g}, so capital "
                "may land on either side. Give it two amounts in place of a fixed loss."
            )
            yield Remark("warning", "scenario_on_a_step", each.scenario_id, message)


def _estimates(blended: BlendedBank, factor: float) -> Iterator[Remark]:
    """One warning for each panel and quantity, on the answer that is furthest from the data."""
    worst: dict[tuple[Scope, bool], tuple[float, CellOpinion]] = {}
    for each in blended.opinions:
        gap = _gap(each, blended)
        key = each.answer.scope, each.on_frequency
        if gap > (worst[key][0] if key in worst else factor):
            worst[key] = gap, each
    for (scope, on_frequency), (gap, each) in sorted(worst.items()):
        own = blended.experience[each.cell]
        data = own.collected.mean if on_frequency else own.mean_loss
        quantity = "an annual frequency" if on_frequency else "a mean loss"
        outcome = (
            "No collected losses can have that mean, so it is left out" if math.isinf(gap) else ""
        )
        message = (
            f"{each.answer.origin}: {each.answer.expert_id} implies {quantity} of "
            f"{_figure(each.opinion.value)} in {name_of(each.cell)}, where its own model has "
            f"{_figure(data)}. {outcome or 'It is used as given'}. Check its unit, and that it "
            "counts only losses from the collection threshold up."
        )
        yield Remark("warning", "estimate_far_from_data", name_of(scope), message)


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _gap(stated: CellOpinion, blended: BlendedBank) -> float:
    """How many times above or below the data an opinion is."""
    own, value = blended.experience[stated.cell], stated.opinion.value
    if not blended.mean_is_attainable(stated):
        return math.inf
    return own.frequency_gap(value) if stated.on_frequency else own.mean_loss_gap(value)


def _panels(judgement: Judgement, settings: Settings) -> Iterator[Remark]:
    rounds = delphi_rounds(judgement.answers)
    last = {(scope, quantity): summary for (scope, quantity, _), summary in rounds.items()}
    wide = {s for (s, _), each in last.items() if each.spread > settings.experts.converged_spread}
    if wide:
        message = (
            f"The experts have not converged on {_some(sorted(map(name_of, wide)))}. "
            "See results.delphi_rounds, and hold another round."
        )
        yield Remark("warning", "delphi_not_converged", None, message)
    silent = {
        answer.origin.row
        for answer in last_answers(judgement.answers)
        if is_outlier(answer, rounds) and not answer.origin.text
    }
    if silent:
        message = (
            "Last answers outside their panel's quartiles need a justification: rows "
            f"{_some(list(map(str, sorted(silent))))} of the experts' file."
        )
        yield Remark("info", "outlier_without_justification", None, message)


def _trimmed(judgement: Judgement, settings: Settings) -> Iterator[Remark]:
    for answer, reason in trimmed_answers(judgement.answers, settings.experts).items():
        message = (
            f"{answer.origin}: the {answer.quantity.replace('_', ' ')} of {_figure(answer.value)} "
            f"from {answer.expert_id} is left out. It is {reason}."
        )
        yield Remark("override", "answer_trimmed", name_of(answer.scope), message)


def _priors(judgement: Judgement, blended: BlendedBank, factor: float) -> Iterator[Remark]:
    for row in prior_rows(judgement, blended):
        if row["status"] == "no_cell":
            name = name_of((row["business_line"], row["event_type"]))
            message = (
                f"{row['file']}, row {row['row']}: the prior is not used, as {name} has no losses. "
                "Correct the labels."
            )
            yield Remark("warning", "prior_without_cell", name, message)
    for cell, each in blended.priors.items():
        if abs(each.shift[0]) > math.log(factor):
            own = blended.experience[cell].sizing.mean_log_loss()
            message = (
                f"{each.prior.origin}: the prior has a mean log loss of "
                f"{each.prior.mean_log_loss:g} in {name_of(cell)}, where its own model has "
                f"{own:.4g}. It is used as given. Check its unit, and that it counts only losses "
                "from the collection threshold up."
            )
            yield Remark("warning", "prior_far_from_data", name_of(cell), message)


def _external(blended: BlendedBank, settings: Settings) -> Iterator[Remark]:
    counts = Counter(each.status for each in blended.external if not each.cells)
    if counts:
        reasons = ", ".join(f"{n} {why.replace('_', ' ')}" for why, n in sorted(counts.items()))
        kind: NoticeKind = "warning" if counts.total() == len(blended.external) else "info"
        message = f"External losses left out: {reasons}. See results.external_losses."
        yield Remark(kind, "external_left_out", None, message)
    if settings.external.bank_size is None and any(x.loss.firm_size for x in blended.external):
        message = "External losses are not scaled by their firm_size: set [external] bank_size."
        yield Remark("warning", "external_not_scaled", None, message)
    far = [
        name_of(cell)
        for cell, blend in blended.blends.items()
        for each, weight in zip(blend.size.estimates, blend.size.weights, strict=True)
        if each.source == EXTERNAL and weight > 0 and cell not in blended.priors
        if abs(each.estimate) > math.log(settings.experts.warning_factor**2)
    ]
    if far:
        message = (
            f"External losses are of quite another size than the bank's own in {_some(far)}. "
            "Check their unit and their threshold."
        )
        yield Remark("warning", "external_far_from_data", None, message)


def _tails(blended: BlendedBank) -> Iterator[Remark]:
    """A few very large tail data can bend a tail far beyond themselves."""
    for cell, blend in blended.blends.items():
        if blend.tail is None:
            continue
        own = blended.experience[cell]
        before = replace(own.source, severity=own.sizing.at(blend.size.mean))
        joined = [
            x.scenario.source for x in blended.scenarios if (x.cell, x.use) == (cell, "tail_data")
        ]
        after, *others = (
            loss_once_in(1000, each.frequency.mean, each.severity)
            for each in (blend.central, before, *joined)
        )
        if after > _TAIL_JUMP * max(others) > 0:
            message = (
                f"Tail data take the loss once in 1,000 years in {name_of(cell)} from "
                f"{_figure(others[0])} to {_figure(after)}. Check them, and [blending] tail_fit."
            )
            yield Remark("warning", "tail_data_dominate", name_of(cell), message)
