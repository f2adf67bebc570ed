"""The formula approaches of Basel II, Basel III and Solvency II."""
