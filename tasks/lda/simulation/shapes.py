"""Stores the moments and histogram of each annual loss, and the fits to the total."""

import json
from dataclasses import asdict

from oprisk.workspace.run import Run
from oprisk_models.aggregation.annual_fits import annual_fits
from oprisk_models.aggregation.annual_shape import annual_shapes
from oprisk_models.aggregation.bank_result import BankResult
from oprisk_models.model.bank import BankModel


def store_shapes(run: Run, bank: BankModel, result: BankResult) -> None:
    shapes = annual_shapes(bank, result)
    run.append("annual_loss_moments", ({"cell": s.cell} | s.moments.as_row() for s in shapes))
    bins = ({"cell": shape.cell, **vars(each)} for shape in shapes for each in shape.histogram)
    run.append("annual_loss_histogram", bins)
    fits = annual_fits(shapes[-1])
    run.append(
        "annual_loss_fits", (asdict(f) | {"parameters": json.dumps(f.parameters)} for f in fits)
    )
