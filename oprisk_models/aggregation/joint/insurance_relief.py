"""What insurance takes off the VaR: haircut by haircut, and policy by policy."""

from dataclasses import dataclass

from oprisk_models.aggregation.joint.copula_years import GROSS, NET, JointSimulation, Key
from oprisk_models.aggregation.monte_carlo.histogram import section_error
from oprisk_models.insurance.policy import STAGES, clauses_by_policy


@dataclass(frozen=True)
class Saving:
    """A fall in the VaR. Both VaRs are on common random numbers, so its error is small."""

    amount: float
    standard_error: float


@dataclass(frozen=True)
class PolicyRelief:
    name: str
    saving: Saving  # The net VaR without this policy's recoveries, less the net VaR.
    mean_recoveries: tuple[float, ...]  # A year, at each of `STAGES`.


@dataclass(frozen=True)
class Relief:
    stages: tuple[Saving, ...]  # From the gross VaR, at each of `STAGES`.
    policies: tuple[PolicyRelief, ...]


def insurance_relief(joined: JointSimulation) -> Relief:
    confidence = joined.plan.request.confidence

    def saving(higher: Key, lower: Key) -> Saving:
        high, low = (joined.distributions[key].section_vars(confidence) for key in (higher, lower))
        return Saving(max(float((high - low).mean()), 0.0), section_error(high - low))

    policies = (
        PolicyRelief(
            name,
            saving(("without", name), NET),
            tuple(joined.mean_recoveries[:, places].sum(axis=1).tolist()),
        )
        for name, places in clauses_by_policy(joined.plan.bank.policies).items()
    )
    stages = [saving(GROSS, ("stage", stage)) for stage in STAGES]
    # No haircut can add to the relief, though rounding within a bin may suggest it.
    ordered = (max(stages[index:], key=lambda each: each.amount) for index in range(len(stages)))
    return Relief(tuple(ordered), tuple(policies))
