"""Turns experts' last answers into opinions on single cells, top-down where they cover several."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from oprisk.inputs.taxonomy import ALL
from oprisk.tasks.lda.judgement.matrix import Matrix, name_of
from oprisk.tasks.lda.judgement.records import Answer, Scope, SeverityPrior
from oprisk.workspace.errors import UserError
from oprisk.workspace.settings.experts import ExpertsSettings
from oprisk_models.judgement.blend import Experience
from oprisk_models.judgement.delphi import trimmed, weighted_median
from oprisk_models.judgement.posteriors import Opinion
from oprisk_models.judgement.top_down import CellShare, UsualYear

FREQUENCY = "annual_frequency"


@dataclass(frozen=True)
class CellOpinion:
    """What one answer says of one cell: its annual frequency, or else its mean loss."""

    cell: Scope
    answer: Answer
    opinion: Opinion

    @property
    def on_frequency(self) -> bool:
        return self.answer.quantity == FREQUENCY


def weight_of_answer(answer: Answer, settings: ExpertsSettings) -> float:
    return settings.default_weight if answer.weight is None else answer.weight


def last_answers(answers: Sequence[Answer]) -> list[Answer]:
    """Each expert's last word on the frequency and on the size. Missing a round keeps the last."""
    ordered = sorted(answers, key=lambda answer: answer.round)
    last = {(each.scope, each.expert_id, each.quantity == FREQUENCY): each for each in ordered}
    return [last[key] for key in sorted(last)]


def _weighed(answers: Sequence[Answer], settings: ExpertsSettings) -> list[Answer]:
    return [each for each in last_answers(answers) if weight_of_answer(each, settings) > 0]


def trimmed_answers(answers: Sequence[Answer], settings: ExpertsSettings) -> dict[Answer, str]:
    """The last answers that are too far from their panel's to count, each with the reason."""
    if settings.trim_factor is None:
        return {}
    panels = defaultdict(list)
    for answer in _weighed(answers, settings):
        panels[name_of(answer.scope).casefold(), answer.quantity].append(answer)
    reasons = {}
    for panel in panels.values():
        for each in trimmed([answer.value for answer in panel], settings.trim_factor):
            ratio = panel[each.place].value / each.median
            median = f"{each.median:,.0f}" if each.median >= 100 else f"{each.median:.3g}"
            reasons[panel[each.place]] = (
                f"{max(ratio, 1 / ratio):,.2f} times {'above' if ratio > 1 else 'below'} "
                f"{median}, the median of {each.answers} answers; "
                f"experts.trim_factor is {settings.trim_factor:g}"
            )
    return reasons


def scopes_around(cell: Scope) -> tuple[Scope, ...]:
    """The scopes that cover a cell, from the narrowest."""
    return cell, (cell[0], ALL), (ALL, cell[1]), (ALL, ALL)


def cell_opinions(
    answers: Sequence[Answer],
    matrix: Matrix,
    cells: Mapping[Scope, Experience],
    settings: ExpertsSettings,
) -> list[CellOpinion]:
    """Every cell takes the narrowest panel that covers it, on frequency and on size apart."""
    left_out = trimmed_answers(answers, settings)
    counted = [each for each in _weighed(answers, settings) if each not in left_out]
    refuse_parts_of_one_cell(counted, matrix)
    panels: dict[tuple[Scope, bool], list[Answer]] = defaultdict(list)
    for answer in counted:
        panels[matrix.place(answer.scope), answer.quantity == FREQUENCY].append(answer)
    members = {scope: matrix.covered(scope) or [scope] for scope, _ in panels}
    shared = {cell for group in members.values() if len(group) > 1 for cell in group}
    year_of = UsualYear.observed if settings.spread_by == "history" else UsualYear.modelled
    usual = {cell: year_of(cells[cell]) for cell in shared}
    opinions = []
    for cell in sorted(cells):
        frequency = cells[cell].collected.mean
        for on_frequency in (True, False):
            scopes = scopes_around(cell)
            covering = (s for s in scopes if (s, on_frequency) in panels and cell in members[s])
            if (scope := next(covering, None)) is None:
                continue
            share = _share(cell, members[scope], usual)
            stated = [
                CellOpinion(
                    cell, each, Opinion(value, weight_of_answer(each, settings), each.uncertainty)
                )
                for each in panels[scope, on_frequency]
                if (value := _cell_value(each, share, frequency)) > 0
            ]
            if on_frequency and stated:
                values, weights = zip(
                    *((s.opinion.value, s.opinion.weight) for s in stated), strict=True
                )
                frequency = weighted_median(values, weights)
            opinions += stated
    return opinions


def _share(cell: Scope, group: list[Scope], usual: Mapping[Scope, UsualYear]) -> CellShare:
    if len(group) == 1:
        return CellShare()
    return CellShare.within(usual[cell], [usual[each] for each in group])


def _cell_value(answer: Answer, share: CellShare, frequency: float) -> float:
    if answer.quantity == FREQUENCY:
        return share.frequency(answer.value)
    if answer.quantity == "mean_loss":
        return share.mean_loss(answer.value)
    return share.mean_loss_from_total(answer.value, frequency)


def refuse_parts_of_one_cell(answers: Sequence[Answer | SeverityPrior], matrix: Matrix) -> None:
    """Estimates of two lines are not two opinions on a cell that holds both."""
    first: dict[Scope, Answer | SeverityPrior] = {}
    for answer in answers:
        cell = matrix.place(answer.scope)
        other = first.setdefault(cell, answer)
        if name_of(other.scope).casefold() != name_of(answer.scope).casefold():
            raise UserError(
                f"{answer.origin}: the incidents do not tell {name_of(answer.scope)} from "
                f"{name_of(other.scope)} (row {other.origin.row}). Estimate the whole of "
                f"{name_of(cell)}, or label the incidents."
            )
