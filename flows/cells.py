"""One Prefect task for each cell, whose work goes to Dask and whose result is kept."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

from prefect import get_run_logger
from prefect.futures import as_completed
from prefect.task_runners import ThreadPoolTaskRunner

from oprisk.flows.prefect_tasks import as_task
from oprisk.workspace.checkpoints import Checkpoint
from oprisk.workspace.cluster import Compute
from oprisk.workspace.errors import UserError
from oprisk.workspace.progress import watcher
from oprisk.workspace.quarters import label
from oprisk.workspace.run import Run

Job = TypeVar("Job")
Result = TypeVar("Result")

_MOST_FAILURES_NAMED = 5


def cell_task_runner() -> Any:
    """A cell's task only waits for Dask, so there can be more of them than cores."""
    return ThreadPoolTaskRunner(max_workers=16)


class CellTasks(Compute):
    def __init__(self, cluster: Compute, run: Run) -> None:
        self._cluster = cluster
        self._run = run

    def map(self, work: Callable[[Job], Result], jobs: Sequence[Job]) -> list[Result]:
        return self._cluster.map(work, jobs)

    def cancel(self) -> None:
        self._cluster.cancel()

    def stop_if_cancelled(self) -> None:
        self._cluster.stop_if_cancelled()

    def per_cell(
        self, step: str, work: Callable[[Job], Result], jobs: Mapping[str, Job]
    ) -> dict[str, Result]:
        step = step.capitalize()
        futures = {
            cell: as_task(
                f"{step} cell",
                f"{step} {cell} {label(self._run.as_of)}",
                partial(self._cell, work, job),
                retries=2,
            ).submit()
            for cell, job in jobs.items()
        }
        for done, _ in enumerate(as_completed(list(futures.values())), start=1):
            watcher().advanced(done, len(futures))
        outcomes: dict[str, Any] = {
            cell: future.result(raise_on_failure=False) for cell, future in futures.items()
        }
        _refuse_failures(step, outcomes)
        if reused := sum(kept for _, kept in outcomes.values()):
            message = f"{step}: {reused} of {len(jobs)} cells were kept from an earlier attempt."
            self._run.notice("info", "cells_reused", message)
        return {cell: result for cell, (result, _) in outcomes.items()}

    def _cell(self, work: Callable[[Job], Result], job: Job) -> tuple[Result, bool]:
        checkpoint = Checkpoint.of(self._run.workspace, work, job)
        if kept := checkpoint.load():
            get_run_logger().info("Reused from an earlier attempt with the same inputs and code.")
            return kept[0], True
        [result] = self._cluster.map(work, [job])
        checkpoint.save(result)
        return result, False


def _refuse_failures(step: str, outcomes: Mapping[str, Any]) -> None:
    """Prefect leaves a flow completed when a submitted task fails, unless someone looks."""
    failed = [(cell, error) for cell, error in outcomes.items() if isinstance(error, BaseException)]
    if not failed:
        return
    lines = [f"{step} failed for {len(failed)} of {len(outcomes)} cells. Nothing was published."]
    causes = {cell: str(error) or repr(error) for cell, error in failed}
    if len(failed) > 1 and len(set(causes.values())) == 1:  # Such as a lost scheduler.
        causes = {f"{failed[0][0]} and the others": causes[failed[0][0]]}
    lines += [f"  {cell}: {cause}" for cell, cause in causes.items()]
    raise UserError("\n".join(lines[: 1 + _MOST_FAILURES_NAMED])) from failed[0][1]
