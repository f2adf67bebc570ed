"""The [sma] table, and the jurisdictions that it starts from."""

import tomllib
from datetime import date
from functools import cache
from importlib.resources import files
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from oprisk.workspace.settings.section import Section

Amount = Annotated[float, Field(gt=0, lt=1e18)]
Rate = Annotated[float, Field(gt=0, le=1)]


class ExclusionConditions(Section):
    """What a loss must meet before it is excluded. A divested activity's never has to wait."""

    share: float | None = None  # Of the average annual loss, which its net loss must exceed.
    share_may_equal: bool = False
    share_if_divested: bool = True
    years: int | None = None  # For which it must have been in the data.
    years_from: Literal["first_loss", "last_loss"] = "first_loss"


class Jurisdiction(Section):
    """One table of jurisdictions.toml. Its amounts are in its own currency."""

    title: str
    source: str
    applies_from: date | None = None  # Unset where the date was not confirmed.
    currency: str
    bucket_limits: tuple[float, ...] | None = None
    coefficients: tuple[float, ...] = (0.12, 0.15, 0.18)
    use_losses: bool
    loss_threshold: float | None = None
    must_exceed_threshold: bool = False
    disclosure_thresholds: tuple[float, ...] = ()
    exclusions: ExclusionConditions = ExclusionConditions()
    layouts: str = "basel"
    caution: str = ""


@cache
def jurisdictions() -> dict[str, Jurisdiction]:
    text = files(__package__).joinpath("jurisdictions.toml").read_text(encoding="utf-8")
    return {name: Jurisdiction(**values) for name, values in tomllib.loads(text).items()}


def preset_name(name: str) -> str | None:
    key = name.strip().lower().replace("-", "_").replace(" ", "_")
    key = "united_kingdom" if key == "uk" else key
    return key if key in jurisdictions() else None


class SmaSettings(Section):
    """The standardised approach. Amounts given here are in the workspace's currency."""

    jurisdiction: str = "basel"
    """The preset: `basel`, `eu`, `united_kingdom`, `switzerland`, `canada`, `india`,
    `saudi_arabia` or `australia`. The keys below override it."""
    exchange_rate: float | None = Field(default=None, gt=0, le=1e9)
    """Units of the workspace's currency for one of the preset's. Needed where they differ."""
    entity: str | None = None
    """The entity that the incidents belong to, where the financials hold several."""
    bucket_limits: tuple[Amount, ...] | None = None
    """The business indicator at which each bucket but the last ends."""
    coefficients: tuple[Rate, ...] | None = None
    """Each bucket's marginal coefficient."""
    use_losses: bool | None = None
    """Whether losses move the capital. If not, the loss multiplier is 1."""
    loss_threshold: float | None = Field(default=None, ge=0, lt=1e18)
    """The net loss in the window that an event must reach to count; in Switzerland, exceed."""
    disclosure_thresholds: tuple[Amount, ...] | None = None
    """The thresholds at which OR1 shows losses, beside `loss_threshold`."""
    losses_in_first_bucket: bool = False
    """Whether the supervisor lets a bank in the first bucket use its losses."""
    ilm_floor: float = Field(default=0.0, ge=0, le=10)
    """The lowest loss multiplier that the supervisor allows."""
    loss_years: int = Field(default=10, ge=1, le=50)
    """The length of the loss window."""
    min_loss_years: int = Field(default=5, ge=1, le=50)
    """With fewer whole years of losses, the loss multiplier is 1."""
    financial_years: int = Field(default=3, ge=1, le=3)
    """The years that the business indicator averages. Lower it only for a younger bank."""
    exclusion_share: float | None = Field(default=None, ge=0, le=10)
    """An excluded loss below this share of the average annual loss gives a warning."""
    exclusion_years: int | None = Field(default=None, ge=0, le=50)
    """So does one that has been in the data for fewer years."""

    @property
    def preset(self) -> Jurisdiction:
        return jurisdictions()[self.jurisdiction]

    @field_validator("jurisdiction")
    @classmethod
    def _is_a_preset(cls, name: str) -> str:
        if (key := preset_name(name)) is None:
            raise ValueError(
                f"choose one of {', '.join(jurisdictions())}; for other rules, start from basel "
                "and set bucket_limits, loss_threshold and use_losses under [sma]"
            )
        return key

    @model_validator(mode="after")
    def _buckets_fit_together(self) -> Self:
        preset = self.preset
        limits = preset.bucket_limits if self.bucket_limits is None else self.bucket_limits
        coefficients = preset.coefficients if self.coefficients is None else self.coefficients
        if any(low >= high for low, high in pairwise(limits or ())):
            raise ValueError("`bucket_limits` must rise")
        if limits is not None and len(coefficients) != len(limits) + 1:
            raise ValueError("`coefficients` needs one more entry than `bucket_limits`")
        if self.min_loss_years > self.loss_years:
            raise ValueError("`min_loss_years` is more than `loss_years`")
        return self
