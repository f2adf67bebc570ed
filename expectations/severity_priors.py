"""What a prior must satisfy. Whether its cells' losses can have that mean is checked later."""

from oprisk.expectations.rules import between, ordered

RULES = (
    between(
        "mean_log_loss",
        -30,
        30,
        message="mean_log_loss is a natural log, from -30 to 30: write 11.5 for losses of 100,000",
    ),
    between(
        "uncertainty",
        0.001,
        10,
        message="uncertainty is in natural logs, from 0.001 to 10: write 0.7 for a factor of 2",
    ),
    ordered("known_from", "retired_on"),
)
