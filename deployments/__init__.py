"""Schedules, and starting the servers that flows run on."""
