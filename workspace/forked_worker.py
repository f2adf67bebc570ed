"""What the fork server loads once for all its workers. Only that process imports this module.

Polars and DuckDB start threads as they are imported, which would make a fork unsafe. So each
worker imports the tasks for itself.
"""

import atexit
import importlib
import os

from oprisk.workspace.collector import collect_rarely, lasting_objects

collect_rarely()
atexit.register(os._exit, 0)  # It holds nothing, and a caller waits for its output to close.

with lasting_objects():  # A collector's visit would also make each worker copy the shared pages.
    for name in ("aggregation.bank_result", "cell_by_cell", "dependence.estimate", "pooling.fit"):
        importlib.import_module(f"oprisk_models.{name}")
    importlib.import_module("oprisk.workspace.cluster").prepare_worker()
    # Numba does this before it loads its first kernel.
    importlib.import_module("numba.core.registry").cpu_target.target_context.refresh()
