"""What the financial items must satisfy. Expenses and results may have either sign."""

from oprisk.expectations.rules import between

RULES = (
    between("year", 1900, 2199),
    *(
        between(item, 0, message=f"{item} is negative: write income and assets without a minus")
        for item in ("interest_income", "interest_earning_assets", "fee_income")
    ),
    between("dividend_income", 0).as_warning(),
    between("other_operating_income", 0).as_warning(),
)
