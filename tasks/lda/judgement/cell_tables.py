"""Rows that show, cell by cell, each source's weight and the priors and posteriors."""

import math
from collections.abc import Iterator
from typing import Any

from oprisk.tasks.lda.judgement.blending import BlendedBank
from oprisk.tasks.lda.judgement.matrix import labels_of
from oprisk.tasks.lda.judgement.records import Scope
from oprisk_models.judgement.blend import Blend, Experience
from oprisk_models.judgement.credibility import EXPERTS, EXTERNAL, SCENARIOS, Posterior
from oprisk_models.judgement.sizing import LognormalSizing
from oprisk_models.model.cell import INTERNAL, LossSource

Row = dict[str, Any]
Weight = tuple[str, str, float, float | None]


def weight_rows(blended: BlendedBank) -> Iterator[Row]:
    added = {each.cell for each in blended.scenarios if each.use == "source"}
    for cell in sorted(added | set(blended.experience)):
        for aspect, source, weight, sample_size in _weights(blended, cell):
            yield labels_of(cell) | {
                "aspect": aspect,
                "source": source,
                "weight": weight,
                "worth": sample_size,
            }


def _weights(blended: BlendedBank, cell: Scope) -> Iterator[Weight]:
    own, blend = blended.experience.get(cell), blended.blends.get(cell)
    if blend is not None:
        for aspect, posterior in (("frequency", blend.frequency), ("severity", blend.size)):
            for each, weight in zip(posterior.estimates, posterior.weights, strict=True):
                yield aspect, each.source, weight, each.sample_size
        losses = blend.tail.losses if blend.tail else ()
        total = math.fsum(count for _, count in losses)
        yield from (("tail", source, count / total, count) for source, count in losses if count)
    elif own is not None:
        yield "frequency", INTERNAL, 1.0, own.years / own.dispersion
        yield "severity", INTERNAL, 1.0, own.effective_losses
    added = [x.scenario.source for x in blended.scenarios if (x.cell, x.use) == (cell, "source")]
    if added:
        scenarios = math.fsum(map(_annual_mean, added))
        rest = _annual_mean(blend.central if blend else own.source) if own else 0.0
        share = scenarios / (scenarios + rest) if math.isfinite(scenarios) else math.nan
        yield "expected_loss", SCENARIOS, share if own else 1.0, None
        if own is not None:
            yield "expected_loss", INTERNAL, 1 - share, None


def _annual_mean(source: LossSource) -> float:
    return source.frequency.mean * source.severity.mean if source.frequency.mean else 0.0


def posterior_rows(blended: BlendedBank) -> Iterator[Row]:
    for cell, blend in blended.blends.items():
        own = blended.experience[cell]
        for row in _parameters(own, blend):
            yield labels_of(cell) | row
        if cell in blended.priors:
            row = _estimates("mean_log_loss", blend.size, own.sizing.mean_log_loss)
            yield labels_of(cell) | row


def _parameters(own: Experience, blend: Blend) -> Iterator[Row]:
    rate, size, sizing = blend.frequency, blend.size, own.sizing
    if len(rate.estimates) > 1:
        prior = rate.estimates[-1]
        yield _estimates("annual_frequency", rate, float) | {
            "experts_sd": prior.gamma_sd(),
            "posterior_sd": math.sqrt(rate.gamma_variance()),
        }
    if len(size.estimates) > 1:
        deviations = {
            f"{each.source}_sd": each.normal_sd(sizing.process_sd)
            for each in size.estimates[1:]
            if each.sample_size
        }
        deviations["posterior_sd"] = math.sqrt(size.normal_variance(sizing.process_sd))
        yield _estimates("log_size", size, float) | deviations
        yield _estimates("mean_loss", size, sizing.mean_loss)
        if isinstance(sizing, LognormalSizing):
            yield _estimates("mu", size, sizing.mu)
    if blend.tail is not None:
        before, after = sizing.at(size.mean), blend.tail.severity
        yield {"parameter": "tail_start", "posterior": blend.tail.start}
        for name, figure in (
            ("tail_index", lambda severity: severity.tail_index),
            ("loss_p999", lambda severity: float(severity.quantile(0.999))),
        ):
            yield {"parameter": name, INTERNAL: figure(before), "posterior": figure(after)}


def _estimates(parameter: str, posterior: Posterior, shown: Any) -> Row:
    sources: Row = dict.fromkeys((INTERNAL, EXTERNAL, EXPERTS))
    sources |= {each.source: shown(each.estimate) for each in posterior.estimates}
    return {"parameter": parameter, **sources, "posterior": shown(posterior.mean)}
