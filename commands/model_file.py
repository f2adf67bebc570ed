"""Reads a model file, runs its simulation where the user asks, and describes the result."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

from oprisk.workspace.errors import UserError
from oprisk.workspace.settings.loading import read_toml
from oprisk_models._core.compute import Compute, Job, Result
from oprisk_models.aggregation.annual_shape import annual_shapes
from oprisk_models.aggregation.bank_result import BankResult
from oprisk_models.aggregation.request import PROBABILITIES
from oprisk_models.errors import ModelError
from oprisk_models.model.bank import BankModel
from oprisk_models.model.bank_spec import bank_from_spec

Row = dict[str, Any]


def read_model(path: Path) -> BankModel:
    try:
        return bank_from_spec(read_toml(path))
    except ModelError as error:
        raise UserError(f"{path}: {error}") from None


@dataclass(frozen=True)
class Described:
    """One annual loss before insurance, in the rows that a run would store."""

    cell: str | None  # None for the total.
    confidence: float
    moments: Row
    histogram: list[Row]
    quantiles: list[Row]
    fits: list[Row] | None  # None unless they were asked for.

    def as_plain_values(self) -> Row:
        found = {"moments": self.moments, "histogram": self.histogram}
        return found if self.fits is None else found | {"fits": self.fits}


def describe(
    bank: BankModel, result: BankResult, fit: bool, tail_share: float | None
) -> list[Described]:
    """Each cell, and then the total."""
    shapes = annual_shapes(bank, result)
    if fit:  # The estimators take a while to load.
        from oprisk_models.aggregation.annual_fits import annual_fits
    return [
        Described(
            shape.cell,
            result.request.confidence,
            shape.moments.as_row(),
            [asdict(each) for each in shape.histogram],
            [{"probability": p, "amount": x} for p, x in zip(PROBABILITIES, loss, strict=True)],
            [asdict(each) for each in annual_fits(shape, tail_share)] if fit else None,
        )
        for shape, loss in zip(
            shapes,
            (*(cell.quantiles for cell in result.cells), result.gross.quantiles),
            strict=True,
        )
    ]


@dataclass(frozen=True)
class ThreadCompute(Compute):
    """Dask's threaded scheduler. The kernels free the interpreter, and threads start at once."""

    workers: int

    def map(self, work: Callable[[Job], Result], jobs: Sequence[Job]) -> list[Result]:
        if self.workers == 1 or len(jobs) == 1:
            return super().map(work, jobs)
        from dask import threaded

        # A partial keeps Dask from reading a job's tuples and names as parts of the graph.
        graph = {f"job-{index}": (partial(work, job),) for index, job in enumerate(jobs)}
        return list(threaded.get(graph, list(graph), num_workers=self.workers))


@contextmanager
def open_compute(workers: int | None, scheduler: str | None) -> Iterator[Compute]:
    if scheduler is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        yield ThreadCompute(workers or min(cores or 1, 8))
        return
    from oprisk.workspace.cluster import open_cluster

    with open_cluster(workers, scheduler) as compute:
        yield compute
