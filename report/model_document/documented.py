"""What one run did, as far as the choice of its document's text depends on that."""

import json
from functools import cached_property
from typing import Any

from oprisk.report.stored import Stored, largest_first
from oprisk.report.tables import Row
from oprisk.workspace.version import code_version


class Documented(Stored):
    """Answers from stored rows. `run.settings` would fill an old run with today's defaults."""

    @cached_property
    def record(self) -> Row:
        return self.rows("runs")[0]

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Every setting as it stood, with the defaults of the version that made the run."""
        return json.loads(self.record["settings"])

    def setting(self, key: str) -> Any:
        """The value of a `table.key`. None if it was unset, or did not exist yet."""
        table, name = key.split(".")
        return self.settings.get(table, {}).get(name)

    @property
    def manual_applies(self) -> bool:
        return is_this_release(self.record["code_version"])

    @cached_property
    def simulation(self) -> Row:
        return self.rows("simulation")[0]

    @cached_property
    def cells(self) -> list[Row]:
        return largest_first(self.rows("cell_capital"), "var")

    @property
    def pooled(self) -> list[Row]:
        return self.rows("pooled_cells", used=True)

    @property
    def fitted_alone(self) -> list[Row]:
        return self.rows("cell_fits", used=True)

    @property
    def forecasts(self) -> bool:
        return bool(self.rows("count_forecasts"))

    @property
    def joins_cells(self) -> bool:
        return len(self.cells) > 1

    @property
    def copula(self) -> Row:
        """Its name and parameters, as simulated."""
        return json.loads(self.simulation["dependence"])

    @property
    def estimates_correlation(self) -> bool:
        taken = self.copula.keys() & {"correlation", "theta"}
        given = self.setting("dependence.correlation") is not None or (
            "theta" in taken and self.setting("dependence.theta") is not None
        )
        return self.joins_cells and bool(taken) and not given

    @property
    def scenarios(self) -> list[Row]:
        return self.rows("scenarios", status="in_force")

    @property
    def answers(self) -> list[Row]:
        return self.rows("expert_answers", status="used")

    @property
    def external_losses(self) -> list[Row]:
        return self.rows("external_losses", status="used")

    @property
    def given_priors(self) -> list[Row]:
        return self.rows("severity_priors", status="used")

    @property
    def has_industry_prior(self) -> bool:
        return bool(self.pooled and self.rows("notices", code="industry_prior"))

    @property
    def policies(self) -> list[Row]:
        return self.rows("insurance_policies", status="recognised")

    @property
    def floor_binds(self) -> bool:
        return (self.simulation["capital_floor"] or 0) > self.simulation["capital_before_floor"]


def release(version: str) -> str:
    """The "0.2" of "0.2.1+3fa9c0". Methods change from one such release to the next."""
    return ".".join(version.partition("+")[0].split(".")[:2])


def is_this_release(version: str) -> bool:
    return release(version) == release(code_version())
