"""Every prior of the default model. docs/methods/default-model.md has them in one table."""

from collections.abc import Callable, Sequence
from math import inf, log
from typing import NamedTuple

import numpy as np

from oprisk_models._core.arrays import Floats, Integers
from oprisk_models.pooling import forms

# No family is exactly true: each knot's hazard may be off by this share (the model discrepancy of
# Kennedy and O'Hagan, 2001). It keeps thousands of small losses from dictating the tail.
DISCREPANCY = 0.03
# In the body, where a cell's own losses may overrule its form: each such share's probability.
BODY_DISCREPANCIES = {DISCREPANCY: 0.95, 0.3: 0.04, 1.0: 0.01}
BODY_RISK_SET = 20.0  # Where so many of a cell's losses are left, they overrule it by half.
HALF_WEIGHT_RISK_SET = 10.0  # Where an event type has so many left, the likelihood counts half.
RECORD_WEIGHT = 0.5  # But where only the bank's largest loss is left, it counts this much.
BELOW_FLOOR = 0.12  # The prior probability that a loss lies under a floor above the threshold.
JEFFREYS_COUNT = 0.5  # The shape of Jeffreys' gamma prior on a Poisson rate.

_LEARNT, _FIXED = (inf, 4.0, 4.0), (inf, inf, inf)


class Parameter(NamedTuple):
    """A cell's value is the mean plus normal effects of the bank, its event type and itself."""

    mean: float
    sds: tuple[float, float, float]  # Of those three effects.
    # The degrees of freedom of each variance's prior. An infinite number fixes the variance.
    firmness: tuple[float, float, float] = _LEARNT


class Form(NamedTuple):
    name: str
    log_hazard: Callable[..., Floats]
    parameters: tuple[Parameter, ...]
    weight: float = 0.0  # In proportion to the prior probability that the whole bank has this form.
    tail_share: float = 1.0  # Roughly the share of the losses above its splice.
    outlier_odds: float = 1.0  # The factor on the prior odds of an outlier among such cells.
    shifted: bool = False  # Whether `type_shifts` add to its tail parameter.

    def without_types(self) -> "Form":
        """Where event types do not tell cells apart, the cells' own spread has to be learnt."""
        return self._replace(
            parameters=tuple(each._replace(firmness=_LEARNT) for each in self.parameters)
        )


# The GPD's spreads are fixed. Were they learnt, a large loss in a light event type would make the
# types look more alike, draw the heavy ones towards it, and lower capital.
_GPD_TAIL = Parameter(0.62, (0.4, 0.2, 0.055), _FIXED)
_PARETO_TAIL = Parameter(0.65, (0.35, 0.07, 0.05), (inf, 3.0, 6.0))
# Here the parameter shapes the body too, so that a small change in it goes further.
_LIGHT_TAIL = Parameter(0.58, (0.3, 0.04, 0.025), (inf, 3.0, 4.0))
_LOG_SCALE = Parameter(1.0, (1.5, 0.25, 0.3))
_MU = Parameter(0.0, (2.0, 0.3, 0.35))


def _spliced(percent: int, weight: float) -> Form:
    log_sigma = Parameter(log(1.6), (0.35, 0.06, 0.08))
    log_depth = Parameter(log(log(100 / percent)), (0.15, 0.03, 0.08))
    log_mass, jump = Parameter(0.0, (0.6, 0.03, 0.05), _FIXED), Parameter(0.0, (0.3, 0.05, 0.1))
    parameters = (_PARETO_TAIL, _MU, log_sigma, log_depth, log_mass, jump)
    return Form(f"gpd_top_{percent}", forms.spliced, parameters, weight, percent / 100)


