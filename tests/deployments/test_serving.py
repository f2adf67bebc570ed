"""`oprisk serve` and a work pool, on a real Prefect server."""

import json
import os
import shutil
import sys
from importlib.resources import files

import pytest

from oprisk.flows import graph
from oprisk.workspace.paths import Workspace
from oprisk.workspace.warehouse import query, reading
from support.blocks import save_block, webhook
from support.browser import open_page
from support.closing import close_quarter, select
from support.processes import ODD_NAME, OPRISK, call, environment, eventually, serving, started
from support.small_bank import small_incidents, write_bank
from support.source_servers import postgres_server

PREFECT = (sys.executable, "-P", "-m", "prefect")
# Without its capabilities, root is bound by files' modes as any user is.
UNPRIVILEGED = ("setpriv", "--bounding-set=-all", "--inh-caps=-all")
FLAKY = """
import errno
from prefect import flow
from oprisk.flows.steps import Step
from oprisk.flows.tracking import TrackedSteps
from oprisk.workspace.errors import UserError

def read(causes, tries):
    tries.append(1)
    if causes:
        raise UserError("refused") from causes.pop()
    return "read"

@flow
def flaky():
    for cause in (OSError(errno.ESTALE, "Stale file handle"), None):
        step, tries = Step("Read", read, lambda *_: "Done.", retries=2), []
        try:
            print(TrackedSteps("Flaky", [step]).run(step, [cause], tries), len(tries))
        except UserError as error:
            print(error, len(tries))

flaky()
"""


@pytest.fixture
def bank(served_bank):
    return served_bank


def finished(api, deployment, *, scheduled=None, state_type="COMPLETED", **parameters):
    found = api.get(f"/deployments/name/{deployment}").json()["id"]
    state = {"type": "SCHEDULED", "state_details": {"scheduled_time": scheduled}}
    body = {"parameters": parameters} | ({"state": state} if scheduled else {})
    made = api.post(f"/deployments/{found}/create_flow_run", json=body).raise_for_status().json()

    def ended():
        run = api.get(f"/flow_runs/{made['id']}").json()
        return run if run["state_type"] in ("COMPLETED", "FAILED", "CRASHED") else None

    run = eventually(ended, deployment, pause=0.5)
    assert run["state_type"] == state_type, run["state"]["message"]
    return run


def test_a_run_made_before_the_server_started_is_there_complete(api, bank):
    flow_run = select(bank, "SELECT flow_run_id FROM results.runs WHERE sequence = 1").item()
    of_run = {"flow_runs": {"id": {"any_": [flow_run]}}}
    tasks = api.post("/task_runs/filter", json=of_run).json()
    assert {task["state_type"] for task in tasks} == {"COMPLETED"}
    names = {task["name"] for task in tasks}
    assert {"Fit retail_banking/external_fraud 2025Q1", "Report and publish 2025Q1"} <= names
    assert len([name for name in names if name.startswith(("Fit ", "Simulate "))]) == 2 * (3 + 1)
    shown = {
        each["key"]: each["data"] for each in api.post("/artifacts/filter", json=of_run).json()
    }
    assert shown.keys() == {"capital", "chosen-models", "data-quality", "progress"}
    assert shown["capital"].startswith("Own assessment")  # As the report of this bank does.


def test_prefect_has_the_graph_and_what_each_step_found(api, bank):
    flow_run = select(bank, "SELECT flow_run_id FROM results.runs WHERE sequence = 1").item()
    tasks = api.post("/task_runs/filter", json={"flow_runs": {"id": {"any_": [flow_run]}}}).json()
    names = {task["id"]: task["name"].removesuffix(" 2025Q1") for task in tasks}
    nodes = api.get(f"/flow_runs/{flow_run}/graph-v2").json()["nodes"]
    parents = {names[id]: {names[each["id"]] for each in node["parents"]} for id, node in nodes}
    for step in graph.CLOSE:
        assert parents[step.name] == {each.name for each in step.upstream}

    logs = api.post("/logs/filter", json={"logs": {"flow_run_id": {"any_": [flow_run]}}}).json()
    said = {(names.get(log["task_run_id"]), log["message"]) for log in logs}
    assert {step for step, text in said if not text.startswith("Finished")} >= {
        step.name for step in graph.CLOSE
    }
    capital = "SELECT capital FROM results.capital WHERE run_id = '2025Q1-r1' AND approach = 'lda'"
    figure = f"{select(bank, capital).item():,.0f}"
    assert any(step == "Simulate" and figure in text for step, text in said)


