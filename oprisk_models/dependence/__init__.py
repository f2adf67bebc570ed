"""Estimates how cells' losses move together, from their totals by period."""
