"""What a reader of simulated figures must not miss, worded for a run and for the terminal."""

from oprisk.workspace.wording import first_few
from oprisk_models.aggregation.bank_result import FEWEST_TRUSTED_YEARS, BankResult


def cautions(result: BankResult, cap_name: str) -> dict[str, str]:
    """Messages by their code. `cap_name` is what the user calls the cap on years."""
    messages = {}
    if result.stopped_short:
        limit, mend = f"the cap of {result.years:,} years", f"Raise {cap_name}"
        if not result.years:
            limit, mend = "its finest grid", "Use the mc engine"
        messages["precision_not_reached"] = (
            f"The engine stopped at {limit} with a standard error of {result.precision:.2%}, "
            f"above the {result.request.precision:.2%} asked for. {mend} for more."
        )
    if names := result.cells_without_mean:
        messages["infinite_mean"] = (
            f"The mean loss is infinite in {first_few(names)}, so ES and expected loss do not "
            "exist. The VaR stands; review the tail."
        )
    if result.too_few_years:
        messages["too_few_years"] = (
            f"{result.years} years are too few for the standard errors to be trusted. "
            f"Simulate at least {FEWEST_TRUSTED_YEARS:,}."
        )
    elif names := result.disagreeing_cells:
        messages["engines_disagree"] = (
            f"The simulation and the grid engine differ beyond their errors in {first_few(names)}. "
            "Compare the engines before relying on the figure."
        )
    if result.superadditive:
        messages["total_exceeds_sum"] = (
            f"The total VaR exceeds the sum of the cells' by {-result.diversification:,.0f}. That "
            "is no error: very heavy tails and very rare losses do not diversify."
        )
    return messages
