"""Splits the move in capital since the previous as-of date into its causes."""

from oprisk.tasks.bridge.comparison import Comparison, compare_losses
from oprisk.tasks.bridge.internal_model import bridge_internal_model
from oprisk.tasks.bridge.standardised import bridge_sma
from oprisk.tasks.bridge.table import Stage, store_bridge
from oprisk.workspace.history import previous_run
from oprisk.workspace.run import Run

__all__ = ["Comparison", "compare_losses", "explain_move"]


def explain_move(run: Run, comparison: Comparison | None) -> None:
    before = previous_run(run)
    if before is None:
        run.notice("info", "no_bridge", "There is no earlier as-of date to compare with.")
    elif comparison is None:
        note = f"The currency went from {before.settings.currency} to {run.settings.currency}."
        for approach in ("lda", "sma"):
            store_bridge(run, before, approach, 0, [], Stage("settings", note))
    else:
        bridge_sma(run, before, comparison.changed, comparison.deals)
        bridge_internal_model(run, before, comparison)
