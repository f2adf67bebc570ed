"""The Dask cluster of a run: a local one on loopback, or a bank's own."""

import logging
import os
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from functools import partial
from typing import Any

import dask
from dask.system import CPU_COUNT
from distributed import Client, Future, KilledWorker, LocalCluster, wait
from distributed.client import ClosedClientError
from distributed.comm import CommClosedError
from distributed.protocol import pickle

from oprisk.workspace.blas import one_blas_thread
from oprisk.workspace.errors import UserError
from oprisk.workspace.fork_server import WORKER_ENVIRONMENT, start_fork_server
from oprisk.workspace.settings.compute import ComputeSettings
from oprisk.workspace.version import numerical_version
from oprisk_models._core.compute import Compute, Job, Result

_MOST_DEFAULT_WORKERS = 8
# Ctrl-C reaches every process of the terminal. The run closes its workers itself.
_IGNORE_CTRL_C = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\n"
_JOBS = "oprisk.tasks.what_if.basis"  # It imports all that the jobs of a run need.
_LOCAL_CONFIG = {
    # Loading NumPy and compiling a kernel hold a worker's event loop; that is not a fault.
    "distributed.admin.tick.limit": "10 minutes",
    "distributed.comm.timeouts.connect": "120s",
    "distributed.worker.profile.enabled": False,
    "distributed.nanny.pre-spawn-environ": WORKER_ENVIRONMENT,
    # These feed the dashboard, which is off. By default they wake a process 50 times a second.
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "logging.distributed": "critical",
}


class DaskCompute(Compute):
    """Sends each job to a worker. A job whose worker dies is run again on another."""

    def __init__(self, connect: Callable[[], Client], patience: float) -> None:
        self._connect = connect
        self._patience = patience
        self._version = numerical_version()
        self._cancelled = threading.Event()

    @property
    def client(self) -> Client:
        """Waits for a cluster that is still starting."""
        return self._connect()

    def map(self, work: Callable[[Job], Result], jobs: Sequence[Job]) -> list[Result]:
        if not jobs:
            return []
        name = getattr(getattr(work, "func", work), "__name__", "job").strip("_")
        # As bytes, which Dask neither walks nor has its scheduler unpack and pack again.
        call, packed = partial(_call, self._version, pickle.dumps(work)), map(pickle.dumps, jobs)
        keys = [f"{name}-{uuid.uuid4().hex}" for _ in jobs]
        try:
            with _minding_the_scheduler(self.client):
                # Dask would hash all the bytes of pure work, even though it is given the keys.
                futures = self.client.map(call, list(packed), key=keys, pure=False)
                self._await(futures)
                return self.client.gather(futures)
        except KilledWorker as error:
            raise UserError(
                f"Dask workers died again and again on `{name}`. Check their memory and logs."
            ) from error

    def cancel(self) -> None:
        self._cancelled.set()

    def stop_if_cancelled(self) -> None:
        if self._cancelled.is_set():
            raise UserError("The run was stopped.")

    def _await(self, futures: list[Future]) -> None:
        """Dask itself would wait for ever on a cluster that has lost all its workers."""
        staffed_at = time.monotonic()
        while time.monotonic() - staffed_at < self._patience:
            self.stop_if_cancelled()
            try:
                wait(futures, timeout=1)
                return
            except TimeoutError:
                if self.client.status == "running" and self.client.nthreads():
                    staffed_at = time.monotonic()
        raise UserError(f"The Dask cluster has had no worker for {self._patience:g} s.")


@contextmanager
def _minding_the_scheduler(client: Client) -> Iterator[None]:
    """Dask tells of a lost scheduler in many ways, by what the client was doing just then."""
    try:
        yield
    except Exception as error:
        lost = isinstance(error, CancelledError | ClosedClientError | CommClosedError)
        if not lost and client.status == "running":
            raise
        raise UserError(
            "The connection to the Dask scheduler was lost. Run again when it is back."
        ) from error


