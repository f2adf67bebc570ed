"""Keeps linear algebra on one thread, because its last bits depend on how many it has."""

from contextlib import AbstractContextManager
from functools import cache

from threadpoolctl import ThreadpoolController


def one_blas_thread() -> AbstractContextManager[object]:
    """Takes effect at once, for the whole process; as a context, it is undone on leaving."""
    return _libraries().limit(limits=1, user_api="blas")


@cache
def _libraries() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (It has its own BLAS, and only loaded ones are found.)

    return ThreadpoolController()
