"""One writer at a time in a workspace. The system frees the lock when its process dies."""

from collections.abc import Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from oprisk.workspace.errors import UserError
from oprisk.workspace.paths import Workspace

QUEUE_SECONDS = 6 * 3600  # How long a scheduled run, or one told to wait, queues behind others.


@contextmanager
def writer_lock(workspace: Workspace, wait_seconds: float = 0) -> Iterator[None]:
    """Holds the lock. The thread that holds it may take it again."""
    workspace.state.mkdir(exist_ok=True)
    lock = FileLock(workspace.state / "lock", is_singleton=True)
    try:
        lock.acquire(timeout=wait_seconds)
    except Timeout:
        raise UserError(
            f"Another oprisk run is in progress in {workspace.root}. Try again when it has "
            "ended, or queue behind it with `oprisk run --wait`."
        ) from None
    try:
        yield
    finally:
        lock.release()
