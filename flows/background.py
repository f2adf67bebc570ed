"""Work on a run in a thread and a transaction of its own."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from contextvars import copy_context
from dataclasses import replace
from threading import Thread
from typing import Generic, TypeVar

from oprisk.workspace.run import Run
from oprisk.workspace.warehouse import another_connection

Result = TypeVar("Result")


class Background(Generic[Result]):
    """Sees the tables as they are now. Always `close` it, even if Ctrl-C cut `start` short."""

    def __init__(self, run: Run) -> None:
        self._run = replace(run, connection=another_connection(run.connection))
        self._run.connection.begin()
        self._run.read("notices")  # DuckDB takes its snapshot at the first read.
        self._future: Future[Result] = Future()

    def start(self, work: Callable[[Run], Result]) -> None:
        """A pool's thread, if Ctrl-C came as it started, would keep Python from ever exiting."""

        def settle() -> None:
            if self._future.set_running_or_notify_cancel():
                try:
                    self._future.set_result(work(self._run))
                except BaseException as error:
                    self._future.set_exception(error)

        # Prefect finds the flow run in the context.
        Thread(target=copy_context().run, args=(settle,)).start()

    def commit(self) -> Result:
        """Waits for the work, and adds its rows after all that are there by now."""
        result = self._future.result()
        self._run.connection.commit()
        return result

    def close(self) -> None:
        """Stops the work at its next query or job, and drops whatever was not committed."""
        self._future.cancel()
        while not self._future.done():
            self._run.compute.cancel()
            self._run.connection.interrupt()
            wait([self._future], timeout=0.02)
        self._run.connection.close()
