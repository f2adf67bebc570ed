import itertools
import json
import os
import shutil
import stat
import sys
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from oprisk.cli.app import main
from oprisk.workspace.blas import one_blas_thread
from oprisk.workspace.collector import collect_rarely
from oprisk.workspace.fork_server import WORKER_ENVIRONMENT
from oprisk.workspace.paths import Workspace
from oprisk.workspace.run import Run
from oprisk.workspace.settings import Settings
from oprisk.workspace.warehouse import connect
from support.empty import write_empty_warehouse

os.environ.update(DO_NOT_TRACK="1", GX_ANALYTICS_ENABLED="false")
# Containers often set this, and each process that a test starts would then compile all our source.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# The processes that run the tests are tuned as the product's workers are. Those that a test starts
# keep BLAS's threads, so that equal figures show that the product limits them itself.
os.environ.update({name: size for name, size in WORKER_ENVIRONMENT.items() if "MALLOC" in name})
one_blas_thread()
collect_rarely()

_numbers = itertools.count()
_COSTLY = ("demo_bank", "scripted_run")
NO_SHARED = "the public reference data are not beside this checkout"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Gives each file, and all that need one costly fixture, to one process. Those start first."""
    costly = {item.path: name for item in items for name in _COSTLY if name in item.fixturenames}
    for item in items:
        group = costly.get(item.path) or "-".join(item.path.with_suffix("").parts[-2:])
        item.add_marker(pytest.mark.xdist_group(group))
    items.sort(key=lambda item: item.path not in costly)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI a skip means that a check has gone missing.

    CI can install all that a test needs, except the reference data, which are not ours to publish.
    """
    report = yield
    if report.skipped and os.environ.get("CI") and NO_SHARED not in str(report.longrepr):
        report.outcome, report.longrepr = "failed", f"No test may skip in CI: {report.longrepr}"
    return report


@pytest.fixture
def tmp_path(tmp_path):
    """pytest gives a deleted folder's name again, and DuckDB knows an open file by its path."""
    (own := tmp_path / str(next(_numbers))).mkdir()
    return own


@pytest.fixture(scope="session")
def shared():
    """The folder of public data and independent answers that may lie beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip(NO_SHARED)
    return folder


@pytest.fixture(scope="session")
def empty_warehouse(tmp_path_factory):
    return write_empty_warehouse(tmp_path_factory.mktemp("empty") / "warehouse.duckdb")


@pytest.fixture
def make_run(tmp_path, empty_warehouse):
    """Makes runs that share a workspace and a draft warehouse. Keywords are settings."""
    workspace = Workspace(tmp_path / "bank")
    workspace.incidents.mkdir(parents=True)
    connection = connect(shutil.copy(empty_warehouse, tmp_path / "draft.duckdb"))
    connection.execute("PRAGMA disable_checkpoint_on_shutdown")  # Nothing reads the file again.
    count = 0

    def make(as_of=date(2025, 12, 31), **values):
        nonlocal count
        count += 1
        return Run(f"run-{count}", as_of, workspace, Settings.model_validate(values), connection)

    yield make
    connection.close()


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def oprisk(capsys):
    """Calls the command line in this process."""

    def call(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code, *capsys.readouterr())

    return call


@pytest.fixture(scope="session")
def demo_bank(tmp_path_factory):
    """The workspace that `oprisk demo` leaves, validated. Made once; tests must not change it."""
    from support.closing import validate_latest
    from support.processes import call

    workspace = Workspace(tmp_path_factory.mktemp("demo"))
    done = call("demo", workspace.root)
    assert done.returncode == 0, done.stderr
    validate_latest(workspace, replicates=4, significance=0.2, backtest_years=2)
    return workspace


@pytest.fixture(scope="session")
def first_close(tmp_path_factory):
    """The small bank, closed once in this process and without Dask. Tests must not change it."""
    from support.closing import close_quarter
    from support.small_bank import write_bank

    workspace = write_bank(tmp_path_factory.mktemp("closed"))
    close_quarter(workspace, "2025Q4")
    return workspace


@pytest.fixture
def closed_bank(first_close, tmp_path):
    """A copy of it."""
    return Workspace(shutil.copytree(first_close.root, tmp_path / "bank"))


@pytest.fixture(scope="session")
def served_bank(tmp_path_factory):
    """The small bank that `api` serves."""
    from support.processes import ODD_NAME
    from support.small_bank import SETTINGS, write_bank

    settings = '[compute]\nworkers = 1\n[schedule]\ntimezone = "Europe/Paris"\n'
    validation = "[validation]\nreplicates = 0\nbacktest_years = 1\n"
    folder = tmp_path_factory.mktemp("served") / ODD_NAME / "bank"
    return write_bank(folder, settings=SETTINGS + settings + validation)


@pytest.fixture(scope="session")
def scripted_run(served_bank, tmp_path_factory):
    """Its first run, by a member of its group, from a script. Gives the finished process."""
    from support.processes import call

    root, script = served_bank.root, tmp_path_factory.mktemp("script") / "close.py"
    for path in (root, *root.rglob("*")):
        path.chmod(path.stat().st_mode | stat.S_IWGRP)
    script.write_text(
        "import oprisk\n"
        "run = oprisk.open('bank').run('2025Q1', workers=1)\n"
        "print(run.run_id, run.capital['lda'])\n"
    )
    done = call(script, program=[sys.executable], cwd=root.parent, umask=0o002)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture(scope="session")
def after_one_run(served_bank, scripted_run, tmp_path_factory):
    """A copy of the workspace, as that run leaves it. Tests must not change it."""
    return Workspace(shutil.copytree(served_bank.root, tmp_path_factory.mktemp("group") / "bank"))


@pytest.fixture(scope="session")
def api(served_bank, after_one_run):
    """A client of the one `oprisk serve`, started after a run that had only an embedded server."""
    from support.processes import serving

    with serving(served_bank, served_bank.root.parent / "log") as client:
        yield client


@pytest.fixture
def env(api, tmp_path):
    """The environment of a process that joins that server."""
    from support.processes import environment

    return environment(PREFECT_API_URL=str(api.base_url).rstrip("/"), PREFECT_HOME=str(tmp_path))
