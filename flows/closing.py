"""The bodies of the capital run, the validation and the projection, which need no Prefect."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from datetime import UTC, date, datetime
from typing import Any

import polars as pl

from oprisk.flows import graph
from oprisk.flows.secret_blocks import read_secret
from oprisk.flows.steps import Steps
from oprisk.tasks.fetch.fetch import record_fetches
from oprisk.tasks.publication.publish import record_run
from oprisk.tasks.publication.summary import Summary
from oprisk.workspace.checkpoints import clear_checkpoints
from oprisk.workspace.draft import open_draft
from oprisk.workspace.history import find_run, next_run_id
from oprisk.workspace.lock import QUEUE_SECONDS
from oprisk.workspace.paths import Workspace
from oprisk.workspace.quarters import default_as_of, label
from oprisk.workspace.run import Run
from oprisk.workspace.settings.compute import ComputeSettings
from oprisk.workspace.settings.loading import load_settings, validated
from oprisk.workspace.settings.projection import ProjectionSettings
from oprisk.workspace.settings.validation import ValidationSettings

OpenCluster = Callable[[ComputeSettings], AbstractContextManager[Any]]


def close_quarter(
    workspace: Workspace, steps: Steps, open_cluster: OpenCluster, as_of: date | None, today: date
) -> Summary:
    """Without `as_of`, it closes the last quarter before `today` that the losses reach."""
    if as_of:
        steps.name_after(label(as_of))
    with open_draft(workspace, QUEUE_SECONDS) as draft:
        started, settings = datetime.now(UTC), load_settings(workspace)
        fetched = steps.run(graph.FETCH, workspace, settings, draft.connection, read_secret)
        with open_cluster(settings.compute) as cluster:
            loaded = steps.run(graph.LOAD, workspace, settings, draft.connection)
            hashes = loaded.hashes
            as_of = as_of or default_as_of(loaded.last_date, today)
            del loaded  # It holds every row of every file.
            steps.name_after(label(as_of))
            run_id = next_run_id(draft.connection, as_of)
            run = Run(run_id, as_of, workspace, settings, draft.connection, cluster)
            run = steps.with_cell_tasks(run)
            record_fetches(run, fetched)
            steps.run_all(graph.ANALYSIS, run)
        record_run(run, "capital", started, hashes, steps.seconds, steps.flow_run_id)
        summary = steps.run(graph.PUBLISH, run, draft)
        clear_checkpoints(workspace)
    return summary


def validate_run(
    workspace: Workspace,
    steps: Steps,
    open_cluster: OpenCluster,
    name: str | None,
    wanted: ValidationSettings | None = None,
) -> tuple[str, pl.DataFrame]:
    """Makes those tests of the model that are in the plan. Gives the run's id and the findings."""
    with open_draft(workspace, QUEUE_SECONDS) as draft:
        settings, run = load_settings(workspace), find_run(draft.connection, workspace, name)
        steps.name_after(label(run.as_of))
        with open_cluster(settings.compute) as cluster:
            on_cluster = replace(run, compute=cluster)
            subject = steps.run(graph.SUBJECT, on_cluster, wanted or settings.validation)
            for step in graph.MODEL_TESTS:
                if step in steps.plan:
                    steps.run(step)
        subject.record(steps.flow_run_id)
        findings = subject.read("validation_findings")
        steps.run(graph.PUBLISH_VALIDATION, run, draft)
    return run.run_id, findings


def project_run(
    workspace: Workspace, steps: Steps, name: str | None, years: int | None = None
) -> tuple[str, pl.DataFrame, pl.DataFrame]:
    """Gives the run's id, the rows of results.projections, and the notices.

    It takes seconds, which is less than starting a cluster does, so it has none.
    """
    wanted = load_settings(workspace).projection
    if years is not None:
        wanted = validated(ProjectionSettings, {**dict(wanted), "years": years}, "The projection")
    with open_draft(workspace, QUEUE_SECONDS) as draft:
        run = find_run(draft.connection, workspace, name)
        steps.name_after(label(run.as_of))
        projection = steps.run(graph.START, run, wanted)
        for step in (graph.LOSSES, graph.CAPITAL, graph.MEMBERS):
            steps.run(step)
        projection.record(steps.flow_run_id)
        rows, notices = projection.read("projections"), projection.read("projection_notices")
        steps.run(graph.PUBLISH_PROJECTION, run, draft)
    return run.run_id, rows, notices
