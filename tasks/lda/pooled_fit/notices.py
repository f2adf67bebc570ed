"""What the run's readers must hear about the cells' tails."""

from collections.abc import Mapping, Sequence

import numpy as np

from oprisk.inputs.taxonomy import ALL, EVENT_TYPES
from oprisk.tasks.lda.pooled_fit.models import InternalModels
from oprisk.workspace.run import Run
from oprisk.workspace.wording import first_few
from oprisk_models.model.sample import CellSample
from oprisk_models.pooling.exceedances import Exceedances

DOUBTFUL_TAIL = 0.25  # From this probability of being an outlier, a cell is named.
_DOUBTFUL_MEAN = 0.3  # From this probability of an infinite mean, a finite one gets a warning.
_FEW_LOSSES = 200  # In a smaller bank the prior, not the losses, decides much of the tail.
_LARGE_LOSSES = 100  # Counts up to this are checked; below them, the tail is not at stake.
_FALSE_ALARMS = 0.002


def fallback_of(run: Run, sample: CellSample, internal: InternalModels) -> str | None:
    """Why a pooled cell's severity is mostly not its own; None where it has enough losses."""
    choices, losses = run.settings.model.for_cell(sample.name), len(sample.amounts)
    if choices.pinned or losses >= choices.minimum_losses:
        return None
    lender = "the other cells" if len(internal.samples) > 1 else "the model's prior"
    if not losses:
        return f"It has no losses, so it takes its severity from {lender}, and half a loss so far."
    counted = "one loss" if losses == 1 else f"{losses} losses"
    return f"It has only {counted}, so its severity comes mostly from {lender}."


def report_tails(run: Run, internal: InternalModels) -> None:
    for sample in internal.samples:
        if fallback := fallback_of(run, sample, internal):
            run.notice("fallback", "thin_cell", fallback, sample.name)
    heaviest = sorted(internal.sources, key=lambda x: -internal.sources[x].severity.tail_index)
    infinite = [name for name in heaviest if internal.sources[name].severity.tail_index >= 1]
    if infinite:
        run.notice("warning", "infinite_mean", _infinite_mean(run, internal, infinite))
    if internal.pooled is None:
        return
    _report_industry_prior(run, internal.samples, used=internal.pooled.industry_prior)
    choices = {name: run.settings.model.for_cell(name) for name in heaviest}
    pooled = {
        name: internal.pooled.cells[name].tail for name in heaviest if not choices[name].pinned
    }
    doubtful = {
        name: cell.infinite_mean_probability
        for name, cell in pooled.items()
        if cell.infinite_mean_probability >= _DOUBTFUL_MEAN and not choices[name].maximum_loss
    }
    if doubtful and not infinite:
        message = (
            f"The losses of {first_few(doubtful, 1)} may have no mean (probability up to "
            f"{max(doubtful.values()):.0%}), so expected loss and ES are fragile: see pooled_cells."
        )
        run.notice("warning", "doubtful_mean", message)
    for name, cell in pooled.items():
        if cell.outlier_probability >= 0.5:
            message = (
                f"Its tail is unlike the other cells', so it keeps its own: heaviness "
                f"{cell.pooled.value:.2f}, where they suggest {cell.borrowed.value:.2f}."
            )
            run.notice("info", "own_tail", message, name)
        elif cell.outlier_probability >= DOUBTFUL_TAIL:
            message = (
                "Its tail may be much heavier than the other cells' (probability "
                f"{cell.outlier_probability:.0%}), but is mostly pooled with theirs: check its "
                "largest losses, and consider a scenario or a tail of its own."
            )
            run.notice("info", "doubtful_tail", message, name)
    chances = {
        sample.event_type: pooled[sample.name].stray_type_probability
        for sample in internal.samples
        if sample.name in pooled
    }
    for event_type, chance in sorted(chances.items()):
        if chance >= 0.5:
            message = (
                f"The losses of {event_type} are unlike the other event types' (probability "
                f"{chance:.0%}), so its cells borrow mostly from each other."
            )
            run.notice("info", "own_law", message)
    losses = sum(len(sample.amounts) for sample in internal.samples)
    if losses < _FEW_LOSSES:
        counted = "one modelled loss" if losses == 1 else f"{losses} modelled losses"
        message = (
            f"With {counted} in all, the tail rests largely on the model's prior: "
            "read capital_interval, and add scenarios or external losses."
        )
        run.notice("warning", "few_losses", message)


def _report_industry_prior(run: Run, samples: Sequence[CellSample], *, used: bool) -> None:
    """It can move capital severalfold, so each run says whether it was used."""
    own = sorted({sample.event_type for sample in samples} - {ALL, *EVENT_TYPES})
    not_basel = own and f"{first_few(own, 1)} {'is' if len(own) == 1 else 'are'} not among Basel's"
    choices = run.settings.pooling
    start = "The event types start alike, without the industry's order of tails"
    if used:
        others = f" {not_basel}, and so in the middle of it." if own else ""
        message = (
            "The event types start from the industry's order of tails, with clients and products "
            f"the heaviest.{others} To start them alike, set `industry_prior = false` under "
            "[pooling]."
        )
        run.notice("info", "industry_prior", message)
    elif not (choices.industry_prior and choices.by_event_type):
        run.notice("info", "no_industry_prior", f"{start}, as [pooling] asks.")
    elif own:
        message = (
            f"{start}, because {not_basel}. To use it, map at least half of them to names such "
            "as clients_products under [incidents.event_types]."
        )
        run.notice("info", "no_industry_prior", message)


def _infinite_mean(run: Run, internal: InternalModels, names: list[str]) -> str:
    xi = internal.sources[names[0]].severity.tail_index
    alone = any(run.settings.model.for_cell(name).pinned for name in names)
    other = "let the cell be pooled" if alone else "choose a lighter `severity`"
    return (
        f"The losses of {first_few(names, 1)} indicate an infinite mean (xi up to {xi:.2f}): "
        "expected loss and ES do not exist, and the VaR is very uncertain. Nothing was capped. "
        f"Accept that, or in [model] set a justified `maximum_loss` with its `reason`, or {other}."
    )


def report_underfits(run: Run, bank: Exceedances, cells: Mapping[str, Exceedances]) -> None:
    """Warns where there were more large losses than chance explains, among so many cells."""
    doubts = {"the bank": _least_likely(bank)}
    if len(cells) > 1:
        for name, counts in cells.items():
            p_value, example = _least_likely(counts)
            doubts[name] = p_value * len(cells), example
    worst = sorted(
        (name for name in doubts if doubts[name][0] < _FALSE_ALARMS), key=doubts.__getitem__
    )
    if worst:
        message = (
            f"The tail of {first_few(worst, 1)} looks too light: {worst[0]} had "
            f"{doubts[worst[0]][1]}. Check those losses, see exceedances, and consider a scenario "
            "or a tail of its own."
        )
        run.notice("warning", "tail_too_light", message)


def _least_likely(counts: Exceedances) -> tuple[float, str]:
    p_values = np.where(counts.observed <= _LARGE_LOSSES, counts.p_values, 1.0)
    at = int(p_values.argmin())
    example = (
        f"{counts.observed[at]} above {counts.amounts[at]:,.12g} where "
        f"{counts.expected[at]:.2g} were expected"
    )
    return float(p_values[at]), example
