"""Brings scenarios, experts' estimates, external losses and priors into the capital figure."""

from oprisk.tasks.lda.judgement.apply import apply_judgement
from oprisk.tasks.lda.judgement.blending import blended_cells
from oprisk.tasks.lda.judgement.impacts import source_impacts
from oprisk.tasks.lda.judgement.loading import load_judgement
from oprisk.tasks.lda.judgement.records import Judgement

__all__ = ["Judgement", "apply_judgement", "blended_cells", "load_judgement", "source_impacts"]
