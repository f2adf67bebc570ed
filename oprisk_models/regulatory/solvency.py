"""Solvency II's operational charge (Regulation 2015/35, Article 204).

QIS5's calibration, which is Karam and Planchet's (2012) formulas (2.19) and (2.20), differs only
in the growth of premiums that it lets pass.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

GROWTH = {"current": 1.2, "qis5": 1.1}
MODULES = ("market", "default", "life", "health", "non_life")
# Karam and Planchet (2012), Table 8.
CORRELATIONS = (
    (1.00, 0.25, 0.25, 0.25, 0.25),
    (0.25, 1.00, 0.25, 0.25, 0.50),
    (0.25, 0.25, 1.00, 0.25, 0.00),
    (0.25, 0.25, 0.25, 1.00, 0.00),
    (0.25, 0.50, 0.00, 0.00, 1.00),
)


@dataclass(frozen=True)
class Insurer:
    """Amounts before reinsurance. The life figures include the unit-linked ones."""

    earned_life: float = 0.0
    earned_unit_linked: float = 0.0
    earned_non_life: float = 0.0
    previous_earned_life: float = 0.0
    previous_earned_unit_linked: float = 0.0
    previous_earned_non_life: float = 0.0
    provisions_life: float = 0.0
    provisions_unit_linked: float = 0.0
    provisions_non_life: float = 0.0
    expenses_unit_linked: float = 0.0


@dataclass(frozen=True)
class OperationalCharge:
    premium_charge: float  # Growth included.
    growth_charge: float
    provision_charge: float
    cap: float
    unit_linked_charge: float

    @property
    def capital(self) -> float:
        basic = max(self.premium_charge, self.provision_charge)
        return min(self.cap, basic) + self.unit_linked_charge


def basic_scr(modules: Sequence[float], intangibles: float = 0.0) -> float:
    """Formula (2.18), from the charges of MODULES."""
    products = (
        correlation * first * second
        for row, first in zip(CORRELATIONS, modules, strict=True)
        for correlation, second in zip(row, modules, strict=True)
    )
    return math.sqrt(math.fsum(products)) + intangibles


def operational_charge(insurer: Insurer, bscr: float, growth: float) -> OperationalCharge:
    life = insurer.earned_life - insurer.earned_unit_linked
    previous_life = insurer.previous_earned_life - insurer.previous_earned_unit_linked
    non_life, previous_non_life = insurer.earned_non_life, insurer.previous_earned_non_life
    on_growth = 0.04 * max(life - growth * previous_life, 0.0)
    on_growth += 0.03 * max(non_life - growth * previous_non_life, 0.0)
    on_provisions = 0.0045 * max(insurer.provisions_life - insurer.provisions_unit_linked, 0.0)
    on_provisions += 0.03 * max(insurer.provisions_non_life, 0.0)
    return OperationalCharge(
        premium_charge=0.04 * life + 0.03 * non_life + on_growth,
        growth_charge=on_growth,
        provision_charge=on_provisions,
        cap=0.3 * bscr,
        unit_linked_charge=0.25 * insurer.expenses_unit_linked,
    )
