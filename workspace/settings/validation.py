"""The [validation] table."""

from typing import Self

from pydantic import Field, model_validator

from oprisk.workspace.settings.section import Section


class Stress(Section):
    """One what-if. Its changes apply together."""

    name: str = Field(pattern=r"\S")
    """Names it in the results."""
    business_line: str | None = None
    """The line that it applies to. Unset: all."""
    event_type: str | None = None
    """The event type that it applies to. Unset: all."""
    frequency: float = Field(default=1, gt=0, le=1000)
    """Multiplies the number of losses."""
    severity: float = Field(default=1, gt=0, le=1000)
    """Multiplies the size of every loss."""
    added_loss: float | None = Field(default=None, gt=0)
    """A loss added to the last month's data, after which the bank is fitted again. It goes to the
    cell with the largest loss among those that the stress applies to."""
    correlation: float | None = Field(default=None, ge=0, le=1)
    """The correlation of every pair of the bank's cells, under a t copula."""

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.model_fields_set & {"frequency", "severity", "added_loss", "correlation"}:
            raise ValueError(
                "a stress needs `frequency`, `severity`, `added_loss` or `correlation`"
            )
        return self


class ValidationSettings(Section):
    """What `oprisk validate` tests."""

    significance: float = Field(default=0.01, ge=0.001, le=0.5)
    """A test is flagged when its p-value is at most this."""
    replicates: int = Field(default=99, ge=0, le=100_000)
    """Banks simulated and refitted for the tests of fit; 0 skips them."""
    backtest_years: int = Field(default=3, ge=0, le=100)
    """How many of the last years are each held out and predicted from the years before."""
    stresses: tuple[Stress, ...] = ()
    """The stresses, each under a `[[validation.stresses]]` heading."""

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if len({stress.name for stress in self.stresses}) < len(self.stresses):
            raise ValueError("two stresses have the same name")
        if self.replicates and (self.replicates + 1) * self.significance < 1 - 1e-9:
            needed = round(1 / self.significance) - 1
            raise ValueError(f"at this `significance` no test can fail under {needed} `replicates`")
        return self
