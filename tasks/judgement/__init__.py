"""Brings scenarios, experts' estimates and external losses into the capital figure."""

from oprisk.tasks.judgement.apply import apply_judgement
from oprisk.tasks.judgement.blending import blended_cells
from oprisk.tasks.judgement.impacts import source_impacts
from oprisk.tasks.judgement.loading import load_judgement
from oprisk.tasks.judgement.records import Judgement

__all__ = ["Judgement", "apply_judgement", "blended_cells", "load_judgement", "source_impacts"]
