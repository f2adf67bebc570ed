"""What an external loss must satisfy."""

from oprisk.expectations.rules import between, ordered, positive

RULES = (
    positive("gross_loss"),
    positive("firm_size"),
    between("threshold", 0),
    between("relevance", 0, 1),
    ordered("threshold", "gross_loss", message="gross_loss is below its source's threshold"),
    ordered("known_from", "retired_on"),
)
