"""The [projection] table."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from oprisk.workspace.quarters import MOST_PROJECTED_YEARS
from oprisk.workspace.settings.incidents import CellRule, Day
from oprisk.workspace.settings.section import Section

BASELINE, ADVERSE = "baseline", "adverse"


def _by_year(given: Any) -> Any:
    """A path is kept as a table, whose keys are financial years or else places from 1."""
    if isinstance(given, int | float):
        given = [given]
    if isinstance(given, list | tuple):
        return dict(enumerate(given, 1))
    if isinstance(given, dict) and all(str(key).isdecimal() for key in given):
        keys = set(map(int, given))
        if keys == set(range(1, len(keys) + 1)) or all(1900 <= key < 2200 for key in keys):
            return given
    raise ValueError(
        "give one number, a list with one for each year, or a table such as {2026 = 1.5, 2027 = 1}"
    )


def _percentile(given: Any) -> Any:
    if given == "mean" or (isinstance(given, float) and 0.01 <= given <= 0.999):
        return given
    raise ValueError('give a probability from 0.01 to 0.999, such as 0.9, or "mean"')


Percentile = Annotated[float | Literal["mean"], BeforeValidator(_percentile)]
Values = Annotated[dict[int, float], BeforeValidator(_by_year)]
Factors = Annotated[dict[int, Annotated[float, Field(ge=1e-3, le=1000)]], BeforeValidator(_by_year)]
Growth = Annotated[dict[int, Annotated[float, Field(gt=-1, le=1)]], BeforeValidator(_by_year)]


class DriverPath(CellRule):
    """A driver's values in a scenario, in place of its plan in inputs/drivers.csv."""

    name: str
    """The driver."""
    values: Values = Field(min_length=1)
    """A path of its values, in the units of the input."""


class Multiplier(CellRule):
    """Scales the losses of some cells. All those that name a cell apply to it together."""

    frequency: Factors = Field(default={})
    """A path of factors on the number of losses."""
    severity: Factors = Field(default={})
    """A path of factors on the size of every loss."""

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not (self.frequency or self.severity):
            raise ValueError("a multiplier needs `frequency` or `severity`")
        return self


class NamedEvent(Section):
    """A loss that the scenario is sure to have, on top of the model's."""

    name: str = Field(pattern=r"\S")
    """Names it in the results."""
    event_type: str
    """Its event type."""
    amount: float = Field(gt=0, lt=1e18)
    """As it will be booked, net of recoveries, in the workspace's currency."""
    date: Day | None = None
    """When it is booked. Unset: in the first quarter of the projection."""
    entity: str | None = None
    """In a group, the entity that books it. Unset: the head."""


class ProjectionScenario(Section):
    """A named future. A path is one number, a list with one for each projected year, or a table by
    financial year such as `{2026 = 1.5, 2027 = 1}`. Each value holds until the next."""

    name: str = Field(pattern=r"\S")
    """Names it in the results. One called `baseline` or `adverse` replaces the built-in one."""
    percentile: Percentile | None = None
    """Of the losses, or `mean`. Unset: `projection.adverse` for that name, else the baseline's."""
    indicator_growth: Growth = Field(default={})
    """A path of the business indicator's growth, in place of the one under `[projection]`."""
    drivers: tuple[DriverPath, ...] = ()
    """Paths of drivers."""
    multipliers: tuple[Multiplier, ...] = ()
    """Factors on the number and size of losses."""
    events: tuple[NamedEvent, ...] = ()
    """Named losses."""


class Floor(Section):
    """The least that the model's losses may be over the horizon. Named events come on top."""

    scenarios: tuple[str, ...] = ()
    """The scenarios that it holds in. Unset: all."""
    losses: Literal["all", "conduct", "other"] = "all"
    """The event types whose total it holds for."""
    multiple: float = Field(default=0, ge=0, le=1000)
    """For each year, this many times the average yearly loss of those event types."""
    history_years: int = Field(default=5, ge=1, le=50)
    """The last years that the average is of."""
    indicator_share: float = Field(default=0, ge=0, le=1)
    """For each year, this share of the run's business indicator, if that is more."""

    @model_validator(mode="after")
    def _holds_something(self) -> Self:
        if not (self.multiple or self.indicator_share):
            raise ValueError("a floor needs `multiple` or `indicator_share`")
        return self


class ProjectionSettings(Section):
    """What `oprisk project` projects."""

    years: int = Field(default=3, ge=1, le=MOST_PROJECTED_YEARS)
    """Whole financial years. The rest of a year that has begun comes before them."""
    baseline: Percentile = 0.5
    """The percentile of the losses in the scenario `baseline`, or `mean`."""
    adverse: Percentile = 0.9
    """That in the scenario `adverse`, or `mean`."""
    percentile_of: Literal["horizon", "year"] = "horizon"
    """`horizon` takes the percentile of all years' total. `year` puts every year at its own."""
    conduct: tuple[str, ...] | None = None
    """The event types that are conduct risk. Unset: `clients_products`."""
    inflation: Growth = Field(default={})
    """A path of the yearly rise in losses' prices. Unset: by the later rows of
    inputs/inflation.csv, and else none."""
    recovery_rate: float = Field(default=0, ge=0, lt=1)
    """The share of each projected loss that is recovered, and so does not count in the SMA."""
    indicator_growth: Growth = Field(default={})
    """A path of the yearly growth of all items of the business indicator. Unset: by the later rows
    of inputs/financials.csv, and else none."""
    scenarios: tuple[ProjectionScenario, ...] = ()
    """Further scenarios, each under a `[[projection.scenarios]]` heading."""
    floors: tuple[Floor, ...] = ()
    """Floors, each under a `[[projection.floors]]` heading."""

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        if len({each.name for each in self.scenarios}) < len(self.scenarios):
            raise ValueError("two scenarios have the same name")
        names = [each.name for each in self.all_scenarios]
        for name in (name for floor in self.floors for name in floor.scenarios):
            if name not in names:
                raise ValueError(f"a floor names {name!r}; the scenarios are {', '.join(names)}")
        return self

    @property
    def all_scenarios(self) -> tuple[ProjectionScenario, ...]:
        """The baseline, the adverse and the user's, with the defaults from this table filled in."""
        found = {name: ProjectionScenario(name=name) for name in (BASELINE, ADVERSE)}
        found |= {each.name: each for each in self.scenarios}
        return tuple(
            each.model_copy(
                update={
                    "percentile": each.percentile
                    or (self.adverse if name == ADVERSE else self.baseline),
                    "indicator_growth": each.indicator_growth or self.indicator_growth,
                }
            )
            for name, each in found.items()
        )
