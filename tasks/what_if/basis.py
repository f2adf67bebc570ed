"""The internal model on any mixture of data and settings, fitted as a close would fit it."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from oprisk.tasks.lda.dependence import dependence_for
from oprisk.tasks.lda.insurance import load_policies
from oprisk.tasks.lda.judgement import Judgement, blended_cells, load_judgement
from oprisk.tasks.lda.pooled_fit import internal_models
from oprisk.tasks.lda.simulation import fft_copula_capital, load_bank_model
from oprisk.tasks.marts.context import Context
from oprisk.tasks.marts.samples import load_samples
from oprisk.tasks.what_if.rerun import Inputs, rerun
from oprisk.workspace.errors import UserError
from oprisk.workspace.run import Run
from oprisk.workspace.settings import Settings
from oprisk.workspace.settings.forecast import ForecastSettings
from oprisk.workspace.version import code_version
from oprisk.workspace.wording import counted
from oprisk_models._core.compute import Compute
from oprisk_models.copulas import Copula, Dependence
from oprisk_models.copulas.reindex import copula_among
from oprisk_models.errors import ModelError
from oprisk_models.insurance.policy import Policy
from oprisk_models.model.bank import BankModel
from oprisk_models.model.cell import CellModel
from oprisk_models.model.sample import CellSample


@dataclass(frozen=True, eq=False)
class Basis:
    """All that the internal model's capital depends on. Runs' parts can be mixed freely."""

    samples: tuple[CellSample, ...]
    judgement: Judgement
    policies: tuple[Policy, ...]
    settings: Settings
    copula: Copula | None  # None where it must be estimated again.
    places: tuple[str, ...]  # The copula's cells. An absent one keeps its place and its draws.
    cells: tuple[CellModel, ...] | None  # None where they must be fitted again.

    @classmethod
    def of(cls, run: Run, context: Context | None = None) -> "Basis":
        """A caller that has the run's `context` saves estimating it again."""
        bank = load_bank_model(run)
        return cls(
            samples=load_samples(run, context),
            judgement=load_judgement(run),
            policies=bank.policies,
            settings=settings_of(run),
            copula=bank.dependence.copula,
            places=tuple(cell.name for cell in bank.cells),
            cells=bank.cells,
        )

    @classmethod
    def unfitted(cls, run: Run) -> "Basis":
        """Of a run that has got as far as its marts."""
        judgement, policies = load_judgement(run), load_policies(run)
        return cls(load_samples(run), judgement, policies, run.settings, None, (), None)

    def with_places(self, names: Iterable[str]) -> "Basis":
        places = tuple(sorted({*self.places, *names}))
        copula = self.copula and copula_among(self.copula, self.places, places)
        return replace(self, places=places, copula=copula)

    def with_samples(self, samples: tuple[CellSample, ...]) -> "Basis":
        """Under the same copula, for a step that leaves dependence to a later one."""
        return replace(self, samples=tuple(s for s in samples if len(s.amounts)), cells=None)

    def with_inputs(self, run: Run, inputs: Inputs) -> "Basis":
        """As closing `run` again on these inputs would have it, in the same places."""
        with rerun(run, inputs) as other:
            return Basis.unfitted(other).with_places(self.places)

    def fitted(self) -> "Basis":
        """With its cells and its copula, and a place for each cell."""
        cells, here = self.cells, Compute()
        if cells is None:
            internal = internal_models(self.samples, self.settings, here)
            cells = blended_cells(self.samples, internal, self.judgement, self.settings, here)
        names, basis = tuple(cell.name for cell in cells), replace(self, cells=cells)
        if self.copula is None:
            copula = dependence_for(self.samples, names, self.settings).copula
            basis = replace(basis, copula=copula, places=names)
        return basis.with_places({*self.places, *names})

    def model(self) -> BankModel:
        """A place without a cell holds one without losses."""
        basis = self.fitted()
        assert basis.cells is not None and basis.copula is not None
        found = {cell.name: cell for cell in basis.cells}
        cells = tuple(found.get(name, CellModel(name, ())) for name in basis.places)
        return BankModel(cells, Dependence(basis.copula), basis.policies)


def warn_of_old_estimates(run: Run, old: Basis, new: Basis) -> None:
    """Estimates and priors are of the losses from the threshold up, whichever that now is."""
    before, after = (each.settings.incidents.collection_threshold for each in (old, new))
    stated = ({*each.judgement.answers, *each.judgement.priors} for each in (old, new))
    if before != after and (kept := set.intersection(*stated)):
        what = counted(len(kept), "expert answer or prior", "expert answers or priors")
        message = (
            f"The collection threshold went from {before:,.12g} to {after:,.12g}, with no change "
            f"to {what}. Each is now read as describing the losses from {after:,.12g} up. Restate "
            "them for that threshold."
        )
        run.notice("warning", "estimates_not_restated", message)


def other_software(run: Run) -> str | None:
    """The version that made a run, unless it is this one."""
    version = run.read("runs")["code_version"][0]
    return None if version == code_version() else version


def settings_of(run: Run) -> Settings:
    """A run that was stored without a [forecast] table was made with constant rates."""
    stored = run.read("runs")["settings"]
    if stored.is_empty() or "forecast" in json.loads(stored[0]):
        return run.settings
    return run.settings.model_copy(update={"forecast": ForecastSettings(method="constant")})


def approximate_capital(basis: Basis) -> float:
    """By FFT and copula, before any floor. It is about 0.5% off, which cancels in a change."""
    return fft_copula_capital(basis.model(), basis.settings)


@dataclass(frozen=True)
class Attempt:
    """A capital before any floor, or else the reason why there is none."""

    capital: float | None = None
    reason: str | None = None


def attempt(basis: Basis, measure: Callable[[Basis], float] = approximate_capital) -> Attempt:
    """Not every mixture of data and settings is a model: a loss may pass a `maximum_loss`."""
    try:
        return Attempt(measure(basis))
    except (UserError, ModelError) as error:
        return Attempt(reason=str(error))


def floor_of(run: Run) -> float:
    return run.read("simulation")["capital_floor"][0] or 0.0
