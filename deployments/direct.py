"""Calls flows from this process, as the commands do, and sees them fully recorded."""

import logging
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import httpx

from oprisk.deployments.server import prefect_server
from oprisk.workspace.collector import lasting_objects
from oprisk.workspace.draft import check_room
from oprisk.workspace.errors import UserError
from oprisk.workspace.lock import QUEUE_SECONDS, writer_lock
from oprisk.workspace.paths import Workspace
from oprisk.workspace.progress import watcher
from oprisk.workspace.settings.loading import load_settings

_START = "Start Prefect"
_RECORDING_SECONDS = 60


@contextmanager
def orchestrated(
    workspace: Workspace, *, wait: bool = False, checks_inputs: bool = True
) -> Iterator[None]:
    """Takes the workspace's lock and readies a server. Import and call flows inside."""
    # Prefect's logs go to its UI. The terminal shows progress and the result.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_DEBUG_LEVEL", "CRITICAL")
    load_settings(workspace)  # Refuse bad settings before any server starts.
    check_room(workspace)
    patience = QUEUE_SECONDS if wait else 0
    with writer_lock(workspace, patience), prefect_server(workspace) as server:
        watcher().started(_START)
        start = time.perf_counter()
        if server.process:
            with lasting_objects():  # There is nothing else to do while the server starts.
                import oprisk.flows.tracking  # noqa: F401

                if checks_inputs:
                    _import_great_expectations()

        from oprisk.flows.prefect_tasks import STARTED_TASKS

        server.wait_until_ready()
        logging.captureWarnings(True)
        watcher().finished(_START, time.perf_counter() - start)
        try:
            yield
        except httpx.HTTPError as error:
            raise UserError(
                f"The Prefect server at {server.ui_url} stopped answering ({type(error).__name__})."
                " The warehouse is whole; results.runs shows whether this run was published."
            ) from error
        finally:
            if server.process and server.process.poll() is None:
                with suppress(httpx.HTTPError):
                    _await_recording(list(STARTED_TASKS))


def _import_great_expectations() -> None:
    """It is only ever given frames, but would load these optional libraries if it found them."""
    hidden: dict[str, Any] = dict.fromkeys({"boto3", "sqlalchemy"} - sys.modules.keys())
    sys.modules.update(hidden)
    try:
        import great_expectations  # noqa: F401
    finally:
        for name in hidden:
            del sys.modules[name]


def _await_recording(task_run_ids: list[str]) -> None:
    """The server records tasks some time after they end, and loses the rest when it stops."""
    from prefect import get_client
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    EventsWorker.drain_all(timeout=_RECORDING_SECONDS)
    APILogWorker.drain_all(timeout=_RECORDING_SECONDS)
    final = {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]}}
    wanted = {"task_runs": {"id": {"any_": task_run_ids}, "state": final}}
    deadline = time.monotonic() + _RECORDING_SECONDS
    with get_client(sync_client=True) as client:
        while time.monotonic() < deadline:
            if client.request("POST", "/task_runs/count", json=wanted).json() >= len(task_run_ids):
                return
            time.sleep(0.1)
