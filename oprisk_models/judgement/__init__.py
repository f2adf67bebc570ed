"""Scenarios, experts' estimates and external losses, and how each changes a cell's model."""
