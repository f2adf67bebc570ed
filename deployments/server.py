"""Finds or starts the Prefect server, and points this process at it.

Prefect reads its settings when it is imported, so enter `prefect_server` before importing a flow.
"""

import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx
from filelock import FileLock, Timeout

from oprisk.deployments.prefect_home import database_setting, prefect_home, ui_folder
from oprisk.deployments.prefect_process import is_loopback
from oprisk.workspace.errors import UserError
from oprisk.workspace.offline import turn_telemetry_off
from oprisk.workspace.paths import Workspace

_START_SECONDS = 300
_SERVER_SETTINGS = {
    "PREFECT_SERVER_UI_API_URL": "/api",
    # Prefect would note block types as registered by a server that had skipped them.
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_BATCH_SIZE": "500",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "1",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "100",
    # Prefect rounds this down to whole seconds, and at zero it spins.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
    "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
    "PREFECT_SERVER_DATABASE_CONNECTION_TIMEOUT": "60",
}
# A server that lives for one command records it, and does nothing else.
_FOR_ONE_COMMAND = {
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_SERVICES_SCHEDULER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_LATE_RUNS_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_FOREMAN_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_PAUSE_EXPIRATIONS_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_CLEANUP_RECONCILER_ENABLED": "false",
}


@dataclass(frozen=True)
class Server:
    api_url: str
    process: subprocess.Popen[bytes] | None = None  # None for a server that was already running.
    log: Path | None = None

    @property
    def ui_url(self) -> str:
        """Without any user or password, so that it can be shown."""
        return re.sub(r"//[^/]*@", "//", self.api_url).rstrip("/").removesuffix("/api")

    def wait_until_ready(self) -> None:
        deadline = time.monotonic() + (_START_SECONDS if self.process else 0)
        while (problem := self._problem()) is not None:
            if self.process is None:
                raise UserError(
                    f"The Prefect server at {self.ui_url} {problem}. Nothing was changed. "
                    "Start it, mend PREFECT_API_URL, or unset that to use the embedded server."
                )
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise UserError(f"The embedded Prefect server did not start. See {self.log}.")
            time.sleep(0.1)

    def _problem(self) -> str | None:
        from prefect import get_client

        try:
            with get_client(httpx_settings={"timeout": 20}, sync_client=True) as client:
                client.hello().raise_for_status()
        except httpx.HTTPStatusError as error:
            if error.response.status_code in (401, 403):
                return "refuses these credentials (PREFECT_API_AUTH_STRING or PREFECT_API_KEY)"
            return f"answers with status {error.response.status_code}"
        except (httpx.HTTPError, httpx.InvalidURL, RuntimeError, ValueError) as error:
            return f"cannot be reached ({type(error).__name__})"
        return None


@contextmanager
def prefect_server(
    workspace: Workspace, address: tuple[str, int] | None = None
) -> Iterator[Server]:
    """PREFECT_API_URL's server, or the workspace's own: with an `address`, to stay and serve."""
    turn_telemetry_off()
    if url := os.environ.get("PREFECT_API_URL"):
        yield Server(url)
        return
    workspace.state.mkdir(exist_ok=True)
    if "PREFECT_HOME" not in os.environ:
        os.environ["PREFECT_HOME"] = str(prefect_home(workspace))
    Path(os.environ["PREFECT_HOME"]).mkdir(mode=0o700, parents=True, exist_ok=True)
    with ExitStack() as stack:
        if address:
            server = stack.enter_context(_staying(workspace, *address))
        else:
            server = _served(workspace) or stack.enter_context(
                _started(workspace, "127.0.0.1", 0, _FOR_ONE_COMMAND)
            )
        _point_at(server)
        yield server


def _point_at(server: Server) -> None:
    os.environ["PREFECT_API_URL"] = server.api_url
    if password := os.environ.get("PREFECT_SERVER_API_AUTH_STRING"):
        os.environ["PREFECT_API_AUTH_STRING"] = password
    host = httpx.URL(server.api_url).host
    for name in ("NO_PROXY", "no_proxy"):  # A bank's proxy cannot reach this machine's loopback.
        os.environ[name] = ",".join(filter(None, [os.environ.get(name), host]))


def _serving_lock(workspace: Workspace) -> FileLock:
    return FileLock(workspace.state / "serving.lock", timeout=0)


def _served(workspace: Workspace) -> Server | None:
    """The server of an `oprisk serve` that is running on this workspace."""
    try:
        with _serving_lock(workspace):
            return None
    except Timeout:
        return Server((workspace.state / "serving.url").read_text(encoding="utf-8"))


@contextmanager
def _staying(workspace: Workspace, host: str, port: int) -> Iterator[Server]:
    user, _, password = os.environ.get("PREFECT_SERVER_API_AUTH_STRING", "").partition(":")
    if not is_loopback(host) and not (user and password):
        raise UserError(
            f"Other machines could reach a server on {host}, so it needs a password. "
            "Set PREFECT_SERVER_API_AUTH_STRING to `user:password`."
        )
    if running := _served(workspace):
        raise UserError(f"{workspace.root} is already served, at {running.ui_url}.")
    static = {"PREFECT_SERVER_UI_STATIC_DIRECTORY": str(ui_folder(workspace))}
    with _started(workspace, host, port, static) as server:
        (workspace.state / "serving.url").write_text(server.api_url, encoding="utf-8")
        with _serving_lock(workspace):
            yield server


@contextmanager
def _started(workspace: Workspace, host: str, port: int, extra: dict[str, str]) -> Iterator[Server]:
    log = workspace.state / "prefect-server.log"
    with log.open("ab") as errors:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "oprisk.deployments.prefect_process", host, str(port)],
            env=_SERVER_SETTINGS | database_setting(os.environ) | extra | dict(os.environ),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            start_new_session=True,  # It must outlast Ctrl-C, to record the run as interrupted.
        )
    with process:  # Leaving closes its input, which ends it, and waits.
        assert process.stdout is not None
        answer = process.stdout.readline().decode().strip()
        if not answer.isdigit():
            raise UserError(
                f"The Prefect server cannot listen on {host}:{port}: {answer or f'see {log}'}. "
                "Choose another port with --port."
            )
        name = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        yield Server(
            str(httpx.URL(scheme="http", host=name, port=int(answer), path="/api")), process, log
        )