_POPULATIONS = (
    _LIGHT_TAIL,
    _MU,
    Parameter(log(1.2), (0.4, 0.03, 0.05)),  # The log of the routine losses' sigma.
    Parameter(3.0, (1.0, 0.1, 0.15)),  # The gap between the log medians.
    Parameter(-3.0, (1.3, 0.15, 0.2)),  # The log odds of a rare loss.
)
_LOG_POWER = Parameter(0.1, (0.4, 0.08, 0.12))
FORMS = {
    form.name: form
    for form in (
        Form("gpd", forms.gpd, (_GPD_TAIL, _LOG_SCALE), 0.3),
        # A heavy GPD looks so like a lognormal that an outlier here needs better odds to be found.
        Form("lognormal", forms.lognormal, (_LIGHT_TAIL, _MU), 0.045, outlier_odds=2.5),
        Form("weibull", forms.weibull, (_LIGHT_TAIL._replace(mean=0.4), _LOG_SCALE), 0.15),
        # Rare, because it reads the far tail off the body, and a splice can stand in for it.
        Form("burr", forms.burr, (_PARETO_TAIL, _LOG_SCALE, _LOG_POWER), 0.01),
        _spliced(30, 0.07),
        _spliced(10, 0.09),
        _spliced(3, 0.08),
        Form("rare_lognormal", forms.rare_lognormal, _POPULATIONS, 0.04),
        Form("rare_loglogistic", forms.rare_loglogistic, _POPULATIONS, 0.01),
    )
}
# The GPD where `type_shifts` explain part of the spread between event types.
SHIFTED_GPD = FORMS["gpd"]._replace(
    parameters=(_GPD_TAIL._replace(sds=(0.22, 0.15, 0.055)), _LOG_SCALE),
    # With better odds, a large loss in a sibling cell could explain an outlier away.
    outlier_odds=0.4,
    shifted=True,
)
# The weights that differ with the industry prior. Banks' losses are known to have Pareto tails
# (Moscadelli, 2004). The mixed hypothesis is slight: where it rivals the GPD, a large loss in a
# light event type shifts weight to it, and lowers capital.
_INDUSTRY_WEIGHTS = {"gpd": 1.0, "gpd_top_30": 0.23, "gpd_top_10": 0.3, "gpd_top_3": 0.26}
_INDUSTRY_MIXED_WEIGHT = 0.05
# Under this one the losses can overrule the shifts.
_UNSHIFTED_GPD = FORMS["gpd"]._replace(weight=0.1, outlier_odds=SHIFTED_GPD.outlier_odds)
# Or each cell is one of these, with equal probability. The other form explains most odd cells.
_MIXED_WEIGHT = 0.8
MIXED_FORMS = tuple(
    Form(name, log_hazard, (Parameter(mean, sds, _FIXED), scale), outlier_odds=0.4)
    for name, log_hazard, mean, sds, scale in (
        ("gpd", forms.gpd, 0.52, (0.12, 0.07, 0.07), _LOG_SCALE),
        ("lognormal", forms.lognormal, 0.61, (0.08, 0.04, 0.035), _MU),
    )
)
# That hypothesis has only a lower bound for its log evidence, and pays for which cell is which.
# Without this allowance a splice wins even in banks that are mixed, and doubles their capital.
# It is given in full only where half the losses lie in cells that clearly have each form, and in
# a bank of so many cells. In a small one it would let a heavy cell pass for a lognormal.
MIXED_ALLOWANCE, MIXED_ALLOWANCE_CELLS = 6.0, 40


def _own(mean: float, sd: float) -> Parameter:
    return Parameter(mean, (1e-6, 1e-6, sd), _FIXED)


# Any cell may be an exception, which borrows only the mean of its scale. An outlier has the tail
# that extreme value theory gives any law (Pickands, 1975), and a heavy one.
OUTLIER = Form("gpd", forms.gpd, (_own(0.97, 0.2), _own(0.0, 0.5)))
OUTLIER_LOSSES = 300  # A cell with this many has half the prior probability of a large one.
# A wide lognormal among lighter cells would pass for an outlier, were it not on offer as itself.
STRAY = Form("lognormal", forms.lognormal, (_own(0.58, 0.1), _own(0.0, 0.8)))
STRAY_SHARE = 0.003


def _of_type(mean: float, sd: float, cell_sd: float) -> Parameter:
    return Parameter(mean, (1e-6, sd, cell_sd), _FIXED)


