"""Which of a run's figures binds the bank, and why."""

from dataclasses import dataclass

from oprisk.report import words
from oprisk.report.stored import Stored

_BASEL_II = ("tsa", "asa", "bia")
_OWN_ASSESSMENT = "The internal model is the {}'s own assessment."


@dataclass(frozen=True)
class Binding:
    """`lead` and `other` are approaches. `binds` is false where the run has no requirement."""

    lead: str
    other: str | None
    binds: bool
    reason: str


def binding(stored: Stored) -> Binding:
    has = [row["approach"] for row in stored.rows("capital")]
    lead, reason = _requirement(stored, has)
    if lead is None:
        other = next((name for name in ("sma", *_BASEL_II, "solvency2") if name in has), None)
        reason += " The internal model is shown as an own assessment, not as a requirement."
        return Binding("lda", other, False, reason)
    if lead == "lda":
        other = next((name for name in ("sma", *_BASEL_II) if name in has), None)
        return Binding(lead, other, True, reason)
    return Binding(lead, "lda", True, f"{reason} {_OWN_ASSESSMENT.format(_whose(stored, lead))}")


def _requirement(stored: Stored, has: list[str]) -> tuple[str | None, str]:
    """The approach that gives the requirement, or else None, with the reason for either."""
    settings = stored.run.settings
    preset = settings.sma.preset
    if stated := settings.regulatory.binding_approach:
        name = words.APPROACH_IN_PROSE[stated]
        if stated in has:
            return stated, f"The {_whose(stored, stated)} states that {name} sets its requirement."
        return None, f"The requirement is set by {name}, which this run could not compute."
    in_force = preset.applies_from is None or preset.applies_from <= stored.run.as_of
    if "sma" in has and in_force:
        whose = "group's consolidated" if stored.rows("entities") else "bank's"
        return "sma", (
            f"Where {preset.title} apply, the standardised approach (SMA) sets the {whose} "
            "Pillar 1 requirement."
        )
    has_financials = bool(stored.rows("reconciliation", input="financials"))
    if has_financials and in_force:
        return None, "The standardised approach (SMA) could not be computed from the financials."
    if (stored.one("simulation") or {}).get("capital_floor") is not None:
        share = words.level(settings.regulatory.floor_share)
        return "lda", (
            "As under Basel II's advanced approach, the internal model sets the requirement, "
            f"with a floor at {share} of Basel II's standardised approach."
        )
    if has_financials and preset.applies_from:
        return None, (
            f"Under {preset.title} the standardised approach (SMA) applies only from "
            f"{words.day(preset.applies_from)}, and the run was not told which approach binds now."
        )
    if "solvency2" in has and not set(has) & set(_BASEL_II):
        return "solvency2", "Solvency II's standard formula sets the charge for operational risk."
    return None, (
        "The run was given no financial statements, so it has no standardised approach (SMA), "
        "which sets the Pillar 1 requirement under Basel III."
    )


def _whose(stored: Stored, approach: str) -> str:
    return "group" if stored.rows("entities") else "insurer" if approach == "solvency2" else "bank"
