"""The [simulation] table."""

from typing import Annotated, Literal

from pydantic import Field

from oprisk.workspace.settings.section import Section

Level = Annotated[float, Field(ge=0.5, le=0.99999)]


class SimulationSettings(Section):
    """How annual losses are simulated."""

    engine: Literal["mc", "fft", "panjer"] = "mc"
    """What gives each cell's annual loss. The cells are always joined by simulation."""
    confidence: Level = 0.999
    """The confidence level of the capital."""
    levels: tuple[Level, ...] = Field(default=(0.9, 0.95, 0.99, 0.995, 0.9997), max_length=50)
    """Further confidence levels at which VaR, ES and unexpected loss are stored."""
    precision: float = Field(default=0.005, ge=0.0001, le=0.5)
    """The relative standard error wanted on the total VaR, and on each cell's."""
    max_years: int = Field(default=50_000_000, ge=100, le=10**12)
    """The most years to simulate. A run that stops here, short of the precision, says so."""
    years: int | None = Field(default=None, ge=100, le=10**12)
    """Simulates exactly this many years, whatever precision they give."""
    loss_thresholds: tuple[Annotated[float, Field(gt=0)], ...] = Field(default=(), max_length=10)
    """For each amount, also stores the VaR of the losses of at least that amount."""
    sub_periods: int | None = Field(default=None, ge=2, le=365)
    """Also stores the sum of the VaRs of this many equal parts of a year: 2 for half-years."""
