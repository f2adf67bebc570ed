"""Runs a flow's steps one by one, and times them."""

import time
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from oprisk.workspace.blas import one_blas_thread
from oprisk.workspace.progress import watcher

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Steps:
    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}

    def run(
        self,
        name: str,
        work: Callable[Arguments, Result],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Result:
        watcher().started(name)
        start = time.perf_counter()
        with one_blas_thread():
            result = self._call(name, lambda: work(*args, **kwargs))
        self.seconds[name] = time.perf_counter() - start
        watcher().finished(name, self.seconds[name])
        return result

    def _call(self, name: str, call: Callable[[], Result]) -> Result:
        return call()
