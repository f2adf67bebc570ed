"""The words by which a header shows what field it may be, for each input."""

from dataclasses import dataclass

from oprisk.readers.unread import words as w
from oprisk.readers.unread.column import Verdict
from oprisk.readers.unread.words import Words


@dataclass(frozen=True)
class Clue:
    """It holds for a column whose values fit the field, and whose header has all of `needs`.

    A column takes the first clue of its input that holds.
    """

    field: str
    needs: tuple[Words, ...]
    plainly: Verdict | None  # Where the header says nothing else but `beside`.
    otherwise: Verdict | None
    beside: Words = w.FILLER
    unless: Words | None = None
    rivals: bool = False  # Whether a second such column, beside the one that is read, matters.

    def holds(self, name: str) -> bool:
        barred = self.unless is not None and self.unless.occur_in(name)
        return not barred and all(each.occur_in(name) for each in self.needs)

    def verdict(self, name: str) -> Verdict | None:
        for each in (*self.needs, self.beside, w.FILLER):
            name = each.taken_from(name)
        return self.otherwise if name else self.plainly


_MONEY = w.AMOUNT | w.LOSS
_RECEIVED = _MONEY | w.PAID | w.ACTUAL
_SUBJECT = w.EVENT | w.LOSS
_NO_SUM = (
    w.UNREAL | w.NET | w.ID | w.GROSS | Words("after before cost costs expense* fee* *kosten frais")
)
_OF_A_POLICY = w.PREMIUM | w.LIMIT | w.DEDUCTIBLE | Words("insured versichert*")
_CUSTOMER = Words("customer* client* kunde*")
_ENTITY = Clue("entity", (w.ENTITY,), "read", None, w.LEGAL | w.ID)

_INCIDENTS = (
    Clue("recovery_date", (w.RECOVERY,), "read", "warn", w.DATE | w.PAID | w.BOOKED, w.UNREAL),
    Clue("accounting_date", (w.BOOKED,), "read", "stop", w.DATE | _SUBJECT, w.INSURANCE, True),
    Clue("accounting_date", (w.PAID,), "warn", "warn", unless=w.INSURANCE | w.UNREAL),
    Clue("accounting_date", (w.DATE,), "warn", None),
    Clue("discovery_date", (w.DISCOVERED,), "stop", "warn", w.DATE | _SUBJECT),
    Clue("occurrence_date", (w.OCCURRED | w.EVENT,), "stop", "warn", w.DATE | _SUBJECT),
    Clue("other_recovery", (w.RECOVERY, Words("non excl* ex")), "stop", "stop", unless=_NO_SUM),
    Clue("insurance_recovery", (w.INSURANCE, w.RECOVERY), "read", "stop", _RECEIVED, _NO_SUM, True),
    Clue("insurance_recovery", (w.INSURANCE, w.PAID), "read", "stop", _MONEY, _NO_SUM | w.PREMIUM),
    Clue("insurance_recovery", (w.INSURANCE,), "stop", "warn", _MONEY, _NO_SUM | _OF_A_POLICY),
    Clue("other_recovery", (w.REFUND,), "stop", "stop", unless=_NO_SUM | _CUSTOMER, rivals=True),
    Clue(
        "other_recovery",
        (w.RECOVERY,),
        "read",
        "stop",
        _RECEIVED | w.OTHER,
        _NO_SUM | w.REFUND,
        True,
    ),
    Clue("other_recovery", (w.CREDIT,), "stop", None, w.AMOUNT, _NO_SUM),
    Clue("near_miss", (w.NEAR_MISS,), "read", "stop", _SUBJECT),
    Clue("credit_related", (w.CREDIT, w.RELATED), "read", "stop", _SUBJECT | Words("with to au")),
    Clue("credit_related", (w.CREDIT | Words("boundary"),), "stop", None, _SUBJECT),
    Clue("excluded", (w.EXCLUDED,), "stop", "stop"),
    Clue("incident_id", (_SUBJECT, w.ID), "stop", None),
    _ENTITY,
)
_CELL = (
    Clue("business_line", (w.BUSINESS_LINE,), "read", "warn", w.LINE),
    Clue("event_type", (w.RISK | w.EVENT, w.TYPE), "read", "stop", w.LINE | Words("basel")),
)
_VERSIONS = (
    Clue("retired_on", (w.END | Words("retire* withdrawn"),), "stop", "warn", w.DATE | w.TERM),
    Clue("known_from", (w.START,), "stop", "warn", w.DATE | w.TERM),
)
_PER_LOSS = _MONEY | w.SINGLE | w.EVENT
_INSURANCE = (
    Clue("annual_deductible", (w.DEDUCTIBLE, w.YEARLY), "read", "stop", _MONEY, rivals=True),
    Clue("deductible", (w.DEDUCTIBLE,), "read", "stop", _PER_LOSS, rivals=True),
    Clue("annual_limit", (w.LIMIT, w.YEARLY), "read", "stop", _MONEY | w.SINGLE, w.PREMIUM, True),
    Clue("annual_limit", (Words("aggregate agg"),), "read", "stop", w.YEARLY, w.PREMIUM),
    Clue("limit", (w.LIMIT,), "read", "stop", _PER_LOSS, w.PREMIUM, rivals=True),
    Clue("end_date", (w.END,), "read", "stop", w.DATE | w.TERM, w.CLERICAL),
    Clue("start_date", (w.START,), "read", "stop", w.DATE | w.TERM, w.CLERICAL),
    Clue(
        "insurer_rating",
        (Words("*rating* notation calificación bonität"),),
        "read",
        "stop",
        w.INSURANCE | w.CREDIT | Words("s p moody* fitch"),
    ),
    Clue("payment_rate", (Words("share coinsurance co_insurance quota anteil"),), "warn", "warn"),
    *_CELL,
    Clue("event_type", (w.RISK | Words("scope covered"),), "stop", "warn", w.LINE),
    # A policy without a limit or an end is the best there is, so any sum or date may be one.
    Clue("limit", (), "stop", "stop", unless=w.PREMIUM | w.ID | w.YEARLY),
    Clue("end_date", (), "stop", "stop", unless=w.CLERICAL | w.START),
    Clue("deductible", (), "warn", "warn", unless=w.PREMIUM | w.ID | w.PERIOD),
    Clue("annual_limit", (), "warn", "warn", unless=w.PREMIUM | w.ID | w.PERIOD),
)
_YEARS = Words("x year* events")
_SCENARIOS = (
    Clue("loss_p99", (Words("99 99th p99 1_in_100_events"),), "read", "stop", _MONEY | w.SEVERE),
    Clue("loss_p95", (Words("95 95th p95 1_in_20_events"),), "read", "stop", _MONEY | w.SEVERE),
    Clue("loss_p90", (Words("90 90th p90 1_in_10_events"),), "read", "stop", _MONEY | w.SEVERE),
    Clue("median_loss", (w.MEDIAN,), "read", "stop", _MONEY),
    Clue("median_loss", (w.TYPICAL,), "stop", "stop", unless=w.FREQUENCY),
    Clue("loss_p90", (w.SEVERE,), "stop", "stop", unless=w.FREQUENCY | w.ONCE_IN),
    Clue("return_period", (w.ONCE_IN,), "read", "stop", w.FREQUENCY | _YEARS, _MONEY),
    Clue("annual_frequency", (w.FREQUENCY,), "stop", "stop"),
    Clue("loss_1", (_MONEY,), "warn", "warn"),
    *_CELL,
    *_VERSIONS,
)
_LEASE = Words("lease leases *leasing*")  # Basel counts leases with interest.
_VALID_FROM = Clue("valid_from", (w.START,), "stop", "warn", w.DATE | w.TERM)

