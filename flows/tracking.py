"""Shows a flow run in Prefect: its name, a task for each step, their graph, and their logs."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast
from uuid import UUID

import polars as pl
from prefect import get_client, get_run_logger
from prefect.artifacts import create_progress_artifact, update_progress_artifact
from prefect.context import FlowRunContext
from prefect.states import State

from oprisk.flows import graph
from oprisk.flows.cells import CellTasks
from oprisk.flows.prefect_tasks import as_task
from oprisk.flows.steps import Step, Steps
from oprisk.tasks.data_quality import QualityGateError
from oprisk.workspace.run import Run

_MOST_NOTICES = 30


class TrackedSteps(Steps):
    """The steps of the current flow run."""

    def __init__(self, title: str, plan: Sequence[Step]) -> None:
        super().__init__(plan)
        context = FlowRunContext.get()
        assert context is not None and context.flow_run is not None
        self._flow_run, self._title = context.flow_run, title
        self._progress = cast(UUID, create_progress_artifact(0.0, key="progress"))
        self._completed: dict[Step, State[Any]] = {}
        self._notices_logged: set[tuple[Any, ...]] = set()
        self.flow_run_id = str(self._flow_run.id)
        self.name_after("")

    def name_after(self, quarter: str) -> None:
        self._quarter = quarter
        self._flow_run.name = f"{self._title} {quarter}".strip()
        with get_client(sync_client=True) as client:
            client.set_flow_run_name(self._flow_run.id, self._flow_run.name)

    def with_cell_tasks(self, run: Run) -> Run:
        return replace(run, compute=CellTasks(run.compute, run))

    def close(self) -> None:
        update_progress_artifact(self._progress, 100, description="Finished")

    def _call(self, step: Step, arguments: tuple[Any, ...]) -> Any:
        if not step.background:
            done = round(100 * len(self.seconds) / len(self.plan))
            update_progress_artifact(self._progress, done, description=step.name)
        results = []  # Prefect would keep whatever the task returned until the flow's end.
        task = as_task(
            step.name,
            f"{step.name} {self._quarter}".strip(),
            lambda: results.append(self._logged(step, arguments)),
            step.retries,
        )
        # A load that the gate stopped is still published, so a failed step is left out.
        upstream = [self._completed[each] for each in step.upstream if each in self._completed]
        state = cast(State[Any], task(wait_for=upstream, return_state=True))
        state.result()
        self._completed[step] = state
        return results.pop()

    def _logged(self, step: Step, arguments: tuple[Any, ...]) -> Any:
        try:
            result = step.work(*arguments)
        except QualityGateError:
            step.artifact(arguments[0])
            raise
        step.artifact(arguments[0])
        get_run_logger().info("%s", step.found(arguments[0], result))
        if step in graph.ANALYSIS:
            self._log_notices(arguments[0])
        return result

    def _log_notices(self, run: Run) -> None:
        seen = run.read("notices")
        new = seen.filter(
            pl.Series([row not in self._notices_logged for row in seen.rows()], dtype=pl.Boolean)
        )
        self._notices_logged.update(new.rows())
        others = new.filter(new["kind"] != "warning")
        for level, notices in (
            (logging.WARNING, new.filter(kind="warning")),
            (logging.INFO, others.head(_MOST_NOTICES)),
        ):
            for message in notices["message"]:
                get_run_logger().log(level, "%s", message)
