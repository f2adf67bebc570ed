"""Everything that oprisk.toml can say. Each table has its own file here."""

from typing import Any

from pydantic import Field, field_validator

from oprisk.workspace.settings.allocation import AllocationSettings
from oprisk.workspace.settings.blending import BlendingSettings
from oprisk.workspace.settings.bridge import BridgeSettings
from oprisk.workspace.settings.compute import ComputeSettings
from oprisk.workspace.settings.dependence import DependenceSettings
from oprisk.workspace.settings.entities import EntitySettings
from oprisk.workspace.settings.experts import ExpertsSettings
from oprisk.workspace.settings.external import ExternalSettings
from oprisk.workspace.settings.forecast import ForecastSettings
from oprisk.workspace.settings.incidents import IncidentsSettings, InputFile
from oprisk.workspace.settings.insurance import InsuranceSettings
from oprisk.workspace.settings.model import ModelSettings
from oprisk.workspace.settings.notifications import NotificationsSettings
from oprisk.workspace.settings.pooling import PoolingSettings
from oprisk.workspace.settings.projection import ProjectionSettings
from oprisk.workspace.settings.quality import QualitySettings
from oprisk.workspace.settings.reasons import Reason, by_setting
from oprisk.workspace.settings.regulatory import RegulatorySettings
from oprisk.workspace.settings.returns import ReturnsSettings
from oprisk.workspace.settings.scenarios import ScenariosSettings
from oprisk.workspace.settings.schedule import ScheduleSettings
from oprisk.workspace.settings.section import Section
from oprisk.workspace.settings.simulation import SimulationSettings
from oprisk.workspace.settings.sma import SmaSettings
from oprisk.workspace.settings.sources import SourceSettings
from oprisk.workspace.settings.uncertainty import UncertaintySettings
from oprisk.workspace.settings.validation import ValidationSettings


class Settings(Section):
    """The settings of a workspace. Every one has a default."""

    currency: str = Field(default="EUR", pattern=r"^[A-Z]{3}$")
    """The three-letter code of the currency of every result, and of amounts that name none."""
    seed: int = Field(default=1, ge=0, lt=2**63)
    """Keys every random stream. The same losses, settings and seed give the same capital."""
    reasons: dict[str, Reason] = Field(default_factory=dict)
    """Why a setting, or a whole table, was chosen: `dependence.dof = "..."` under `[reasons]`. The
    model document shows each beside its setting."""

    incidents: IncidentsSettings = IncidentsSettings()
    inputs: dict[str, InputFile] = Field(default_factory=dict)
    """How another input's file is read, by the input's name: `[inputs.scenarios]`."""
    sources: dict[str, SourceSettings] = Field(default_factory=dict)
    """Where inputs are fetched from, by the input's name: `[sources.incidents]`."""
    quality: QualitySettings = QualitySettings()
    model: ModelSettings = ModelSettings()
    forecast: ForecastSettings = ForecastSettings()
    pooling: PoolingSettings = PoolingSettings()
    uncertainty: UncertaintySettings = UncertaintySettings()
    simulation: SimulationSettings = SimulationSettings()
    dependence: DependenceSettings = DependenceSettings()
    insurance: InsuranceSettings = InsuranceSettings()
    sma: SmaSettings = SmaSettings()
    entities: dict[str, EntitySettings] = Field(default_factory=dict)
    """The entities of a group that differ from it, by name: `[entities."Alpine Bank AG"]`."""
    regulatory: RegulatorySettings = RegulatorySettings()
    returns: ReturnsSettings = ReturnsSettings()
    allocation: AllocationSettings = AllocationSettings()
    scenarios: ScenariosSettings = ScenariosSettings()
    experts: ExpertsSettings = ExpertsSettings()
    external: ExternalSettings = ExternalSettings()
    blending: BlendingSettings = BlendingSettings()
    compute: ComputeSettings = ComputeSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    notifications: NotificationsSettings = NotificationsSettings()
    bridge: BridgeSettings = BridgeSettings()
    validation: ValidationSettings = ValidationSettings()
    projection: ProjectionSettings = ProjectionSettings()

    @field_validator("reasons", mode="before")
    @classmethod
    def _name_settings(cls, reasons: Any) -> Any:
        return by_setting(reasons, cls) if isinstance(reasons, dict) else reasons
