"""Insurance policies: which are recognised, and what they save."""

from oprisk.tasks.insurance.policies import load_policies
from oprisk.tasks.insurance.tables import store_insurance

__all__ = ["load_policies", "store_insurance"]
