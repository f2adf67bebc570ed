"""Gives every cell its model from the bank's own losses: pooled, unless the settings pin it."""

from oprisk.tasks.pool.models import InternalModels, internal_models
from oprisk.tasks.pool.step import pool_cells

__all__ = ["InternalModels", "internal_models", "pool_cells"]
