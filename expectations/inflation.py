"""What a price index must satisfy."""

from oprisk.expectations.rules import positive

RULES = (positive("index"),)
