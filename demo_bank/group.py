"""The synthetic group: a parent bank, a bank in Poland and an asset manager."""

import polars as pl

PARENT, POLISH, MANAGER = "Demo Bank AG", "Demo Bank Polska", "Demo Invest"
CURRENCIES = {PARENT: "EUR", POLISH: "PLN", MANAGER: "EUR"}
# Each business line's losses fall on the entities in these shares.
SHARES = {
    "retail_banking": {PARENT: 0.7, POLISH: 0.3},
    "commercial_banking": {PARENT: 0.8, POLISH: 0.2},
    "trading_and_sales": {PARENT: 1.0},
    "asset_management": {MANAGER: 1.0},
}


def tables() -> dict[str, pl.DataFrame]:
    tree = {"entity": [PARENT, POLISH, MANAGER], "parent": [None, PARENT, PARENT]}
    return {"entities": pl.DataFrame(tree | {"aliases": [_lei(number) for number in (1, 2, 3)]})}


def _lei(number: int) -> str:
    """An invented code with the check digits of ISO 17442."""
    body = f"DEMO{number:014}"
    digits = int("".join(str(int(each, 36)) for each in body))
    return f"{body}{98 - 100 * digits % 97:02}"
