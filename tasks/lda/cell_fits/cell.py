"""All that is fitted to one cell: every candidate, the tails, the tests and the diagnostics."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from oprisk.tasks.lda.cell_fits.own_model import study_of
from oprisk.workspace.settings import Settings
from oprisk_models._core.streams import stream
from oprisk_models.cell_by_cell import OwnModel, SeverityStudy, cell_counts, own_model
from oprisk_models.cell_by_cell.alternatives import Alternative, Key, alternative, key_of, misfits
from oprisk_models.counts.checks import GoodnessOfFit, checks
from oprisk_models.counts.selection import FrequencyCandidate, compare_frequencies
from oprisk_models.estimation import Losses, SeverityFit, fit_severity
from oprisk_models.estimation.goodness_of_fit import bootstrap_p_values, distances
from oprisk_models.extremes import TailFit
from oprisk_models.extremes.diagnostics import Point, diagnostics
from oprisk_models.extremes.threshold import TailThreshold
from oprisk_models.model.cell import LossSource
from oprisk_models.model.sample import CellSample
from oprisk_models.selection import Candidate


@dataclass(frozen=True)
class FitTest:
    """A test of one candidate. `part` is frequency, whole, body or tail."""

    part: str
    family: str
    check: GoodnessOfFit


@dataclass(frozen=True, eq=False)
class CellFit:
    model: OwnModel
    period: str
    frequencies: tuple[FrequencyCandidate, ...]
    whole: tuple[Candidate, ...]
    body: tuple[Candidate, ...]
    threshold: TailThreshold | None
    tails: tuple[TailFit, ...]
    tests: tuple[FitTest, ...]
    diagnostics: tuple[Point, ...]
    misfits: Mapping[Key, str | None]
    alternatives: tuple[Alternative, ...]  # Only if they were asked for.

    @property
    def source(self) -> LossSource:
        return self.model.source

    @property
    def fallback(self) -> str | None:
        return self.model.fallback

    @property
    def misfit(self) -> str | None:
        """Why the losses reject the model: its tail, or else its one family."""
        parts = [("whole", each.fit) for each in self.whole]
        parts += [("tail", each.fit) for each in self.tails]
        used = self.model.chosen.fits[-1:]
        found = (self.misfits.get(key_of(*each)) for each in parts for x in used if each[1] is x)
        return next(found, None)


def fit_cell(
    sample: CellSample,
    settings: Settings,
    samples: Sequence[CellSample] = (),
    side_by_side: Sequence[str] | None = None,
) -> CellFit:
    """Fits everything to one cell. A thin cell borrows its severity from `samples`.

    `side_by_side` asks for each candidate's model too, and names further estimators for them.
    """
    study = study_of(sample, settings)
    options, model = study.options, own_model(sample, study, samples)
    period, counts = cell_counts(sample, options, model.chosen.severity)
    frequencies = compare_frequencies(counts, options.frequency, options.frequency_criterion)
    seed, resamples = settings.seed, settings.model.for_cell(sample.name).bootstrap
    tests = [
        FitTest("frequency", found.fit.family, check)
        for found in frequencies
        for check in checks(counts, found.fit, resamples, stream(seed, "counts", sample.name))
    ]
    if resamples:
        tests += severity_tests(study, resamples, seed, sample.name)
    tails, families = every_tail(study), _by_each_estimator(study, side_by_side or ())
    used = {("whole", found.fit.family): found.fit.estimator for found in study.whole}
    p_values = {
        (test.part, test.family, used.get((test.part, test.family), "mle")): test.check.p_value
        for test in tests
        if test.check.test == "ad"
    }
    fits = [("whole", found.fit) for found in families]
    fits += [("tail", tail.fit) for tail in tails if study.threshold and tail.fit.severity]
    wanted = () if side_by_side is None else fits
    return CellFit(
        model,
        period,
        frequencies,
        study.whole,
        study.body,
        study.threshold,
        tails,
        tuple(tests),
        tuple(diagnostics(study.recorded)),
        misfits(study, families, tails, p_values),
        tuple(alternative(*each, study, model, sample.threshold) for each in wanted),
    )


def _by_each_estimator(study: SeverityStudy, others: Sequence[str]) -> list[Candidate]:
    """Each family's fits together. One that is always fitted in one way comes once."""
    again = [replace(study, options=replace(study.options, estimator=name)) for name in others]
    fits: dict[str, dict[str, Candidate]] = {}
    for found in (found for each in (study, *again) for found in each.whole):
        fits.setdefault(found.fit.family, {}).setdefault(found.fit.estimator, found)
    return [found for of_family in fits.values() for found in of_family.values()]


def every_tail(study: SeverityStudy) -> tuple[TailFit, ...]:
    wanted = [(family, method) for family in ("gpd", "gev") for method in ("mle", "pwm")]
    if study.options.tail_estimator == "pwm_plotting":
        wanted.insert(2, ("gpd", "pwm_plotting"))
    return tuple(filter(None, (study.tail(*pair) for pair in wanted)))


def severity_tests(study: SeverityStudy, resamples: int, seed: int, name: str) -> list[FitTest]:
    """Bootstrap p-values of the candidates, and of the GPD tail by maximum likelihood."""
    parts = (("whole", study.losses, study.whole), ("body", study.body_losses, study.body))
    jobs: list[tuple[str, Losses, SeverityFit]] = [
        (part, losses, candidate.fit)
        for part, losses, candidates in parts
        for candidate in candidates
    ]
    if study.threshold:
        excesses = study.recorded.excesses(study.threshold.amount)
        jobs.append(("tail", excesses, fit_severity(excesses, "gpd")))
    tests = []
    for part, losses, fit in jobs:
        generator = stream(seed, "goodness", name, part, fit.family)
        p_values = bootstrap_p_values(losses, fit, resamples, generator)
        observed = distances(losses, fit.severity) if fit.severity and p_values else {}
        tests += [
            FitTest(
                part, fit.family, GoodnessOfFit(test, observed[test], p_value, resamples=resamples)
            )
            for test, p_value in p_values.items()
        ]
    return tests
