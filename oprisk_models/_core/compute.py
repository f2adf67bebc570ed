"""Where independent pieces of work run. The flows supply Dask; a notebook needs nothing."""

from collections.abc import Callable, Mapping, Sequence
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

    def cancel(self) -> None:
        """Makes every thread that waits for results fail, now and from now on."""

    def stop_if_cancelled(self) -> None:
        """For long work that waits for no results to call now and then."""

    def per_cell(
        self, step: str, work: Callable[[Job], Result], jobs: Mapping[str, Job]
    ) -> dict[str, Result]:
        """Like `map`, for one job per cell. Flows show each as a task, and keep its result."""
        return dict(zip(jobs, self.map(work, list(jobs.values())), strict=True))