# A whole event type may be an exception too, and borrow nothing: legal losses are often of another
# order than the rest, and if they are lognormal would pass for a GPD with no mean. Both forms are
# on offer, so that the choice between them rests on the losses' shape and not on their size.
# Each weight is a type's prior probability of that form.
_STRAY_TYPES = (
    Form("gpd", forms.gpd, (_of_type(0.62, 0.14, 0.055), _of_type(2, 1, 0.3)), 0.1, shifted=True),
    Form("lognormal", forms.lognormal, (_of_type(0.6, 0.1, 0.03), _of_type(1.5, 1, 0.35)), 0.08),
)

# Each event type's percent of the number, and of the amount, of the losses of EUR 20,000 or more
# in the 2008 Loss Data Collection Exercise (Basel Committee, 2009).
_INDUSTRY_SHARES = {
    "internal_fraud": (4.2, 6.1),
    "external_fraud": (26.3, 8.0),
    "employment_practices": (17.5, 6.0),
    "clients_products": (18.2, 52.4),
    "physical_assets": (1.2, 1.4),
    "business_disruption": (2.0, 1.2),
    "execution_delivery": (30.6, 24.9),
}
# A GPD's mean goes as 1 / (1 - xi). At xi 0.6, a slope of 0.4 would put a larger mean loss down to
# the tail alone, and none of it to the scale.
_XI_PER_LOG_MEAN = 0.25


def type_shifts(event_types: Sequence[str]) -> Floats:
    """What each cell's event type adds to its prior xi. Nothing, unless the taxonomy is Basel's.

    Half of its names suffice, so that a loss under one new name leaves the rest as they were.
    """
    names = set(event_types) - {"all"}
    if 2 * len(names & _INDUSTRY_SHARES.keys()) < len(names):
        return np.zeros(len(event_types))
    counts, amounts = np.array([_INDUSTRY_SHARES.get(name, (1, 1)) for name in event_types]).T
    return _XI_PER_LOG_MEAN * np.log(amounts / counts)


def bank_forms(shifted: bool) -> dict[str, Form]:
    if not shifted:
        return FORMS
    reweighed = {
        name: form._replace(weight=_INDUSTRY_WEIGHTS.get(name, form.weight))
        for name, form in (FORMS | {"gpd": SHIFTED_GPD}).items()
    }
    return reweighed | {"unshifted_gpd": _UNSHIFTED_GPD}


def stray_types(event_types: int) -> list[Form]:
    """A finer taxonomy than Basel's expects no more of them. A bank's only type cannot stray."""
    part = min(len(_INDUSTRY_SHARES) / event_types, 1.0)
    return [form._replace(weight=part * form.weight) for form in _STRAY_TYPES if event_types > 1]


def mixed_weight(shifted: bool) -> float:
    return _INDUSTRY_MIXED_WEIGHT if shifted else _MIXED_WEIGHT


def form_weights(shifted: bool) -> dict[str, float]:
    """The prior probability of each form, for a cell that is no exception."""
    weights = dict.fromkeys(FORMS, 0.0)
    for form in bank_forms(shifted).values():
        weights[form.name] += form.weight
    for form in MIXED_FORMS:
        weights[form.name] += mixed_weight(shifted) / len(MIXED_FORMS)
    return {name: weight / sum(weights.values()) for name, weight in weights.items()}


def rate_without_losses(years: float) -> float:
    """The posterior mean of a yearly rate under Jeffreys' prior: none so far is not none ever."""
    return JEFFREYS_COUNT / years


def outlier_priors(losses: Integers, share: float) -> Floats:
    """Each cell's prior probability of being an outlier, where a large cell's is `share`.

    A thin cell can neither show nor refute that it is, and the mere possibility in dozens of them
    would only load the bank's capital. So the probability goes to cells whose losses can test it.
    A bank's only cell has no others to be unlike.
    """
    return (len(losses) > 1) * share / (1 + (OUTLIER_LOSSES / (losses + 1)) ** 2)
