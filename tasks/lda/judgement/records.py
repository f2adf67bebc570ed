"""What judgement's inputs say on one date. Records are equal when they would give one model."""

from dataclasses import dataclass, field
from datetime import date

from oprisk_models.frequency import Poisson
from oprisk_models.model.cell import LossSource
from oprisk_models.severity import Severity

IN_FORCE = "in_force"
Scope = tuple[str, str]  # A business line and an event type; either may be "all".


@dataclass(frozen=True)
class Origin:
    file: str = ""
    row: int = 0
    known_from: date | None = None
    status: str = IN_FORCE  # Or "replaced", "retired" or "not_yet_known".
    text: str | None = None  # A description, or an expert's justification.

    def __str__(self) -> str:
        return f"{self.file}, row {self.row}" if self.file else "The estimate"


@dataclass(frozen=True)
class Scenario:
    scenario_id: str
    scope: Scope
    frequency: float
    severity: Severity
    use: str | None = None
    origin: Origin = field(default=Origin(), compare=False)

    @property
    def source(self) -> LossSource:
        return LossSource(Poisson(self.frequency), self.severity, f"scenario:{self.scenario_id}")


@dataclass(frozen=True)
class Answer:
    """One expert's estimate of one quantity, in one Delphi round."""

    expert_id: str
    scope: Scope
    round: int
    quantity: str  # "annual_frequency", "mean_loss" or "annual_loss".
    value: float
    weight: float | None = None
    uncertainty: float | None = None
    ratings: tuple[int, ...] | None = field(default=None, compare=False)
    origin: Origin = field(default=Origin(), compare=False)


@dataclass(frozen=True)
class ExternalLoss:
    external_id: str
    scope: Scope
    amount: float
    threshold: float | None = None
    firm_size: float | None = None
    relevance: float = 1.0
    use: str | None = None
    origin: Origin = field(default=Origin(), compare=False)


@dataclass(frozen=True)
class SeverityPrior:
    """A normal prior on the mean log of a cell's collected losses."""

    scope: Scope
    mean_log_loss: float
    uncertainty: float
    origin: Origin = field(default=Origin(), compare=False)


Record = Scenario | Answer | ExternalLoss | SeverityPrior


@dataclass(frozen=True)
class Judgement:
    """The records in force. Two runs with equal values blend a cell in the same way."""

    scenarios: tuple[Scenario, ...] = ()
    answers: tuple[Answer, ...] = ()
    external: tuple[ExternalLoss, ...] = ()
    priors: tuple[SeverityPrior, ...] = ()
    set_aside: tuple[Record, ...] = field(default=(), compare=False)

    def __bool__(self) -> bool:
        return bool(self.scenarios or self.answers or self.external or self.priors)
