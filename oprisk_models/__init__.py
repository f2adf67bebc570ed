"""The mathematics of operational-risk capital, usable from a notebook."""