def test_a_fault_that_can_pass_is_retried_and_bad_data_are_not(env, tmp_path):
    script = tmp_path / "flaky.py"
    script.write_text(FLAKY)
    done = call(script, program=[sys.executable], env=env)
    assert done.stdout.split() == ["read", "2", "refused", "1"], done.stderr


def test_the_server_puts_the_next_close_on_the_schedule(api):
    deployment = api.get("/deployments/name/quarterly-capital/bank").json()
    [schedule] = [each["schedule"] for each in deployment["schedules"]]
    assert (schedule["cron"], schedule["timezone"]) == ("0 6 15 1,4,7,10 *", "Europe/Paris")
    upcoming = {"deployments": {"id": {"any_": [deployment["id"]]}}}
    assert eventually(lambda: api.post("/flow_runs/count", json=upcoming).json(), "scheduled runs")


def test_a_late_run_closes_its_own_quarter_from_a_database_and_is_replayed_with_that_off(
    api, tmp_path, oprisk
):
    close_quarter(from_files := write_bank(tmp_path / "files"), "2025Q3")
    bank = Workspace(tmp_path / "bank")
    bank.root.mkdir()
    bank.settings_file.write_text(
        f"{from_files.settings_file.read_text()}[compute]\nworkers = 1\n"
        '[schedule]\ntimezone = "Europe/Paris"\n'
        '[sources.incidents]\nurl_block = "losses"\n'
        'query = "SELECT * FROM losses ORDER BY random()"\n'
        '[notifications]\nblocks = ["mattermost-webhook/team"]\n'
    )
    with postgres_server() as database, webhook(status=500) as (port, received):
        database.store_incidents(small_incidents())
        save_block(api, "secret/losses", value=database.url)
        chat = {"hostname": "127.0.0.1", "port": port, "secure": False, "token": "chatT0ken"}
        save_block(api, "mattermost-webhook/team", **chat)
        here = {"workspace": str(bank.root)}
        closed = finished(api, "quarterly-capital/bank", scheduled="2025-09-30T22:30:00Z", **here)
        database.stop()
        before = bank.warehouse.read_bytes()
        failed = finished(api, "daily-load/bank", state_type="FAILED", **here)

    assert closed["name"] == "Capital 2025Q3"  # In Paris it was October.
    assert select(bank, "SELECT as_of::VARCHAR, flow_run_id FROM latest.runs").row(0) == (
        "2025-09-30",
        closed["id"],
    )
    figures = "SELECT as_of, approach, capital, standard_error FROM latest.capital ORDER BY ALL"
    assert select(bank, figures).equals(select(from_files, figures))
    assert bank.warehouse.read_bytes() == before
    shutil.rmtree(bank.inputs)
    replayed = oprisk("replay", bank.root, "2025Q3", "--workers", 1)
    assert replayed.code == 0 and "bit for bit" in replayed.out, replayed.err

    def recorded(what, run):
        ids = {"any_": [run["id"]]}
        wanted = {"logs": {"flow_run_id": ids}} if what == "logs" else {"flow_runs": {"id": ids}}
        return api.post(f"/{what}/filter", json=wanted).json()

    [attempts] = eventually(
        lambda: [task for task in recorded("task_runs", failed) if task["state_type"] == "FAILED"],
        "the failed task",
    )
    assert attempts["name"].startswith("Fetch sources") and attempts["run_count"] == 3
    assert (
        "cannot be reached" in failed["state"]["message"]
        and "cannot be reached" in received[0]["text"]
    )
    eventually(
        lambda: "mattermost-webhook/team did not notify" in str(recorded("logs", failed)),
        "the log of the failed notification",
    )
    with reading(bank) as connection:
        tables = query(connection, "SELECT schema_name || '.' || table_name FROM duckdb_tables()")
        stored = [query(connection, f"FROM {table}").rows() for table in tables.to_series()]
    told = [
        *(recorded(what, run) for what in ("logs", "task_runs") for run in (closed, failed)),
        api.post("/events/filter", json={}).json(),
        *stored,
        *(closed, failed, received, [path.read_text() for path in bank.reports.iterdir()]),
    ]
    text = json.dumps(told, default=str)
    assert [secret for secret in (*database.secrets, "chatT0ken") if secret in text] == []


