"""Divides capital among cells, business lines or event types. One method per file."""
