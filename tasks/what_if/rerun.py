"""A run's accepted inputs, and the same run on others, in a warehouse that is never stored."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import cache

import polars as pl
from duckdb import DuckDBPyConnection

from oprisk.tasks.data_quality.entities import check_group
from oprisk.tasks.marts.build import build_losses
from oprisk.workspace.run import Run
from oprisk.workspace.settings import Settings
from oprisk.workspace.warehouse import another_connection, connect_scratch
from oprisk_models._core.compute import Compute


@dataclass(frozen=True, eq=False)
class Inputs:
    """All that the steps after the quality checks start from."""

    settings: Settings
    postings: pl.DataFrame  # As in results.postings.
    rows: pl.DataFrame  # As in results.input_rows.

    @classmethod
    def of(cls, run: Run) -> "Inputs":
        return cls(run.settings, run.read("postings"), run.read("input_rows"))


@contextmanager
def rerun(run: Run, inputs: Inputs) -> Iterator[Run]:
    """The run on these inputs, with its losses grouped. Any later step can be given it."""
    run.compute.stop_if_cancelled()  # Nothing else can reach the work in that warehouse.
    with closing(another_connection(_empty_tables())) as connection:
        connection.begin()  # Never committed, so no other rerun sees its rows.
        other = replace(run, settings=inputs.settings, connection=connection, compute=Compute())
        other.append("input_rows", inputs.rows)
        postings = check_group(other, inputs.postings).with_columns(
            run_id=pl.lit(run.run_id), as_of=run.as_of
        )
        connection.register("given_postings", postings.to_arrow())
        build_losses(other)
        yield other


@cache
def _empty_tables() -> DuckDBPyConnection:
    """Made once, since that takes as long as building a small bank's marts.

    The postings are a view of each connection's own, because to copy them would take longer still.
    """
    connection = connect_scratch()
    connection.execute("CREATE TABLE given_postings AS FROM results.postings")
    connection.execute("DROP TABLE results.postings")
    connection.execute("CREATE VIEW results.postings AS FROM given_postings")
    return connection
