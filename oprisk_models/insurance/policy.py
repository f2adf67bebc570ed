"""Excess-of-loss insurance and its haircuts (Karam and Planchet, 2012, section 4.5)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import TypeVar

import numpy as np

from oprisk_models._core.arrays import Floats
from oprisk_models.errors import ModelError
from oprisk_models.model.cell_names import cell_labels, cell_name

# What a policy pays under its contract, and then after each haircut in turn.
STAGES = ("contract", "residual_term", "payment_uncertainty", "insurer_default")

# What the clauses of one policy have in common.
SHARED_TERMS = (
    *("annual_deductible", "annual_limit", "residual_days", "payment_rate"),
    *("default_probability", "default_recovery", "insurer"),
)

Amounts = TypeVar("Amounts", float, Floats)


@dataclass(frozen=True)
class Policy:
    """Pays the part of each loss in its cells above `deductible`, up to `limit`.

    The year's claims from all its cells are added up, and paid above `annual_deductible`, up to
    `annual_limit`. Policies that name the same `insurer` default together. In `cells`, a star
    stands for any business line or any event type.

    A policy with several clauses is one of these for each, which all name it in `clause_of` and
    agree in `SHARED_TERMS`. A clause's claims count up to its `annual_sublimit`.
    """

    name: str
    cells: tuple[str, ...]
    deductible: float = 0.0
    limit: float = math.inf
    annual_deductible: float = 0.0
    annual_limit: float = math.inf
    residual_days: float = 365
    payment_rate: float = 1.0
    default_probability: float = 0.0
    default_recovery: float = 0.0
    insurer: str = ""
    annual_sublimit: float = math.inf
    clause_of: str = ""

    def __post_init__(self) -> None:
        for key in ("deductible", "annual_deductible", "residual_days"):
            self._require(key, 0 <= getattr(self, key) < math.inf, "zero or more")
        for key in ("limit", "annual_limit", "annual_sublimit"):
            self._require(key, getattr(self, key) > 0, "above zero")
        for key in ("payment_rate", "default_probability", "default_recovery"):
            self._require(key, 0 <= getattr(self, key) <= 1, "from 0 to 1")

    def _require(self, key: str, holds: bool, wanted: str) -> None:
        if not holds:
            raise ModelError(f"A policy's `{key}` must be {wanted}, not {getattr(self, key):g}.")

    def covers(self, cell: str) -> bool:
        line, kind = cell_labels(cell)
        names = cell, cell_name(line, "*"), cell_name("*", kind), cell_name("*", "*")
        return any(name in self.cells for name in names)

    def overlaps(self, other: "Policy") -> bool:
        """Whether some cell, modelled or not, is covered by both."""
        return any(
            all(a == b or "*" in (a, b) for a, b in zip(own, theirs, strict=True))
            for own, theirs in product(map(cell_labels, self.cells), map(cell_labels, other.cells))
        )

    @property
    def policy_id(self) -> str:
        return self.clause_of or self.name

    @property
    def obligor(self) -> str:
        """Whose default stops the payment."""
        return self.insurer or self.policy_id

    @property
    def ceiling(self) -> float:
        """The year's claims beyond which no more is paid."""
        return min(self.annual_sublimit, self.annual_deductible + self.annual_limit)

    @property
    def term_factor(self) -> float:
        """The share recognised for the term that is left (their equation 4.5)."""
        return min(self.residual_days / 365, 1.0) if self.residual_days > 90 else 0.0


def clauses_by_policy(policies: Sequence[Policy]) -> dict[str, list[int]]:
    """The places of each policy's clauses. One without clauses has its own place."""
    places: dict[str, list[int]] = {}
    for place, policy in enumerate(policies):
        places.setdefault(policy.policy_id, []).append(place)
    return places


def check_clauses(policies: Sequence[Policy]) -> None:
    for places in clauses_by_policy(policies).values():
        for one, other in combinations((policies[place] for place in places), 2):
            both = f"The clauses `{one.name}` and `{other.name}`"
            for key in SHARED_TERMS:
                if getattr(one, key) != getattr(other, key):
                    raise ModelError(f"{both} are of one policy, so they need the same `{key}`.")
            if one.overlaps(other):
                raise ModelError(
                    f"{both} cover the same cell, so each loss in it would be claimed twice. Make "
                    "them one clause, with the terms that hold for all the cell's losses."
                )


def recoveries(
    policies: Sequence[Policy], claims: Floats, generator: np.random.Generator
) -> Floats:
    """Recoveries by stage, policy and year, from the claims by policy and year (equation 4.8).

    Clauses share their policy's payment in proportion to their claims within the sub-limits.
    """
    insurers = sorted({policy.obligor for policy in policies})
    health = dict(zip(insurers, generator.random((len(insurers), claims.shape[1])), strict=True))
    paid = np.empty((len(STAGES), *claims.shape))
    for places in clauses_by_policy(policies).values():
        policy = policies[places[0]]
        counted = [np.minimum(claims[place], policies[place].annual_sublimit) for place in places]
        total = sum(counted[1:], counted[0])
        due = np.clip(total - policy.annual_deductible, 0, policy.annual_limit)
        for place, own in zip(places, counted, strict=True):
            paid[0, place] = due if len(places) == 1 else due * (own / np.maximum(total, 1e-300))
    for index, policy in enumerate(policies):
        failed = health[policy.obligor] < policy.default_probability
        paid[1, index] = paid[0, index] * policy.term_factor
        paid[2, index] = paid[1, index] * policy.payment_rate
        paid[3, index] = paid[2, index] * np.where(failed, policy.default_recovery, 1.0)
    return paid


def capped_capital(gross: Amounts, net: Amounts, relief_cap: float) -> Amounts:
    """Capital after insurance, which may lower it by at most the share `relief_cap`."""
    # fmax, because an infinite ES under a cap of 1 has a least value of 0 times infinity.
    capital = np.minimum(gross, np.fmax(net, (1 - relief_cap) * gross))
    return capital if isinstance(gross, np.ndarray) else float(capital)


def relief_is_capped(gross: float, net: float, relief_cap: float) -> bool:
    return capped_capital(gross, net, relief_cap) > net
