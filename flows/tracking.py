"""Shows a flow run in Prefect: its name, a task for each step, and its progress."""

from collections.abc import Callable
from typing import cast
from uuid import UUID

from prefect import get_client
from prefect.artifacts import create_progress_artifact, update_progress_artifact
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext
from prefect.runtime import task_run
from prefect.tasks import Task

from oprisk.flows.steps import Result, Steps

# An embedded server is not stopped until it has recorded the end of each of these.
STARTED_TASKS: list[str] = []


def as_task(name: str, run_name: str, call: Callable[[], Result]) -> Task[[], Result]:
    """A task without arguments: Prefect would walk and hash them, and its cache goes stale."""

    def step() -> Result:
        STARTED_TASKS.append(task_run.id)
        return call()

    # Prefect treats a run's name as a format string, and a cell's name is a user's text.
    escaped = run_name.replace("{", "{{").replace("}", "}}")
    return Task(step, name=name, task_run_name=escaped, cache_policy=NO_CACHE, persist_result=False)


class TrackedSteps(Steps):
    """The steps of the current flow run, of which there will be about `expected`."""

    def __init__(self, title: str, expected: int) -> None:
        super().__init__()
        context = FlowRunContext.get()
        assert context is not None and context.flow_run is not None
        self._flow_run, self._title, self._expected = context.flow_run, title, expected
        self._progress = cast(UUID, create_progress_artifact(0.0, key="progress"))
        self.flow_run_id = str(self._flow_run.id)
        self.name_after("")

    def name_after(self, quarter: str) -> None:
        """Puts the quarter, which may not be known at first, into the run's and tasks' names."""
        self._quarter = quarter
        self._flow_run.name = f"{self._title} {quarter}".strip()
        with get_client(sync_client=True) as client:
            client.set_flow_run_name(self._flow_run.id, self._flow_run.name)

    def close(self) -> None:
        update_progress_artifact(self._progress, 100, description="Finished")

    def _call(self, name: str, call: Callable[[], Result]) -> Result:
        done = min(round(100 * len(self.seconds) / self._expected), 99)
        update_progress_artifact(self._progress, done, description=name)
        return as_task(name, f"{name} {self._quarter}".strip(), call)()
