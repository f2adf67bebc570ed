"""A scheduler and workers in processes of their own, on loopback."""

import json
import math
import os
import sys
import threading
import time
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import pytest
from distributed import Client

from oprisk.tasks.lda.simulation import simulate_total
from oprisk.tasks.what_if.rerun import Inputs, rerun
from oprisk.workspace.blas import one_blas_thread
from oprisk.workspace.cluster import open_cluster
from oprisk.workspace.errors import UserError
from oprisk.workspace.settings import Settings
from oprisk_models._core.compute import Compute
from oprisk_models.copulas import Dependence, StudentT
from oprisk_models.frequency import Poisson
from oprisk_models.model.bank import BankModel
from oprisk_models.model.cell import CellModel, LossSource
from oprisk_models.severity import Lognormal
from support.processes import call, environment, eventually, started, unanswered_port

LOOPBACK = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard")


@contextmanager
def dask_process(folder, name, *arguments, prelude=""):
    script = f"{prelude}\nfrom distributed.cli.dask_{arguments[0]} import main\nmain()"
    program = (sys.executable, "-P", "-c", script)
    log = folder / f"{name}.log"
    with started(log, *arguments[1:], *LOOPBACK, program=program, env=environment()) as process:
        yield process
        process.kill()


def worker(folder, address, name, prelude=""):
    options = ("--name", name, "--nthreads", 1, "--no-nanny")
    return dask_process(folder, name, "worker", address, *options, prelude=prelude)


@contextmanager
def scheduler(folder):
    file = folder / "scheduler.json"
    options = ("--port", 0, "--scheduler-file", file)
    with dask_process(folder, "scheduler", "scheduler", *options) as process:
        eventually(lambda: file.exists() and file.read_text().endswith("}"), "the scheduler")
        yield process, json.loads(file.read_text())["address"]


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with scheduler(tmp_path_factory.mktemp("scheduler")) as (_, found):
        yield found


def test_a_worker_killed_in_mid_simulation_changes_no_bit(address, tmp_path):
    source = LossSource(Poisson(50), Lognormal(0, 2))
    cells = tuple(CellModel(f"line/{number}", (source,)) for number in range(8))
    bank, settings = BankModel(cells, Dependence(StudentT(0.3, 4))), Settings()
    with ExitStack() as stack:
        workers = {name: stack.enter_context(worker(tmp_path, address, name)) for name in "ab"}
        compute = stack.enter_context(open_cluster(None, address, timeout=120))
        compute.client.wait_for_workers(2, timeout=120)
        names = {
            key: each["name"] for key, each in compute.client.scheduler_info()["workers"].items()
        }

        def kill_a_busy_worker():
            def busy():
                return [key for key, tasks in compute.client.processing().items() if tasks]

            workers[names[eventually(busy, "a busy worker", pause=0.005)[0]]].kill()

        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        found = simulate_total(bank, settings, compute)
        killer.join()
        assert len(compute.client.nthreads()) == 1
    with one_blas_thread():
        assert found == simulate_total(bank, settings, Compute())


@pytest.mark.parametrize(
    ("prelude", "has"),
    [
        ("import sys; sys.modules['oprisk'] = None", "no oprisk installed"),
        ("import oprisk.workspace.version as v; v.code_version = lambda: '0.0.1'", "oprisk 0.0.1"),
    ],
)
def test_a_worker_with_other_code_is_named_before_work_starts(address, tmp_path, prelude, has):
    with (
        worker(tmp_path, address, "odd-one", prelude),
        pytest.raises(UserError, match=f"worker odd-one at .* has {has}"),
        open_cluster(None, address, timeout=120),
    ):
        pass


