import polars as pl
import pytest

from oprisk.tasks.lda.plausibility import check_plausibility
from oprisk.tasks.lda.simulation import simulate_capital
from oprisk_models.copulas import Dependence, Independent
from oprisk_models.frequency import Poisson
from oprisk_models.model.bank import BankModel
from oprisk_models.model.cell import CellModel, LossSource
from oprisk_models.severity import Lognormal
from support.fitting import cell

# Its VaR is 1,779 (Shevchenko, 2010).
MODEL = CellModel("line/type", (LossSource(Poisson(10), Lognormal(0, 2)),))


def checked(make_run, amounts, own_funds=None, others=()):
    run = make_run(simulation={"engine": "fft"})
    simulation = simulate_capital(run, BankModel((MODEL, *others), Dependence(Independent())))
    if own_funds:
        rest = ("credit_rwa", "market_rwa", "operational_rwa", "total_rwa", "ratio")
        row = dict.fromkeys((*rest, "required_funds", "surplus"), 1.0)
        row |= {"approach": "lda", "figures_date": run.as_of, "own_funds": own_funds}
        run.append("capital_ratio", [row])
    check_plausibility(run, [cell(amounts, 0.0, name=MODEL.name)], simulation)
    return run.read("notices").filter(
        pl.col("code").is_in(["loss_above_var", "implausible_capital"])
    )


def test_ordinary_figures_get_no_notice(make_run):
    assert checked(make_run, [5.0, 1700.0]).is_empty()


def test_a_recorded_loss_above_its_cell_s_var_is_named(make_run):
    (notice,) = checked(make_run, [5.0, 1900.0]).iter_rows(named=True)
    assert (notice["code"], notice["subject"]) == ("loss_above_var", MODEL.name)
    assert "1,900" in notice["message"] and "scenario" in notice["message"]


@pytest.mark.parametrize(("loss", "above_the_bank"), [(1900.0, False), (9000.0, True)])
def test_a_loss_above_the_whole_bank_s_var_says_so(make_run, loss, above_the_bank):
    found = checked(make_run, [loss], others=[CellModel("other/type", MODEL.sources)])
    assert ("whole bank's" in found["message"].item()) == above_the_bank


@pytest.mark.parametrize(
    ("amounts", "own_funds", "words"),
    [([5.0, 100.0], None, "recorded losses (1,050)"), ([1700.0], 1500.0, "own funds (1,500)")],
)
def test_a_capital_beyond_the_bank_s_means_is_named(make_run, amounts, own_funds, words):
    message = checked(make_run, amounts, own_funds)["message"].item()
    assert words in message and "`maximum_loss`" in message


def test_own_funds_overrule_the_recorded_losses(make_run):
    assert checked(make_run, [5.0, 100.0], 5000.0).is_empty()
