"""What a release stored opens whole in this version, and takes the next quarter."""

import shutil

import duckdb
import openpyxl
import pytest

from oprisk.workspace.warehouse import reading
from support.closing import close_quarter, select
from support.released import released_workspace

LAST_RUN = "2025Q3-r2"


@pytest.fixture
def bank(tmp_path):
    return released_workspace(tmp_path)


def as_released(bank, folder):
    """The columns and rows of every table and view, read without any of our code."""
    with duckdb.connect(shutil.copy(bank.warehouse, folder / "released.duckdb")) as connection:
        listed = connection.execute(
            "SELECT table_schema || '.' || table_name, "
            "string_agg('\"' || column_name || '\"', ', ' ORDER BY ordinal_position) "
            "FROM information_schema.columns WHERE table_schema IN ('results', 'latest') "
            "GROUP BY ALL"
        ).fetchall()
        return {name: (columns, rows_of(connection, name, columns)) for name, columns in listed}


def rows_of(connection, name, columns):
    return set(map(repr, connection.execute(f"SELECT {columns} FROM {name}").fetchall()))


def test_every_stored_row_is_read_as_it_was_written(bank, tmp_path):
    stored, before = as_released(bank, tmp_path), bank.warehouse.read_bytes()
    assert sum(bool(rows) for _, rows in stored.values()) > 130
    with reading(bank) as connection:
        changed = [
            name
            for name, (columns, rows) in stored.items()
            if rows_of(connection, name, columns) != rows
        ]
    assert changed == []
    assert bank.warehouse.read_bytes() == before


def test_it_reports_and_exports(bank, oprisk, tmp_path):
    page, book = tmp_path / "report.html", tmp_path / "tables.xlsx"
    assert oprisk("report", bank.root, "--output", page).code == 0
    text = page.read_text(encoding="utf-8")
    assert LAST_RUN in text and "Capital committee" in text and "48.2m" in text
    assert "Do not rely on this run" not in text  # It has no digests, which is no alteration.

    assert oprisk("export", bank.root, "--output", book).code == 0
    sheet = openpyxl.load_workbook(book, read_only=True)["capital"]
    [row] = [row for row in sheet.values if "lda" in row]
    assert pytest.approx(48_174_683, abs=1) in row


def test_it_takes_the_next_quarter_with_a_bridge_and_keeps_its_past(bank, tmp_path):
    stored = as_released(bank, tmp_path)
    close_quarter(bank, "2025Q4")
    for approach in ("lda", "sma"):
        before, after = select(
            bank,
            "SELECT capital FROM results.capital WHERE approach = ? AND as_of >= '2025-09-30' "
            "ORDER BY as_of",
            approach,
        )["capital"]
        steps = select(bank, "FROM latest.bridge WHERE approach = ? ORDER BY position", approach)
        assert steps["previous_run_id"].unique().to_list() == [LAST_RUN]
        assert steps["change"].sum() == pytest.approx(after - before)
        assert abs(steps["change"][-1]) < 0.02 * after  # The last step is the remainder.
        # The release's losses under today's default model are a step of their own.
        assert approach == "sma" or steps.filter(step="software")["change"].item() != 0
    with reading(bank) as connection:
        lost = [
            name
            for name, (columns, rows) in stored.items()
            if name.startswith("results.") and rows - rows_of(connection, name, columns)
        ]
    assert lost == []