def test_a_second_user_of_a_group_workspace_can_run(after_one_run, tmp_path):
    if (
        os.geteuid()
        or not shutil.which("setpriv")
        or call(program=[*UNPRIVILEGED, "id"]).returncode
    ):
        pytest.skip("only root can stand in for two users")
    bank = Workspace(shutil.copytree(after_one_run.root, tmp_path / "bank"))
    for path in (bank.root, *bank.root.rglob("*")):
        shutil.chown(path, "nobody")
    done = call("run", bank.root, "--as-of", "2025Q1", program=UNPRIVILEGED + OPRISK, umask=0o002)
    assert done.returncode == 0, done.stderr
    assert [path.name for path in bank.state.glob("prefect*") if path.is_dir()] == ["prefect"]

    (bank.state / "prefect").chmod(0o700)  # As an earlier release made it.
    script = (
        "import sys\nfrom oprisk.deployments.prefect_home import Workspace, prefect_home\n"
        "print(prefect_home(Workspace.existing(sys.argv[1])).name)"
    )
    own = call(bank.root, program=(*UNPRIVILEGED, sys.executable, "-P", "-c", script))
    assert own.stdout.strip() == "prefect-0", own.stderr


def test_a_backfill_closes_only_the_missing_quarters(api, bank):
    finished(api, "backfill/bank", first="2025Q1", last="2025Q2")
    closed = select(
        bank, "SELECT as_of::VARCHAR FROM results.runs WHERE as_of < '2025-07-01' ORDER BY 1"
    )
    assert closed.to_series().to_list() == ["2025-03-31", "2025-06-30"]


def test_validate_joins_the_served_server(api, bank):
    done = call("validate", bank.root)
    assert done.returncode == 0 and "Largest loss removed" in done.stdout, done.stderr
    flow_run = select(bank, "SELECT flow_run_id FROM latest.validations").item()
    assert api.get(f"/flow_runs/{flow_run}").json()["state_type"] == "COMPLETED"
    assert api.get("/deployments/name/validation/bank").is_success


def test_a_browser_shows_a_runs_tasks_and_artifacts(api, bank):
    flow_run = select(bank, "SELECT flow_run_id FROM results.runs WHERE sequence = 1").item()
    ui = str(api.base_url).removesuffix("api/")
    with open_page(f"{ui}v2/runs/flow-run/{flow_run}") as visit:
        page = visit.page
        page.get_by_role("tab", name="Task Runs").click()
        page.get_by_text("Report and publish 2025Q1").first.wait_for()
        page.get_by_role("tab", name="Artifacts").click()
        page.get_by_text("chosen-models").first.click()
        page.get_by_role("cell", name="retail_banking/external_fraud").wait_for()
    assert visit.outside == []


def test_the_shipped_prefect_yaml_runs_on_a_process_worker(api, env, tmp_path):
    bank = write_bank(tmp_path / "other")
    text = files("oprisk.deployments").joinpath("prefect.yaml").read_text()
    (tmp_path / "prefect.yaml").write_text(text.replace("name: bank", "name: pooled"))
    env |= {"OPRISK_WORKSPACE": str(bank.root), "PREFECT_WORKER_QUERY_SECONDS": "1"}
    api.post("/work_pools/", json={"name": "oprisk", "type": "process"}).raise_for_status()
    done = call("--no-prompt", "deploy", "--all", program=PREFECT, env=env, cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    with started(tmp_path / "log", "worker", "start", "--pool", "oprisk", program=PREFECT, env=env):
        finished(api, "daily-load/pooled")
    assert select(bank, "SELECT kind, status FROM results.runs").rows() == [("load", "completed")]
    assert select(bank, "SELECT rows_accepted FROM results.reconciliation").item() > 800


def test_other_origins_and_host_names_are_refused(api):
    asking = {"Origin": "http://elsewhere.example", "Access-Control-Request-Method": "POST"}
    assert (
        "access-control-allow-origin" not in api.options("/flow_runs/count", headers=asking).headers
    )
    assert api.get("/health", headers={"Host": "elsewhere.example"}).status_code == 400


def test_a_password_is_enforced_and_required_beyond_loopback(tmp_path):
    # A name that is not known to be loopback, although it is: nothing would be exposed.
    refused = call("serve", write_bank(tmp_path / "open").root, "--host", "127.1", "--port", 0)
    assert refused.returncode == 1 and "needs a password" in refused.stderr

    guarded = write_bank(tmp_path / ODD_NAME)
    env = environment(PREFECT_SERVER_API_AUTH_STRING="ops:s3cret")
    with serving(guarded, tmp_path / "log", env=env) as other:
        assert other.post("/deployments/count").status_code == 401
        assert other.post("/deployments/count", auth=("ops", "s3cret")).json() == 5
    logs = (tmp_path / "log", guarded.state / "prefect-server.log")
    assert not any("s3cret" in log.read_text() for log in logs)
