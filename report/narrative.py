"""Says in a few sentences why an approach's capital moved, from its bridge."""

import math
from collections.abc import Iterator, Sequence

from oprisk.report import tables as t
from oprisk.report import words
from oprisk.report.stored import Stored
from oprisk.workspace.quarters import label

_MOST_CAUSES = 3
_OF_THE_MODEL = ("software", "method", "settings")
_UNEXPLAINED = "unexplained"
_CAUSES = {
    "software": "a new version of the software",
    "method": "a new method of forecasting",
    "settings": "changed model settings",
    "new_losses": "the latest loss experience",
    "further_postings": "further postings on earlier losses",
    "restatements": "corrections to earlier losses",
    "window": "old losses leaving the history",
    "acquisitions_and_disposals": "acquisitions and disposals",
    "drivers": "changed business drivers",
    "scenarios_and_experts": "changed scenarios, expert views or external losses",
    "insurance": "changes in insurance cover",
    "business_indicator": "the change in the size of the business",
    "dependence": "the estimate of how far bad years coincide",
    "floor": "the floor",
    "simulation_noise": "simulation error",
    _UNEXPLAINED: "a remainder that no cause explains",
}
_IN_THE_SMA = {"settings": "changed rules"}
_WITHOUT_LOSSES = {
    "national_choice": "Under these rules, losses do not move it.",
    "first_bucket": "At this size of business, losses do not move it.",
    "short_history": "The loss history is still too short to move it.",
}


def why_it_moved(stored: Stored, approach: str) -> str:
    name = f"Capital under {words.APPROACH_IN_PROSE[approach]}"
    if (before := stored.previous(approach)) is None:
        return f"{name} has no earlier figure to compare with."
    (day, start), steps = before, stored.bridge(approach)
    move, since = stored.capital(approach) - start, label(day)
    if len(steps) == 1:  # Nothing could be split, and the note says why.
        return f"{name} cannot be compared with {since} cause by cause. {_unsplit(steps[0])}"
    causes = _causes(stored, approach, steps)
    digits = _Digits(stored.currency, [move, *causes.values()], start)
    if total := digits.units(move):
        share = f" ({words.percent(abs(move) / start)})" if start else ""
        opening = f"{name} {'rose' if total > 0 else 'fell'} by {digits.write(total)}{share}"
    else:
        opening = f"{name} is unchanged"
    sentences = [f"{opening} since {since}.", *_shares(approach, causes, total, digits)]
    if approach == "sma" and (sma := stored.one("sma")):
        sentences.append(_WITHOUT_LOSSES.get(sma["ilm_basis"], ""))
    if any(map(is_unmeasured, steps)):
        sentences.append("One cause could not be measured alone, and is counted under another.")
    return " ".join(filter(None, [*sentences, *_incident(stored, approach)]))


def is_unmeasured(step: t.Row) -> bool:
    """Whether a step of the bridge is zero only because its model could not be computed."""
    return "part of a later step" in step["note"]


class _Digits:
    """One unit and one precision for a passage, so that its amounts add up as they are written."""

    def __init__(self, currency: str, amounts: Sequence[float], capital: float) -> None:
        largest = max(1e-6 * capital, *map(abs, amounts), 1e-9)
        power = math.floor(math.log10(largest))
        thousands = min(max(power // 3, 0), 4)
        self._currency, self._suffix = currency, ("", "k", "m", "bn", "tn")[thousands]
        self._decimals = min(max(3 * thousands + 2 - power, 1), 6)
        self.step = 10.0 ** (3 * thousands - self._decimals)

    def units(self, amount: float) -> int:
        return round(amount / self.step)

    def write(self, units: int) -> str:
        shown = f"{abs(units) / 10**self._decimals:,.{self._decimals}f}"
        return f"{self._currency}\u00a0{shown}{self._suffix}"


def _apportioned(amounts: Sequence[float], total: int) -> list[int]:
    """Whole numbers that add up to `total`, by the largest remainder."""
    whole = [math.floor(amount) for amount in amounts]
    by_remainder = sorted(range(len(whole)), key=lambda at: whole[at] - amounts[at])
    for at in by_remainder[: total - sum(whole)]:
        whole[at] += 1
    return whole


def _causes(stored: Stored, approach: str, steps: Sequence[t.Row]) -> dict[str, float]:
    """The last step takes whatever is left. Where the run doubts it, it is no cause."""
    names = [step["step"] for step in steps]
    if steps and stored.rows("notices", code="bridge_remainder", subject=approach):
        names[-1] = _UNEXPLAINED
    return {name: step["change"] for name, step in zip(names, steps, strict=True)}


def _shares(approach: str, causes: dict[str, float], total: int, digits: _Digits) -> Iterator[str]:
    rounded = _apportioned([change / digits.step for change in causes.values()], total)
    found = {name: units for name, units in zip(causes, rounded, strict=True) if units}
    order = sorted(found, key=lambda name: -abs(found[name]))
    # A change of model is never lost among "other causes".
    named = [
        name
        for rank, name in enumerate(order)
        if rank < _MOST_CAUSES
        or name in (*_OF_THE_MODEL, _UNEXPLAINED)
        or len(order) == _MOST_CAUSES + 1
    ]
    names = _CAUSES | (_IN_THE_SMA if approach == "sma" else {})
    parts = [(names.get(name, words.term(name).lower()), found[name]) for name in named]
    if rest := total - sum(found[name] for name in named):
        parts.append(("all other causes together", rest))
    if len(parts) == 1:
        yield f"All of that comes from {parts[0][0]}."
    elif parts:
        said = [f"{name} {'added' if n > 0 else 'took off'} {digits.write(n)}" for name, n in parts]
        yield f"{words.sentence('; '.join(said))}."
    if approach == "lda" and "new_losses" in named and found["new_losses"] < 0:
        yield "New losses lower it where they are fewer or smaller than the model expected."
    if model := [name for name in named if name in _OF_THE_MODEL]:
        what = "That" if len(parts) == len(model) else f"The part due to {_listed(model, names)}"
        yield f"{what} is a change in how capital is measured, and none in the risk."


def _listed(steps: Sequence[str], names: dict[str, str]) -> str:
    return " and ".join(names[step] for step in steps)


def _unsplit(step: t.Row) -> str:
    if step["step"] == "software":
        return "This version of the software cannot compute the earlier model."
    return str(step["note"])


def _incident(stored: Stored, approach: str) -> Iterator[str]:
    """Only one that moves capital by a hundredth, and the way that its amount moved, is news."""
    row = stored.one("bridge_incidents", approach=approach, rank=1)
    if not row or abs(row["effect"] or 0) < 0.01 * stored.capital(approach):
        return
    if (row["effect"] > 0) != (row["amount"] > row["previous_amount"]):
        return
    what = f" (“{t.shortened(row['description'], 80)}”)" if row["description"] else ""
    change = f"a loss of {stored.amount(row['amount'])}"
    if row["previous_amount"]:
        change = f"which went from {stored.amount(row['previous_amount'])} to "
        change += words.money(row["amount"])
    yield (
        f"Within the move, incident {t.shortened(row['loss_id'], 40)}{what}, {change}, by itself "
        f"{'added' if row['effect'] > 0 else 'took off'} {stored.amount(abs(row['effect']))}."
    )
