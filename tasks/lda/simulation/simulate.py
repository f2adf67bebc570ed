"""Runs the engines under a workspace's settings."""

from dataclasses import dataclass

from oprisk.tasks.lda.insurance import store_insurance
from oprisk.tasks.lda.simulation.notices import give_notices
from oprisk.tasks.lda.simulation.shapes import store_shapes
from oprisk.tasks.lda.simulation.tables import store_other_vars, store_result
from oprisk.workspace.run import Run
from oprisk.workspace.settings import Settings
from oprisk_models._core.compute import Compute
from oprisk_models.aggregation.approximations.fft_copula import fft_copula_var
from oprisk_models.aggregation.bank_result import bank_result, capital_var, gross_total
from oprisk_models.aggregation.cell_result import CellResult
from oprisk_models.aggregation.joint.allocation_sample import joint_years
from oprisk_models.aggregation.measure import Measure
from oprisk_models.aggregation.other_vars import other_vars
from oprisk_models.aggregation.request import Request
from oprisk_models.allocation.joint_years import JointYears
from oprisk_models.copulas import Dependence
from oprisk_models.insurance.policy import Policy
from oprisk_models.model.bank import BankModel
from oprisk_models.model.cell import CellModel


@dataclass(frozen=True, eq=False)
class Simulation:
    """What the later steps need. `capital` is after insurance and any floor."""

    bank: BankModel
    capital: float
    standard_error: float
    before_floor: float
    gross: float
    cells: tuple[CellResult, ...]
    joint: JointYears  # After recoveries.
    joint_gross: JointYears


def simulate_bank(
    run: Run,
    cells: tuple[CellModel, ...],
    dependence: Dependence,
    policies: tuple[Policy, ...],
    floor: float | None,
) -> Simulation:
    """Puts the bank's model together from the steps that made its parts, and simulates it."""
    return simulate_capital(run, BankModel(cells, dependence, policies), floor)


def simulate_capital(run: Run, bank: BankModel, floor: float | None = None) -> Simulation:
    """Computes and stores every figure of the internal model."""
    request, wanted = _request(run.settings), run.settings.simulation
    result = bank_result(bank, request, run.compute)
    capital = store_result(run, bank, result, floor)
    store_shapes(run, bank, result)
    store_insurance(run, bank, result)
    others = other_vars(bank, request, run.compute, wanted.loss_thresholds, wanted.sub_periods)
    store_other_vars(run, bank, others)
    give_notices(run, result, floor)
    gross = result.gross.measures[0].var
    before, after = joint_years(bank, request, gross)
    return Simulation(
        bank,
        capital.var,
        capital.standard_error,
        result.capital.var,
        gross,
        result.cells,
        after,
        before,
    )


def fft_copula_capital(bank: BankModel, settings: Settings) -> float:
    """The approximate capital before any floor: within about 0.5%, and smooth in the model.

    It runs in this process, because that is where unchanged cells are cached.
    """
    return fft_copula_var(bank, _request(settings))


def simulate_total(bank: BankModel, settings: Settings, compute: Compute) -> Measure:
    """The total before insurance, at the settings' precision. Nothing is stored."""
    return gross_total(bank, _request(settings), compute)


def simulate_var(bank: BankModel, settings: Settings) -> float:
    """The capital before any floor, just as a run would give it. Nothing is stored."""
    return capital_var(bank, _request(settings), Compute())


def _request(settings: Settings) -> Request:
    wanted = settings.simulation
    return Request(
        engine=wanted.engine,
        confidence=wanted.confidence,
        other_levels=wanted.levels,
        precision=wanted.precision,
        years=wanted.years,
        max_years=wanted.max_years,
        seed=settings.seed,
        relief_cap=settings.insurance.relief_cap,
    )
