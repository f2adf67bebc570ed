"""What a limit must satisfy."""

from oprisk.expectations.rules import positive

RULES = (positive("limit"),)