@contextmanager
def open_cluster(
    workers: int | None, scheduler: str | None, *, timeout: float = 30, preload: Sequence[str] = ()
) -> Iterator[DaskCompute]:
    """Joins `scheduler`, or starts worker processes here while the caller goes on.

    Those import the modules in `preload` before their first job needs them.
    """
    with ExitStack() as stack:
        stack.enter_context(one_blas_thread())
        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", message="Sending large graph")
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        if scheduler:
            client = stack.enter_context(_join(scheduler, timeout))
            with _minding_the_scheduler(client):
                _check_versions(client, scheduler, timeout)
            yield DaskCompute(lambda: client, timeout)
        else:
            method = "forkserver" if start_fork_server() else "spawn"
            forking = {"distributed.worker.multiprocessing-method": method}
            stack.enter_context(dask.config.set(_LOCAL_CONFIG | forking))
            count = workers or min(CPU_COUNT, _MOST_DEFAULT_WORKERS)
            # Leaving waits for the thread, and then closes whatever it has opened.
            opened, thread = stack.enter_context(ExitStack()), ThreadPoolExecutor(1)
            starting = stack.enter_context(thread).submit(_start, count, preload, opened)
            # A nanny needs time to replace a dead worker.
            yield DaskCompute(starting.result, max(timeout, 120))


def cluster_for(
    settings: ComputeSettings, workers: int | None = None, scheduler: str | None = None
) -> AbstractContextManager[DaskCompute]:
    """The workspace's cluster. Either argument overrides both of the settings."""
    if workers is None and scheduler is None:
        workers, scheduler = settings.workers, settings.scheduler
    return open_cluster(workers, scheduler, timeout=settings.timeout_seconds, preload=[_JOBS])


def _start(workers: int, preload: Sequence[str], opened: ExitStack) -> Client:
    # Every address is given, because Dask's defaults listen on all interfaces.
    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        memory_limit=None,
        preload=[_IGNORE_CTRL_C, *preload],
        silence_logs=logging.CRITICAL,
    )
    # The client's own context cannot be left in another thread.
    return opened.enter_context(closing(Client(opened.enter_context(cluster))))


def _join(address: str, timeout: float) -> Client:
    """TLS comes from Dask's own configuration, which Client reads."""
    if "@" in address:
        raise UserError("A Dask scheduler's address takes no user or password. Use TLS.")
    warnings.filterwarnings("ignore", message="Mismatched versions")
    try:
        return Client(address, timeout=timeout)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise UserError(
            f"The Dask scheduler at {address} cannot be reached: {error}. Check the address and "
            "Dask's TLS configuration, or leave the scheduler out to compute on this machine."
        ) from error


def _check_versions(client: Client, address: str, timeout: float) -> None:
    # Defined here so that it travels by value, to processes that may lack this package.
    def installed() -> str:
        try:
            from oprisk.workspace.version import numerical_version

            return numerical_version()
        except ImportError:
            return "no oprisk installed"

    try:
        client.wait_for_workers(1, timeout=timeout)
    except TimeoutError:
        raise UserError(f"The Dask scheduler at {address} has no workers.") from None
    names = {
        worker: details["name"]
        for worker, details in client.scheduler_info(n_workers=-1)["workers"].items()
    }

    def require(wanted: str, on_scheduler: str, on_workers: Mapping[str, str]) -> None:
        found = {f"worker {names.get(at, '')} at {at}": has for at, has in on_workers.items()}
        found[f"the scheduler at {address}"] = on_scheduler
        if wrong := [f"  {who} has {has}" for who, has in found.items() if has != wanted]:
            raise UserError("\n".join([f"Install {wanted} on the whole Dask cluster:", *wrong]))

    # A function travels as bytecode, which can crash another Python. Dask's own report is data.
    told: Any = client.get_versions()
    platforms = {worker: _platform(each) for worker, each in told["workers"].items()}
    require(_platform(told["client"]), _platform(told["scheduler"]), platforms)
    on_workers = client.run(installed, workers=list(platforms))
    require(numerical_version(), client.run_on_scheduler(installed), on_workers)


def _platform(versions: Mapping[str, Any]) -> str:
    packages = versions["packages"]
    python = ".".join(packages["python"].split(".")[:2])
    return f"Python {python} with dask {packages['dask']} and distributed {packages['distributed']}"


def prepare_worker() -> str:
    """Gives the version that it computes with."""
    one_blas_thread()  # Not undone: the worker's other threads may be in a job.
    return numerical_version()


def _call(version: str, work: bytes, job: bytes) -> Any:
    """Guards against a worker that joined after the check."""
    if version != prepare_worker():
        raise UserError(
            f"The Dask worker with process id {os.getpid()} has {numerical_version()}, "
            f"but this run needs {version}."
        )
    return pickle.loads(work)(pickle.loads(job))
