"""Holds the internal model's figures against what the bank has lost, and what it could lose."""

from collections.abc import Sequence

from oprisk.tasks.lda.simulation import Simulation
from oprisk.workspace.run import Run
from oprisk_models.model.sample import CellSample

_YEARS_OF_INCOME = 2  # Of the business indicator, which stands in for own funds.
_YEARS_OF_LOSSES = 100  # Where the run knows neither.


def check_plausibility(run: Run, samples: Sequence[CellSample], simulation: Simulation) -> None:
    """Comes after the capital ratios, which hold the bank's own funds."""
    largest = {each.name: float(each.amounts.max(initial=0.0)) for each in samples}
    for cell, result in zip(simulation.bank.cells, simulation.cells, strict=True):
        if (loss := largest.get(cell.name, 0.0)) > result.var:
            bank = f" and the whole bank's of {simulation.gross:,.0f}"
            also = bank if loss > simulation.gross and len(simulation.cells) > 1 else ""
            message = (
                f"{cell.name} has recorded a loss of {loss:,.0f}, above its VaR of "
                f"{result.var:,.0f}{also}: the model takes that loss for a rarity. Check its "
                "amount and its cell. Then accept that, add a scenario of that size, or fit the "
                "cell alone under [model.cells]."
            )
            run.notice("warning", "loss_above_var", message, cell.name)
    most, what = _most_to_lose(run, samples)
    if 0 < most < simulation.before_floor:
        message = (
            f"The model's capital of {simulation.before_floor:,.0f} is more than {what} "
            f"({most:,.0f}), and may be more than the bank could lose. Nothing was capped. Check "
            "the largest losses and capital_interval. Then accept it, or in [model] set a "
            "justified `maximum_loss` with its `reason`, or choose a lighter `severity`."
        )
        run.notice("warning", "implausible_capital", message, "lda")


def _most_to_lose(run: Run, samples: Sequence[CellSample]) -> tuple[float, str]:
    if len(funds := run.read("capital_ratio")["own_funds"]):
        return funds[0], "the bank's own funds"
    if len(indicator := run.read("sma")["bi"]):
        return _YEARS_OF_INCOME * indicator[0], f"{_YEARS_OF_INCOME} times the business indicator"
    yearly = sum(float(each.amounts.sum()) / each.years for each in samples if each.years)
    return _YEARS_OF_LOSSES * yearly, f"{_YEARS_OF_LOSSES} years of the recorded losses"
