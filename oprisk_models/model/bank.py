"""The model of a whole bank: all that an engine needs."""

from collections import Counter
from dataclasses import dataclass, field

from oprisk_models.copulas import Dependence
from oprisk_models.errors import ModelError
from oprisk_models.insurance.policy import Policy, check_clauses
from oprisk_models.model.cell import CellModel


@dataclass(frozen=True)
class BankModel:
    """A correlation matrix follows the order of `cells`. A policy may name absent cells."""

    cells: tuple[CellModel, ...]
    dependence: Dependence = field(default_factory=Dependence)
    policies: tuple[Policy, ...] = ()

    def __post_init__(self) -> None:
        if not self.cells:
            raise ModelError("A model needs at least one cell.")
        for kind, names in (("cells", self.names), ("policies", [p.name for p in self.policies])):
            if repeated := [name for name, count in Counter(names).items() if count > 1]:
                raise ModelError(f"Two {kind} are named `{repeated[0]}`.")
        check_clauses(self.policies)
        for copula in (self.dependence.copula, *self.dependence.alternatives):
            copula.check_size(len(self.cells))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(cell.name for cell in self.cells)
