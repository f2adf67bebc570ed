"""A step of a flow, and what runs steps without Prefect."""

import time
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

from oprisk.flows.background import Background
from oprisk.workspace.blas import one_blas_thread
from oprisk.workspace.progress import watcher
from oprisk.workspace.run import Run


@dataclass(frozen=True, eq=False)
class Step:
    """A function, and its place in the graph.

    `work` is called with what the flow gives it, and then the results of `takes`. It reads the
    tables that the steps in `after` have filled. `found` words the outcome for the log, from the
    first argument and the result. A step has `retries` only if it can safely be run again.
    `artifact` shows tables in Prefect, from the first argument, even if the gate stops the step.

    A step in the `background` starts as soon as its upstream is done, and the others go on
    meanwhile. It sees the tables as they were then, and its own rows appear only when a step needs
    it, or at the end. So no result, and no order of rows, depends on which is faster.
    """

    name: str
    work: Callable[..., Any]
    found: Callable[[Any, Any], str]
    _: KW_ONLY
    takes: tuple["Step", ...] = ()
    after: tuple["Step", ...] = ()
    retries: int = 0
    background: bool = False
    artifact: Callable[[Any], None] = lambda _: None

    @property
    def upstream(self) -> tuple["Step", ...]:
        return (*self.takes, *self.after)


class Steps:
    """Runs the steps of a plan, times them, and keeps each result until it has been taken."""

    flow_run_id: str | None = None

    def __init__(self, plan: Sequence[Step]) -> None:
        self.plan = tuple(plan)
        self.seconds: dict[str, float] = {}
        self._results: dict[Step, Any] = {}

    def run(self, step: Step, *given: Any) -> Any:
        return self._finish(step, partial(self._timed, step, self._taken(step), *given))

    def run_all(self, steps: Sequence[Step], run: Run) -> None:
        """Gives the run to each. Whatever happens, none is still at work afterwards."""
        started: dict[Step, Background[tuple[Any, float]]] = {}

        def finish(*wanted: Step) -> None:
            for step in wanted:
                if step in steps and step.name not in self.seconds:
                    finish(*step.upstream)
                    if step.background:
                        self._finish(step, start(step).commit)
                    else:
                        self.run(step, run)

        def start(step: Step) -> Background[tuple[Any, float]]:
            if step not in started:
                finish(*step.upstream)
                started[step] = Background(run)
                started[step].start(partial(self._timed, step, self._taken(step)))
            return started[step]

        def is_ready(step: Step) -> bool:
            return all(each in started or each.name in self.seconds for each in step.upstream)

        with one_blas_thread():  # Or else the first step to end would lift it for the others.
            try:
                for step in sorted(steps, key=lambda step: step.background):
                    for each in steps:
                        if each.background and is_ready(each):
                            start(each)
                    finish(step)
            finally:
                for background in started.values():
                    background.close()

    def _taken(self, step: Step) -> tuple[Any, ...]:
        return tuple(self._results[each] for each in step.takes)

    def _timed(self, step: Step, taken: tuple[Any, ...], *given: Any) -> tuple[Any, float]:
        start = time.perf_counter()
        with one_blas_thread():
            return self._call(step, (*given, *taken)), time.perf_counter() - start

    def _finish(self, step: Step, outcome: Callable[[], tuple[Any, float]]) -> Any:
        watcher().started(step.name)
        result, self.seconds[step.name] = outcome()
        self._results[step] = result
        watcher().finished(step.name, self.seconds[step.name])
        # The loaded inputs alone hold every row of every file.
        waiting = [each for each in self.plan if each.name not in self.seconds]
        self._results = {
            done: kept
            for done, kept in self._results.items()
            if any(done in each.takes for each in waiting)
        }
        return result

    def name_after(self, quarter: str) -> None:
        """Tells which quarter the steps are for, as soon as that is known."""

    def with_cell_tasks(self, run: Run) -> Run:
        """The run, as the steps that work cell by cell should have it."""
        return run

    def _call(self, step: Step, arguments: tuple[Any, ...]) -> Any:
        return step.work(*arguments)
