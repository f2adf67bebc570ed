"""`import oprisk`, in a script and in a notebook."""

import subprocess
import sys
from datetime import date
from pathlib import Path

import nbformat
import polars as pl
import pytest
from nbclient import NotebookClient

import oprisk as api
from support.closing import close_quarter, select
from support.small_bank import write_bank

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


def test_importing_loads_no_library():
    script = (
        "import sys, oprisk, oprisk_models\n"
        "print({'numpy', 'polars', 'duckdb', 'pydantic', 'prefect'} & sys.modules.keys())\n"
        "oprisk.open\n"
        "print({'prefect', 'distributed', 'great_expectations', 'numba'} & sys.modules.keys())"
    )
    shown = subprocess.run([sys.executable, "-P", "-c", script], capture_output=True, text=True)
    assert shown.stdout.split() == ["set()", "set()"], shown.stderr


def test_the_command_and_both_packages_give_one_version(oprisk):
    import oprisk_models

    assert oprisk("--version").out.startswith(f"oprisk {api.__version__}+")
    assert oprisk_models.__version__ == api.__version__


def test_a_bank_gives_its_runs_and_their_tables(closed_bank):
    bank = api.open(closed_bank.root)
    run = bank.latest
    assert (run.run_id, run.as_of, run.currency) == ("2025Q4-r1", date(2025, 12, 31), "EUR")
    assert run.capital == dict(
        select(closed_bank, "SELECT approach, capital FROM latest.capital").rows()
    )
    assert bank.find("2025Q4") == bank.find(date(2025, 12, 31)) == bank.find(run.run_id) == run
    assert f"{run.capital['lda']:,.0f}" in repr(run) and "financials" in repr(run)
    assert "<table>" in run._repr_html_()

    later = close_quarter(closed_bank, "2025Q4")
    cells = run.table("cell_capital")
    assert isinstance(cells, pl.DataFrame) and cells["run_id"].to_list() == [run.run_id] * 3
    assert bank.latest.run_id == later
    assert bank.sql("SELECT count(*) FROM results.runs WHERE kind = ?", ["capital"]).item() == 2


def test_a_pivot_is_a_query(first_close):
    bank = api.open(first_close.root)
    wide = bank.sql("PIVOT latest.capital ON approach USING first(capital) GROUP BY run_id")
    assert wide.drop("run_id").row(0, named=True) == bank.latest.capital


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda bank: api.open(bank.folder / "inputs"), "not a workspace"),
        (lambda bank: api.open(None), "folder's path"),
        (lambda bank: bank.find("2019Q1"), "2025Q4-r1"),
        (lambda bank: bank.latest.table("cell_capitol"), "cell_capital"),
        (lambda bank: bank.sql("DELETE FROM results.runs"), "one query"),
        (lambda bank: bank.sql("FROM nowhere"), "nowhere"),
        (lambda bank: bank.run(workers=0), "workers"),
        (lambda bank: bank.run("2025Q5"), "2025Q5"),
    ],
)
def test_a_mistake_is_named(first_close, mistake, cause):
    with pytest.raises(api.UserError, match=cause):
        mistake(api.open(first_close.root))


def test_a_script_without_a_main_guard_closes_a_quarter_once(scripted_run, tmp_path):
    close_quarter(here := write_bank(tmp_path), "2025Q1")
    done, expected = scripted_run, api.open(here.root).latest.capital["lda"]
    assert done.stdout.split() == ["2025Q1-r1", repr(expected)], done.stderr
    assert "Simulate" in done.stderr and "Warning: There is no SMA" in done.stderr


def test_the_example_notebook_runs(env, tmp_path_factory):
    short = tmp_path_factory.mktemp("nb")  # The fork server's socket goes there.
    notebook = nbformat.read(EXAMPLES / "tour.ipynb", as_version=4)
    client = NotebookClient(notebook, timeout=900, resources={"metadata": {"path": EXAMPLES}})
    client.execute(
        env=env | {"TMPDIR": str(short), "PATH": f"{Path(sys.executable).parent}:/usr/bin:/bin"}
    )
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    shown = "".join(output.get("data", {}).get("text/html", "") for output in outputs)
    assert "Run 2025Q4-r1" in shown and "lognormal" in shown
