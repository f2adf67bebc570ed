"""The real command, on a real Prefect server, meeting what goes wrong in production."""

import resource
import shutil

import pytest

from oprisk.workspace.lock import writer_lock
from support.blocks import save_block, webhook
from support.closing import select
from support.processes import (
    alive,
    await_output,
    call,
    descendants,
    environment,
    eventually,
    press_ctrl_c,
    started,
    unanswered_port,
)
from support.small_bank import SETTINGS, write_bank

FIGURES = "SELECT approach, capital, es, standard_error FROM latest.capital ORDER BY approach"
NOTIFY = '[notifications]\nblocks = ["custom-webhook/team"]\n'
TOKEN = "s3cret-token"


@pytest.fixture(scope="module")
def messages(api):
    """What a Prefect notification block delivers to a webhook on this machine."""
    with webhook() as (port, received):
        url, form = (
            f"http://127.0.0.1:{port}/{TOKEN}",
            {"subject": "{{subject}}", "body": "{{body}}"},
        )
        save_block(api, "custom-webhook/team", name="team", url=url, json_data=form)
        yield received


def test_a_killed_run_changes_nothing_and_the_next_reuses_its_cells(
    closed_bank, first_close, env, messages, tmp_path
):
    events = 'events = ["limit_breach", "published"]\n'
    write_bank(closed_bank.root, settings=SETTINGS + NOTIFY + events)
    (closed_bank.inputs / "limits.csv").write_text("business_line,limit\nretail_banking,1000\n")
    before, log = closed_bank.warehouse.read_bytes(), tmp_path / "log"
    with started(log, "run", closed_bank.root, "--workers", 1, env=env) as process:
        await_output(process, log, "Pool cells")
        children = descendants(process)
        process.kill()
    eventually(lambda: not alive(children), "the workers to end")
    assert children and closed_bank.warehouse.read_bytes() == before

    done = call("run", closed_bank.root, "--workers", 2, env=env)
    assert done.returncode == 0, done.stderr
    assert select(closed_bank, FIGURES).equals(select(first_close, FIGURES))
    reused = select(closed_bank, "SELECT message FROM latest.notices WHERE code = 'cells_reused'")
    assert "3 of 3 cells" in reused["message"][0]
    assert len((done.stdout + done.stderr).splitlines()) < 45 and "financials" in done.stdout
    assert "limit breached" in messages[-2]["subject"]
    assert messages[-1]["body"].splitlines()[1].startswith("Own assessment: ")
    assert (
        TOKEN not in done.stdout + done.stderr
        and TOKEN.encode() not in closed_bank.warehouse.read_bytes()
    )


def test_ctrl_c_leaves_no_process_and_nothing_listens_beyond_loopback(
    closed_bank, after_one_run, tmp_path
):
    # Creating Prefect's database would take longer than the rest of this test.
    shutil.copytree(after_one_run.state / "prefect", closed_bank.state / "prefect")
    before, log = closed_bank.warehouse.read_bytes(), tmp_path / "log"
    with started(log, "run", closed_bank.root, "--workers", 1) as process:
        await_output(process, log, "Build marts")
        children = descendants(process)
        sockets = [s for p in (children[0].parent(), *children) for s in p.net_connections()]
        press_ctrl_c(process)
        assert process.wait(120) != 0
    assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
    eventually(lambda: not alive(children), "the children to end")
    assert closed_bank.warehouse.read_bytes() == before
    assert "Traceback" not in log.read_text()


def test_a_failing_cell_fails_the_run_and_is_named(closed_bank, env, api, messages):
    cell = "trading_and_sales/execution_delivery"
    override = f'[model.cells."{cell}"]\nmaximum_loss = 11000\nreason = "Too low"\n'
    write_bank(closed_bank.root, settings=SETTINGS + NOTIFY + override)
    before = closed_bank.warehouse.read_bytes()
    done = call("run", closed_bank.root, "--workers", 1, env=env)
    assert done.returncode == 1 and cell in done.stderr and "Traceback" not in done.stderr
    assert closed_bank.warehouse.read_bytes() == before
    last = {"sort": "START_TIME_DESC", "limit": 1, "flow_runs": {"start_time": {"is_null_": False}}}
    [newest] = api.post("/flow_runs/filter", json=last).json()
    assert (newest["name"], newest["state_type"]) == ("Capital 2025Q4", "FAILED")
    assert "failed" in messages[-1]["subject"] and cell in messages[-1]["body"]


def test_the_gate_notifies_and_hands_over_the_quarantine(closed_bank, env, messages):
    write_bank(closed_bank.root, settings=SETTINGS + NOTIFY)
    with (closed_bank.incidents / "losses.csv").open("a") as file:
        file.write("BIG,2025-13-45,retail_banking,external_fraud,500000000.00,=1+1\n")
    before = closed_bank.warehouse.read_bytes()
    done = call("run", closed_bank.root, "--workers", 1, env=env)
    assert done.returncode == 1 and "losses.csv" in done.stderr
    assert "BIG" in (closed_bank.reports / "quarantine-2025Q4.csv").read_text(encoding="utf-8")
    assert "quality gate" in messages[-1]["subject"]
    assert closed_bank.warehouse.read_bytes() == before


def test_a_full_disk_is_a_clear_error_and_nothing_is_lost(closed_bank, env):
    before = closed_bank.warehouse.read_bytes()
    room = (len(before) + 4096,) * 2  # Enough to copy the warehouse, but not to add to it.
    done = call(
        *("run", closed_bank.root, "--workers", 1),
        env=env,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, room),
    )
    assert done.returncode == 1 and "no space left" in done.stderr, done.stderr
    assert closed_bank.warehouse.read_bytes() == before
    assert not list(closed_bank.state.glob("draft*"))


def test_an_unreachable_server_is_named_without_its_password(closed_bank):
    with unanswered_port() as port:
        url = f"http://user:{TOKEN}@127.0.0.1:{port}/api"
        done = call("run", closed_bank.root, env=environment(PREFECT_API_URL=url))
    assert done.returncode == 1 and f"127.0.0.1:{port} cannot be reached" in done.stderr
    assert TOKEN not in done.stderr


def test_a_second_run_is_refused_at_once(closed_bank):
    with writer_lock(closed_bank):
        done = call("run", closed_bank.root)
    assert done.returncode == 1 and "in progress" in done.stderr