_BY_INPUT = {
    "incidents": _INCIDENTS,
    "amounts": _INCIDENTS,
    "insurance": _INSURANCE,
    "scenarios": _SCENARIOS,
    "experts": (
        Clue("annual_frequency", (w.FREQUENCY,), "stop", "warn"),
        Clue("annual_loss", (_MONEY, w.YEARLY), "stop", "warn"),
        Clue("mean_loss", (_MONEY | w.TYPICAL,), "stop", "warn"),
        Clue("weight", (Words("weight* gewicht* poids peso"),), "stop", "warn"),
        *_CELL,
        *_VERSIONS,
    ),
    "external_losses": (
        Clue("threshold", (Words("threshold* *schwelle* seuil umbral soglia"),), "stop", "stop"),
        Clue("firm_size", (Words("size revenue* income assets"),), "warn", "warn"),
        Clue("occurrence_date", (w.OCCURRED | _SUBJECT,), "warn", "warn"),
        *_CELL,
        *_VERSIONS,
    ),
    "severity_priors": (*_CELL, *_VERSIONS),
    "limits": (
        Clue("measure", (w.MEASURED | w.TYPE,), "read", "stop", w.LIMIT, w.RISK | w.EVENT),
        *_CELL,
        _VALID_FROM,
    ),
    "financials": (
        Clue("interest_income", (_LEASE, w.INCOME), None, None, rivals=True),
        Clue("interest_expense", (_LEASE,), None, None, unless=Words("asset*"), rivals=True),
        _ENTITY,
    ),
    "rates": (Clue("date", (), "stop", "stop", unless=w.CLERICAL | w.END),),
    "own_funds": (Clue("market_rwa", (Words("market* markt* marché mercado"),), "warn", "warn"),),
}

# Fields that stand in for one another, so that having one settles the others.
ALTERNATIVES = (
    {"annual_frequency", "return_period", "once_in_years_1"},
    {"mean_loss", "annual_loss", "share_of_activity"},
    {"market_rwa", "market_capital"},
    {"cells", "business_line"},
    {"cells", "event_type"},
)


def clues_for(name: str) -> tuple[Clue, ...]:
    return _BY_INPUT.get(name, (*_CELL, _VALID_FROM))
