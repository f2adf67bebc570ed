"""What the run's readers must hear about its fits: overrides, fallbacks and doubtful winners."""

import json
from collections.abc import Mapping

from oprisk.tasks.lda.cell_fits.cell import CellFit
from oprisk.workspace.run import Run
from oprisk.workspace.wording import first_few


def give_notices(run: Run, fits: Mapping[str, CellFit]) -> None:
    """Severities are spoken of only where the run uses them, and not the pooled ones."""
    _overrides(run)
    doubtful, biased, as_poisson, rejected = [], [], [], {}
    for name, fit in fits.items():
        choices, frequency = run.settings.model.for_cell(name), fit.frequencies[0]
        if choices.frequency not in ("auto", frequency.fit.family):
            message = f"Its counts are too few for the {choices.frequency}, so it is Poisson."
            run.notice("fallback", "frequency_fallback", message, name)
        elif choices.frequency != "auto" and frequency.fit.status == "boundary":
            as_poisson.append(name)
        if not choices.pinned:
            continue
        if fit.fallback:
            run.notice("fallback", "severity_fallback", fit.fallback, name)
        if fit.model.multiplier != 1:
            message = (
                f"Its count is multiplied by {fit.model.multiplier:,.4g} for unrecorded losses."
            )
            run.notice("info", "grossed_up", message, name)
        if any(part.status != "converged" for part in fit.model.chosen.fits):
            doubtful.append(name)
        if why := fit.misfit:
            rejected[name] = why
        if choices.truncation in ("naive", "naive_grossed_up"):
            biased.append(name)
    if as_poisson:
        message = f"The frequency asked for lies at its Poisson limit in {first_few(as_poisson)}."
        run.notice("info", "frequency_boundary", message)
    if doubtful:
        message = (
            f"The chosen severity of {first_few(doubtful)} is flat, on a boundary or from rounded "
            "losses: see `status` in severity_fits and tail_fits."
        )
        run.notice("warning", "doubtful_fit", message)
    if rejected:
        name, why = next(iter(rejected.items()))
        message = (
            f"The losses reject the chosen severity of {first_few(rejected)}. "
            f"{f'In {name}: ' * (len(rejected) > 1)}{why} See `misfit` in severity_fits and "
            "tail_fits."
        )
        run.notice("warning", "rejected_fit", message)
    if biased:
        message = f"The fit of {first_few(biased)} ignores the threshold, so it is biased."
        run.notice("warning", "naive_truncation", f"{message} Remove `truncation` to mend it.")


def _overrides(run: Run) -> None:
    model = run.settings.model
    tables = {None: model.model_dump(exclude_defaults=True, exclude={"cells"})} | {
        name: override.model_dump() for name, override in sorted(model.cells.items())
    }
    for name, values in tables.items():
        reason = values.pop("reason", None) or "none given"
        values.pop("bootstrap", None)
        if values:
            changes = ", ".join(f"{key} = {json.dumps(value)}" for key, value in values.items())
            run.notice("override", "model_override", f"{changes}. Reason: {reason}", name)
