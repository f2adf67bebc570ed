import math

import pytest

from oprisk_models.regulatory.solvency import GROWTH, Insurer, basic_scr, operational_charge

GROWING = Insurer(1000, 200, 500, 700, 100, 400, 9000, 1000, 300, 40)


def test_the_bscr_follows_karam_and_planchets_table_8():
    assert basic_scr([0, 0, 3, 0, 4], intangibles=2) == 7
    assert basic_scr([0, 3, 0, 0, 4]) == pytest.approx(math.sqrt(9 + 16 + 12))
    assert basic_scr([1] * 5) == pytest.approx(math.sqrt(5 + 2 * (7 * 0.25 + 0.5)))


@pytest.mark.parametrize(
    ("calibration", "growth"),
    [("current", 0.04 * 80 + 0.03 * 20), ("qis5", 0.04 * 140 + 0.03 * 60)],
)
def test_a_case_worked_on_paper(calibration, growth):
    charge = operational_charge(GROWING, 1000, GROWTH[calibration])
    assert charge.provision_charge == pytest.approx(36 + 9)
    assert charge.capital == pytest.approx(32 + 15 + growth + 10)


def test_the_cap_spares_unit_linked_expenses():
    assert operational_charge(GROWING, 100, 1.2).capital == pytest.approx(30 + 10)


def test_negative_provisions_and_shrinking_premiums_give_no_credit():
    insurer = Insurer(previous_earned_life=50, provisions_life=-900, provisions_non_life=100)
    charge = operational_charge(insurer, 1000, 1.2)
    assert (charge.growth_charge, charge.capital) == (0, pytest.approx(3))
