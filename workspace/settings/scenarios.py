"""The [scenarios] table."""

from typing import Literal

from oprisk.workspace.settings.section import Section


class ScenariosSettings(Section):
    """How the scenarios in inputs/scenarios.csv enter the model."""

    use: Literal["source", "tail_data", "scenario_only"] = "source"
    """For rows that leave their `use` column empty. `source`: a further source of loss in the
    cell. `tail_data`: the scenario's losses join the cell's tail data. `scenario_only`: counted
    in the scenario-only capital, and not in the headline."""