def test_a_worker_on_another_python_is_named_and_sent_no_code(address, tmp_path):
    prelude = (
        "import os, distributed.versions as v, distributed.worker as w\n"
        "real = v.get_package_info\n"
        "v.get_package_info = lambda names: real(names) | {'python': '3.99.0.final.0'}\n"
        "w.run = lambda *_, **__: os._exit(11)  # As bytecode of another Python may."
    )
    with worker(tmp_path, address, "odd-one", prelude) as process:
        with (
            pytest.raises(UserError, match=r"worker odd-one at .* has Python 3\.99 with dask"),
            open_cluster(None, address, timeout=120),
        ):
            pass
        assert process.poll() is None


def test_a_scheduler_that_is_lost_is_a_clear_error_then_and_afterwards(tmp_path):
    with scheduler(tmp_path) as (process, address), worker(tmp_path, address, "a"):
        with Client(address) as watcher:
            watcher.wait_for_workers(1, timeout=120)
        with open_cluster(None, address, timeout=5) as compute:
            threading.Timer(1, process.kill).start()
            for _ in ("in a job", "while Dask reconnects", "once it has given up"):
                with pytest.raises(UserError, match="connection to the Dask scheduler was lost"):
                    compute.map(time.sleep, [60])


def test_a_cluster_that_is_absent_or_empty_is_a_clear_error(address):
    with unanswered_port() as port:
        absent = f"tcp://127.0.0.1:{port}"
        with (
            pytest.raises(UserError, match="cannot be reached"),
            open_cluster(1, absent, timeout=1),
        ):
            pass
    with pytest.raises(UserError, match="has no workers"), open_cluster(1, address, timeout=2):
        pass


def test_tls_comes_from_dasks_own_configuration(tmp_path):
    import dask
    from distributed import LocalCluster, Security

    security = Security.temporary()
    files = {}
    for name in ("tls_ca_file", "tls_client_cert", "tls_client_key"):
        files[name] = tmp_path / name
        files[name].write_text(getattr(security, name))
    tls = {
        "ca-file": os.fspath(files["tls_ca_file"]),
        "client.cert": os.fspath(files["tls_client_cert"]),
        "client.key": os.fspath(files["tls_client_key"]),
    }
    loopback = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=1,
        processes=False,
        protocol="tls://",
        host="127.0.0.1",
        security=security,
        **loopback,
    ) as cluster:
        address = cluster.scheduler_address
        with pytest.raises(UserError, match="TLS"), open_cluster(None, address, timeout=2):
            pass
        configured = dask.config.set({f"distributed.comm.tls.{key}": tls[key] for key in tls})
        with configured, open_cluster(None, address) as compute:
            assert compute.map(math.sqrt, [9]) == [3]


def test_cancelling_frees_a_thread_that_waits_for_a_job(address, tmp_path):
    with worker(tmp_path, address, "a"), open_cluster(None, address, timeout=120) as compute:
        threading.Timer(0.1, compute.cancel).start()
        with pytest.raises(UserError, match="stopped"):
            compute.map(time.sleep, [600])


def test_cancelling_ends_a_series_of_what_ifs_that_waits_for_no_job(address, tmp_path, make_run):
    with worker(tmp_path, address, "a"), open_cluster(None, address, timeout=120) as compute:
        run = replace(make_run(), compute=compute)
        compute.cancel()
        with pytest.raises(UserError, match="stopped"), rerun(run, Inputs.of(run)):
            pass


@pytest.mark.skipif(sys.platform != "linux", reason="workers are forked on Linux only")
def test_workers_are_forked_from_one_thread_that_has_loaded_the_models(tmp_path):
    (tmp_path / "numba.py").write_text("raise SystemExit('imported from the current folder')")
    script = """
import os, sys, psutil
from oprisk.workspace.cluster import open_cluster
def look(_):
    return "oprisk_models.pooling.fit" in sys.modules, psutil.Process(os.getppid()).num_threads()
with open_cluster(1, None) as compute:
    print(compute.map(look, [0]))
"""
    done = call(script, program=(sys.executable, "-P", "-c"), cwd=tmp_path)
    assert (done.stdout, done.stderr) == ("[(True, 1)]\n", "")
