"""Python's collector of reference cycles, in a process that is all ours."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager


def collect_rarely() -> None:
    """Prefect and Great Expectations make a million lasting objects as they are imported.

    By default Python walks them all again and again meanwhile, and several times more at its exit.
    """
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


@contextmanager
def lasting_objects() -> Iterator[None]:
    """For large imports. What exists by the end is never looked at again."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
