"""Great Expectations suites, one per input."""
