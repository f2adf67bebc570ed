"""Basel II's approaches on gross income (Basel Committee 2006, paragraphs 649 to 654)."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

BETAS = {
    "corporate_finance": 0.18,
    "trading_and_sales": 0.18,
    "retail_banking": 0.12,
    "commercial_banking": 0.15,
    "payment_and_settlement": 0.18,
    "agency_services": 0.15,
    "asset_management": 0.12,
    "retail_brokerage": 0.12,
}
LENDING_LINES = ("retail_banking", "commercial_banking")


@dataclass(frozen=True)
class Term:
    """One line's indicator in one year, and the share of it that is charged."""

    year: int
    business_line: str
    indicator: float
    factor: float

    @property
    def charge(self) -> float:
        return self.indicator * self.factor


@dataclass(frozen=True)
class IncomeCapital:
    terms: tuple[Term, ...]
    counted_years: frozenset[int]  # Those whose charge is positive.
    divisor: int

    @property
    def capital(self) -> float:
        charges = (term.charge for term in self.terms if term.year in self.counted_years)
        return math.fsum(charges) / max(self.divisor, 1)


def basic_indicator(income: Mapping[int, float], alpha: float = 0.15) -> IncomeCapital:
    """A year without a positive income leaves both the sum and the divisor."""
    terms = tuple(Term(year, "all", amount, alpha) for year, amount in sorted(income.items()))
    counted = _positive_years(terms)
    return IncomeCapital(terms, counted, len(counted))


def standardised(terms: Iterable[Term]) -> IncomeCapital:
    """Lines offset within a year. A negative year counts as zero, and stays in the divisor."""
    ordered = tuple(sorted(terms, key=lambda term: (term.year, term.business_line)))
    return IncomeCapital(ordered, _positive_years(ordered), len({term.year for term in ordered}))


def alternative_standardised(
    terms: Iterable[Term], loans: Mapping[str, Sequence[float]], loan_factor: float = 0.035
) -> IncomeCapital:
    """As `standardised`, with a share of mean loans for the income of each line in `loans`."""
    return standardised(
        replace(term, indicator=loan_factor * fmean(loans[term.business_line]))
        if term.business_line in loans
        else term
        for term in terms
    )


def _positive_years(terms: Sequence[Term]) -> frozenset[int]:
    return frozenset(
        year
        for year in {term.year for term in terms}
        if math.fsum(term.charge for term in terms if term.year == year) > 0
    )
