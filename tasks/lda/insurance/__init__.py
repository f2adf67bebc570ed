"""Insurance policies: which are recognised, and what they save."""

from oprisk.tasks.lda.insurance.policies import load_policies
from oprisk.tasks.lda.insurance.tables import store_insurance
from oprisk_models.insurance.policy import Policy

__all__ = ["Policy", "load_policies", "store_insurance"]
