"""Reads a workspace's files, decides which rows still hold, and keeps each file's bytes."""

from oprisk.tasks.ingest.load import Loaded, load_inputs
from oprisk.tasks.ingest.versions import restore_inputs

__all__ = ["Loaded", "load_inputs", "restore_inputs"]
