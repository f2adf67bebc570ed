"""The severity priors input: an external prior as two numbers, in place of external losses."""

from oprisk.inputs.scenarios import CELL, DATES
from oprisk.inputs.spec import Field, InputSpec

SEVERITY_PRIORS = InputSpec(
    "severity_priors",
    "One row per cell and version of a normal prior on the size of its losses.",
    (
        *CELL,
        Field(
            "mean_log_loss",
            "number",
            "The mean natural log of a collected loss. Without a threshold, a lognormal's mu.",
            required=True,
        ),
        Field(
            "uncertainty",
            "number",
            "The prior's standard deviation for that mean. It is not a lognormal's sigma.",
            required=True,
        ),
        Field("description", "text", "Where it comes from."),
        *DATES,
    ),
    key=("business_line", "event_type", "known_from"),
)
