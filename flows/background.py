"""Work on a run in a thread and a transaction of its own."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from dataclasses import replace
from typing import Generic, TypeVar

from oprisk.workspace.run import Run
from oprisk.workspace.warehouse import another_connection

Result = TypeVar("Result")


class Background(Generic[Result]):
    """Starts at once, on the tables as they are now. Always `close` it."""

    def __init__(self, work: Callable[[Run], Result], run: Run) -> None:
        self._run = replace(run, connection=another_connection(run.connection))
        self._run.connection.begin()
        self._run.read("notices")  # DuckDB takes its snapshot at the first read.
        thread = ThreadPoolExecutor(1)
        # Prefect finds the flow run in the context.
        self._future = thread.submit(copy_context().run, work, self._run)
        thread.shutdown(wait=False)

    def commit(self) -> Result:
        """Waits for the work, and adds its rows after all that are there by now."""
        result = self._future.result()
        self._run.connection.commit()
        return result

    def close(self) -> None:
        """Stops the work at its next query or job, and drops whatever was not committed."""
        while not self._future.done():
            self._run.compute.cancel()
            self._run.connection.interrupt()
            wait([self._future], timeout=0.02)
        self._run.connection.close()
