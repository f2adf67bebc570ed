"""Rebuilds a past run from the warehouse alone, in a scratch folder, and compares the two."""

import tempfile
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from oprisk.flows import graph
from oprisk.flows.steps import Steps
from oprisk.tasks.ingest import restore_inputs
from oprisk.tasks.publication.differences import Difference, calculated_tables, differences
from oprisk.tasks.publication.digests import Integrity, check_digests
from oprisk.tasks.publication.summary import capital_by_approach
from oprisk.tasks.what_if.basis import settings_of
from oprisk.workspace.cluster import open_cluster
from oprisk.workspace.errors import UserError
from oprisk.workspace.history import find_run, withdrawal_of
from oprisk.workspace.paths import Workspace
from oprisk.workspace.run import Run
from oprisk.workspace.version import code_version
from oprisk.workspace.warehouse import connect_copy, published


@dataclass(frozen=True)
class Replay:
    run_id: str
    stored_version: str
    stored_capital: dict[str, float]
    rebuilt_capital: dict[str, float]
    tables: int
    differences: tuple[Difference, ...]
    integrity: Integrity
    withdrawal: str | None


def replay(
    workspace: Workspace, name: str, workers: int | None = None, scheduler: str | None = None
) -> Replay:
    """Needs no Prefect and no lock, and writes nothing to the workspace."""
    with tempfile.TemporaryDirectory(prefix="oprisk-replay-") as folder:
        scratch, steps = Workspace(Path(folder).resolve()), Steps((graph.LOAD, *graph.CALCULATION))
        with closing(connect_copy(published(workspace), scratch.warehouse)) as connection:
            stored = find_run(connection, scratch, name)
            integrity, version = check_digests(stored), stored.read("runs")["code_version"][0]
            other_software = software_note(version)
            try:
                restore_inputs(connection, stored.run_id, scratch)
                with open_cluster(workers, scheduler) as cluster:
                    run = replace(
                        stored, run_id="replay", compute=cluster, settings=settings_of(stored)
                    )
                    steps.run(graph.LOAD, scratch, run.settings, connection)
                    steps.run_all(graph.CALCULATION, run)
            except UserError as error:
                if cause := (integrity if integrity.altered else other_software):
                    raise UserError(f"{cause} The replay then failed: {error}") from error
                raise
            found = list(differences(stored, run))
            if other_software:
                found = [each for each in found if _was_stored(each, stored)]
            return Replay(
                stored.run_id,
                version,
                capital_by_approach(stored),
                capital_by_approach(run),
                len(calculated_tables(stored)),
                tuple(found),
                integrity,
                withdrawal_of(stored),
            )


def software_note(stored_version: str) -> str | None:
    if stored_version == code_version():
        return None
    return (
        f"The software differs: the run was made by oprisk {stored_version}, and this is "
        f"{code_version()}. Only that version must read the same files and give the same figures."
    )


def _was_stored(difference: Difference, stored: Run) -> bool:
    """A table or column that the run's version did not have is no difference."""
    rows = stored.read(difference.table)
    return bool(rows[difference.column].count() if difference.column else rows.height)
