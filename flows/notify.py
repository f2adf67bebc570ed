"""Tells people what happened, through Prefect's own events and notification blocks."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from prefect import get_run_logger
from prefect.blocks.core import Block
from prefect.events import emit_event
from prefect.runtime import flow_run

from oprisk.tasks.data_quality import QualityGateError
from oprisk.tasks.publication.summary import Summary
from oprisk.workspace.errors import UserError
from oprisk.workspace.paths import Workspace
from oprisk.workspace.settings.loading import load_settings
from oprisk.workspace.settings.notifications import Event

_SUBJECTS = {
    "failure": "failed",
    "quality_gate": "was stopped by a quality gate",
    "limit_breach": "found a limit breached",
    "published": "was published",
}
# A message quotes users' text, and chat and mail clients read these signs as links and markup.
_INERT = str.maketrans("<>[]", "\u2039\u203a()")


def notify(workspace: Workspace, event: Event, message: str) -> None:
    """A notification that cannot be sent is logged; it never fails a run."""
    emit_event(
        f"oprisk.{event.replace('_', '-')}",
        {"prefect.resource.id": f"oprisk.workspace.{workspace.root.name}"},
        payload={"message": message},
    )
    with suppress(UserError):  # Settings that cannot be read name no blocks.
        settings = load_settings(workspace).notifications
        subject = f"oprisk, {workspace.root.name}: {flow_run.name} {_SUBJECTS[event]}"
        for name in settings.blocks if event in settings.events else ():
            _send(name, subject.translate(_INERT), message.translate(_INERT))


def notify_of_results(workspace: Workspace, summary: Summary) -> None:
    if breaches := summary.warnings.filter(code="limit_breach")["message"].to_list():
        notify(workspace, "limit_breach", "\n".join(breaches))
    figures = summary.capital.select("approach", "capital").rows()
    lines = [f"{approach}: {summary.currency} {capital:,.0f}" for approach, capital in figures]
    opening = [f"Run {summary.run_id}", *summary.headline, "", "Every approach:"]
    notify(workspace, "published", "\n".join([*opening, *lines]))


@contextmanager
def notifying_of_failure(workspace: Workspace) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        event: Event = "quality_gate" if isinstance(error, QualityGateError) else "failure"
        notify(workspace, event, str(error) or repr(error))
        raise


def _send(name: str, subject: str, body: str) -> None:
    try:
        block: Any = Block.load(name)
        with block.raise_on_failure():  # Chat and mail blocks otherwise fail in silence.
            block.notify(body, subject=subject)
    except Exception as error:
        # The error's own text may hold the block's address and token.
        get_run_logger().warning("The block %s did not notify: %s", name, type(error).__name__)
