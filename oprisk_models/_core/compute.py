"""Where independent pieces of work run. The flows supply Dask; a notebook needs nothing."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")


class Compute:
    """Runs work in this process, one piece after another.

    A subclass may send it elsewhere, so `work` must be a pure module-level function (or a
    `functools.partial` of one), and jobs and results must pickle.
    """

    def map(self, work: Callable[[Job], Result], jobs: Sequence[Job]) -> list[Result]:
        """The result of each job, in the jobs' order."""
        return [work(job) for job in jobs]

    def start(
        self, work: Callable[[Job], Result], jobs: Sequence[Job]
    ) -> Callable[[], list[Result]]:
        """Like `map`, but gives what waits for the results. A cluster works on them meanwhile."""
        return partial(self.map, work, jobs)

    def cancel(self) -> None:
        """Makes every thread that waits for results fail, now and from now on."""

    def per_cell(
        self, step: str, work: Callable[[Job], Result], jobs: Mapping[str, Job]
    ) -> dict[str, Result]:
        """Like `map`, for one job per cell. Flows show each as a task, and keep its result."""
        return dict(zip(jobs, self.map(work, list(jobs.values())), strict=True))
