"""What the internal measurement approach's rows must satisfy."""

from oprisk.expectations.rules import between, positive

RULES = (
    positive("exposure_indicator"),
    between("event_probability", 0),
    between("loss_given_event", 0),
    positive("gamma"),
    positive("risk_profile_index"),
)
