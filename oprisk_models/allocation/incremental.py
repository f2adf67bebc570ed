"""In proportion to what the bank's VaR would lose without each unit (Jorion 2001)."""

from oprisk_models.allocation.portfolio import Portfolio, Shares


def incremental(portfolio: Portfolio) -> Shares:
    return Shares.of(portfolio.groups.added_last, "units' incremental VaRs")
