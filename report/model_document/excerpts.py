"""The sections of the manual that a model document can quote."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import Enum


class Excerpt(Enum):
    """A page under docs/, a heading in it, and how many paragraphs, lists or tables to take.

    An excerpt ends at the next heading of any level. Without a number it is taken whole.
    """

    VALIDATION = "explaining.md", "Validation"
    GATE = "data-quality.md", "The gate"
    LOSSES_MODELLED = "inputs.md", "Which losses are modelled", 4
    ENTITY_SHARES = "groups.md", "The internal model"
    ASSUMPTIONS = "methods/assumptions.md", "By method"

    SCENARIOS = "methods/judgement.md", "From answers to a source of loss"
    EXPERTS = "methods/judgement.md", "From answers to a prior"
    EXTERNAL_PRIOR = "methods/judgement.md", "External losses as a prior"
    GIVEN_PRIOR = "methods/judgement.md", "A prior given directly"
    BLENDING = "methods/judgement.md", "Blending"
    PREDICTIVE = "methods/judgement.md", "Predictive simulation"
    TAIL_DATA = "methods/judgement.md", "Tail data"

    COUNTS = "methods/forecast.md", "Counts"
    DRIVERS = "methods/forecast.md", "The effect of a driver"
    DEVELOPMENT = "methods/forecast.md", "Losses that are not yet whole"
    SHARED_RATE = "methods/forecast.md", "Dependence"
    FORECAST_LIMITS = "methods/forecast.md", "Limits"

    FREQUENCY = "methods/fitting.md", "Frequency"
    FAMILIES = "methods/fitting.md", "Severity", 1
    ESTIMATION = "methods/fitting.md", "Estimation"
    TRUNCATION = "methods/fitting.md", "Losses below the threshold", 1
    RANKING = "methods/fitting.md", "Tests and ranking"
    TAILS = "methods/fitting.md", "Tails"
    THIN_CELLS = "methods/fitting.md", "Thin cells"

    POOLING = "methods/default-model.md", "The default model", 1
    HAZARD = "methods/default-model.md", "Method"
    LIKELIHOOD = "methods/default-model.md", "Likelihood"
    FORMS = "methods/default-model.md", "Forms"
    PRIORS = "methods/default-model.md", "Hierarchy and priors"
    INDUSTRY_PRIOR = "methods/default-model.md", "Event types"
    POSTERIOR = "methods/default-model.md", "Posterior"
    ESTIMATOR = "methods/default-model.md", "Estimator"
    INTERVAL = "methods/default-model.md", "The interval"
    POOLING_LIMITS = "methods/default-model.md", "Where it fails"

    ANNUAL_LOSS = "methods/simulation.md", "The annual loss"
    MOMENTS = "methods/simulation.md", "Moments"
    STRATIFIED = "methods/simulation.md", "One cell: stratified sampling"
    IMPORTANCE = "methods/simulation.md", "The total: importance sampling"
    SIMULATION_ERROR = "methods/simulation.md", "The error: sectioning"
    GRIDS = "methods/simulation.md", "FFT, Panjer and the single loss"
    SIMULATION_LIMITS = "methods/simulation.md", "Limits"

    COPULA = "methods/dependence.md", "The copula"
    CORRELATIONS = "methods/dependence.md", "Correlations"
    DEGREES_OF_FREEDOM = "methods/dependence.md", "Degrees of freedom"
    DEPENDENCE_LIMITS = "methods/dependence.md", "Limits"

    ALLOCATION = "methods/allocation.md", "The internal model"
    COALITIONS = "methods/allocation.md", "Levels and coalitions"

    POLICIES = "methods/insurance.md", "Which policies count"
    RECOVERY = "methods/insurance.md", "A year's recovery"
    INSURANCE_LIMITS = "methods/insurance.md", "Limits"

    SMA_FORMULA = "methods/regulatory.md", "The formula"
    SMA_LOSSES = "methods/regulatory.md", "Which losses count"
    SMA_EXCLUSIONS = "methods/regulatory.md", "Exclusions"
    JURISDICTIONS = "methods/regulatory.md", "Jurisdictions", 1

    def __init__(self, page: str, heading: str, most: int | None = None) -> None:
        self.page, self.heading, self.most = page, heading, most


@dataclass(frozen=True)
class Quotation:
    """An excerpt in a chapter, under its `title` if it has one.

    With `rows`, its tables of choices keep only the rows whose first cell has one of them as code.
    """

    excerpt: Excerpt
    title: str = ""
    rows: Collection[str] | None = None
