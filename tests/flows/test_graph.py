import threading
import time

import pytest

from oprisk.flows import graph
from oprisk.flows.steps import Step, Steps
from oprisk.workspace.errors import UserError


@pytest.mark.parametrize(
    "plan", [graph.CLOSE, graph.DAILY_LOAD, graph.VALIDATION, graph.PROJECTION]
)
def test_a_plan_runs_each_step_after_its_upstream_and_all_lead_to_publishing(plan):
    for position, step in enumerate(plan):
        assert set(step.upstream) <= set(plan[:position])
    assert {each for step in plan for each in step.upstream} == set(plan[:-1])


def test_a_result_is_kept_only_until_its_last_taker_has_run():
    released = []

    class Rows:
        def __del__(self):
            released.append(True)

    load = Step("Load", Rows, str)
    check = Step("Check", lambda rows: type(rows).__name__, str, takes=(load,))
    steps = Steps([load, check])
    steps.run(load)
    assert not released
    assert steps.run(check) == "Rows" and released


def codes(run):
    return run.read("notices")["code"].to_list()


@pytest.mark.parametrize("slower", ["aside", "main"])
def test_a_step_in_the_background_sees_and_stores_the_same_whichever_is_faster(make_run, slower):
    ended, seen = {"aside": threading.Event(), "main": threading.Event()}, {}

    def noting(name):
        def work(run):
            if name == slower:
                assert ended["main" if name == "aside" else "aside"].wait(60)
            seen[name] = codes(run)
            run.notice("info", name, "")
            ended.get(name, threading.Event()).set()

        return work

    first = Step("First", noting("first"), str)
    aside = Step("Aside", noting("aside"), str, after=(first,), background=True)
    main = Step("Main", noting("main"), str, after=(first,))
    last = Step("Last", noting("last"), str, after=(main, aside))
    run, steps = make_run(), Steps(plan := [first, aside, main, last])
    steps.run_all(plan, run)
    assert seen["aside"] == seen["main"] == ["first"]
    assert codes(run) == [*seen["last"], "last"] == ["first", "main", "aside", "last"]
    assert list(steps.seconds) == ["First", "Main", "Aside", "Last"]


@pytest.mark.parametrize("error", [UserError, KeyboardInterrupt])
def test_a_failure_stops_the_step_in_the_background_and_drops_its_rows(make_run, error):
    busy, stopped = threading.Event(), threading.Event()

    def endless(run):
        run.notice("info", "aside", "")
        busy.set()
        try:
            run.connection.execute("SELECT sum(hash(range)) FROM range(10000000000000)").fetchall()
        finally:
            time.sleep(0.1)
            stopped.set()

    def failing(run):
        assert busy.wait(60)
        raise error

    plan = [Step("Aside", endless, str, background=True), Step("Main", failing, str)]
    with pytest.raises(error):
        Steps(plan).run_all(plan, run := make_run())
    assert stopped.is_set() and codes(run) == []


def test_ctrl_c_while_a_thread_starts_leaves_none_for_python_to_wait_for(make_run, monkeypatch):
    threads, start = [], threading.Thread.start

    def interrupted(thread):
        thread.daemon = True  # So that a failure of this test does not hang the suite.
        start(thread)
        threads.append(thread)
        raise KeyboardInterrupt

    run, plan = make_run(), [Step("Aside", codes, str, background=True)]
    monkeypatch.setattr(threading.Thread, "start", interrupted)
    with pytest.raises(KeyboardInterrupt) as kept:  # Prefect keeps it too, with all its frames.
        Steps(plan).run_all(plan, run)
    threads[0].join(20)
    assert kept.traceback and not threads[0].is_alive()


def test_a_failure_in_the_background_fails_the_run(make_run):
    def failing(run):
        raise UserError("No returns.")

    plan = [Step("Aside", failing, str, background=True)]
    with pytest.raises(UserError, match="No returns"):
        Steps(plan).run_all(plan, make_run())
