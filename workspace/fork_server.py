"""The process from which local Dask workers are forked, so that they share one round of imports."""

import os
import signal
import sys
from multiprocessing import forkserver, resource_tracker

# Libraries read these as they are loaded.
WORKER_ENVIRONMENT = {
    # By default Dask has freed memory returned at once, and half of a fit's time then goes on
    # faulting its arrays back in.
    "MALLOC_TRIM_THRESHOLD_": str(128 * 2**20),
    "MALLOC_MMAP_THRESHOLD_": str(32 * 2**20),
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
}


def start_fork_server() -> bool:
    """Returns at once, and may be called again. False where each worker must start afresh."""
    if sys.platform != "linux":  # On macOS, system libraries are not safe to fork.
        return False
    forkserver.set_forkserver_preload(["oprisk.workspace.forked_worker"])
    resource_tracker.ensure_running()  # It would lift the block below.
    # Without the safe path it would import from the current folder, which colleagues can write to.
    wanted = WORKER_ENVIRONMENT | {"PYTHONSAFEPATH": "1"}
    before = {name: os.environ.get(name) for name in wanted}
    # Ctrl-C reaches every process of the terminal, also in the middle of an import.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        os.environ.update(wanted)
        forkserver.ensure_running()
    except OSError:  # Such as a temporary folder whose path is too long for a socket.
        return False
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    return True
