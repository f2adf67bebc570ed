"""One model validation of one run: what it tests, and where its rows go."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

import polars as pl

from oprisk.tasks.what_if.basis import Basis, approximate_capital, floor_of, other_software
from oprisk.tasks.what_if.changes import Changes, apply_changes
from oprisk.tasks.what_if.rerun import Inputs
from oprisk.workspace.run import Run
from oprisk.workspace.settings.validation import ValidationSettings
from oprisk.workspace.version import code_version
from oprisk_models.aggregation.approximations.capital import capital_from_var


@dataclass(frozen=True)
class Validation:
    """`run` has the settings that it was made with; `settings` are today's."""

    run: Run
    settings: ValidationSettings
    number: int
    basis: Basis

    @classmethod
    def of(cls, run: Run, settings: ValidationSettings) -> "Validation":
        return cls(run, settings, run.read("validations").height + 1, Basis.of(run))

    def append(self, table: str, rows: Iterable[Mapping[str, Any]]) -> None:
        self.run.append(table, ({"validation": self.number, **row} for row in rows))

    def read(self, table: str) -> pl.DataFrame:
        return self.run.read(table).filter(validation=self.number).drop("validation")

    def conclude(self, test: str, p_value: float | None, message: str) -> None:
        verdict = (
            "not_tested" if p_value is None else "flagged" if self.flags(p_value) else "passed"
        )
        finding = {"test": test, "verdict": verdict, "p_value": p_value, "message": message}
        self.append("validation_findings", [finding])

    def flags(self, p_value: float) -> bool:
        return p_value <= self.settings.significance

    @cached_property
    def base(self) -> Basis:
        """The run's model as this software fits it, so that an upgrade is part of no change."""
        if other_software(self.run):
            return replace(self.basis, cells=None, copula=None).fitted()
        return self.basis

    def changed(self, changes: Changes) -> Inputs:
        inputs = replace(Inputs.of(self.run), settings=self.basis.settings)
        return apply_changes(self.run, inputs, changes).inputs

    def against_official(
        self, approximate: float, before: float | None = None
    ) -> dict[str, float | None]:
        """A what-if's approximate VaR as capital, and its change from the published one.

        `before` is the approximate VaR without the change, where that is not the run's model's.
        """
        simulated, floor = (
            self.run.read("simulation")["capital_before_floor"][0],
            floor_of(self.run),
        )
        official = max(simulated, floor)
        capital = capital_from_var(
            approximate,
            approximate_base=before or self._approximate,
            simulated_base=simulated,
            floor=floor,
        )
        relative = capital / official - 1 if official else None
        return {"capital": capital, "change": capital - official, "relative_change": relative}

    def record(self, flow_run_id: str | None = None) -> None:
        row = {
            "validated_at": datetime.now(UTC).replace(tzinfo=None),
            "code_version": code_version(),
            "settings": self.settings.model_dump_json(),
            "flow_run_id": flow_run_id,
        }
        self.append("validations", [row])

    @cached_property
    def _approximate(self) -> float:
        return approximate_capital(self.base)
