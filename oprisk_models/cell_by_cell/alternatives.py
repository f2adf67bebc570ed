"""What the losses say against each of a sample's candidates, and the model that each would give."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from oprisk_models.cell_by_cell.model import OwnModel, with_frequency
from oprisk_models.cell_by_cell.severity import SeverityStudy
from oprisk_models.errors import ModelError
from oprisk_models.estimation import Losses, SeverityFit
from oprisk_models.estimation.misfit import misfit
from oprisk_models.extremes import TailFit
from oprisk_models.model.cell import LossSource
from oprisk_models.selection import Candidate

Key = tuple[str, str, str]  # The part, `whole` or `tail`; the family; and the estimator.


@dataclass(frozen=True, eq=False)
class Alternative:
    """One family over the whole range, or one tail above the sample's best body."""

    key: Key
    description: str
    selected: bool = False
    source: LossSource | None = None  # None where it gives no model.
    note: str | None = None


def key_of(part: str, fit: SeverityFit) -> Key:
    return part, fit.family, fit.estimator


def misfits(
    study: SeverityStudy,
    families: Sequence[Candidate],
    tails: Sequence[TailFit],
    ad_p_values: Mapping[Key, float],
) -> dict[Key, str | None]:
    """Why the losses reject each. A tail is judged by those above the tail threshold alone."""
    found = {}
    best = min((each.statistics.get("aic", math.inf) for each in families), default=0.0)
    for each in families:
        if each.fit.severity and each.statistics:
            key = key_of("whole", each.fit)
            found[key] = misfit(
                study.losses,
                each.fit.severity,
                ad=each.statistics["ad"],
                ad_p_value=ad_p_values.get(key, math.nan),
                aic_behind=each.statistics["aic"] - best,
            )
    recorded, start = study.recorded, study.threshold.amount if study.threshold else math.inf
    if len(amounts := recorded.amounts[recorded.amounts > start]):
        above = Losses(amounts, start, recorded.upper)
        for fit in (tail.fit for tail in tails):
            key = key_of("tail", fit)
            if fit.status == "inconsistent":
                found[key] = "It rules out a loss that was observed."
            elif fit.severity:
                found[key] = misfit(above, fit.severity, ad_p_value=ad_p_values.get(key, math.nan))
    return found


def alternative(
    part: str, fit: SeverityFit, study: SeverityStudy, own: OwnModel, threshold: float
) -> Alternative:
    """It takes the count of the sample's `own` model, so that only the severity differs."""
    key = key_of(part, fit)
    try:
        chosen = study.spliced(*key[1:]) if part == "tail" else study.alone(fit) or fit.note
    except ModelError as error:  # Block maxima may leave nothing above the threshold.
        chosen = str(error)
    if isinstance(chosen, str):
        return Alternative(key, fit.family + " tail" * (part == "tail"), note=chosen or None)
    recorded = own.source.frequency.thinned(1 / own.multiplier)
    model = with_frequency(chosen, recorded, threshold, study.options)
    source, notes = model.source, [model.fallback]
    if (xi := source.severity.tail_index) >= 1:
        notes.append(f"A tail index of {xi:.2f} leaves it no mean, and an extreme VaR.")
    note = " ".join(filter(None, notes)) or None
    selected = any(fit is used for used in own.chosen.fits[-1:])
    return Alternative(key, chosen.description, selected, source, note)
