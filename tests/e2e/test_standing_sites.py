"""`task: serve` and `submit`: answers, and a network that outlasts whatever goes wrong."""

import json
import signal
from pathlib import Path

import pandas as pd
import pytest
from clinics import audit
from harness import SANITIZED, asysonata, wait_until, write_spec
from standing import (
    LINEAR,
    LOGISTIC,
    SITES,
    Standing,
    assert_pooled,
    last_result,
    result_of,
    write_hospitals,
)
from stubs import ask_status, dial

SECURE = {"privacy": {"secure_sums": True}}


def test_any_site_answers_each_task_on_streams_that_stay_open(tmp_path):
    agents, rows = write_hospitals(tmp_path)
    with Standing(tmp_path, agents, graph={"topology": "ring"}) as sites:
        assert_pooled(sites.submit(LOGISTIC, "north"), LOGISTIC, rows)
        assert_pooled(sites.submit(LINEAR, "east"), LINEAR, rows)
        means = sites.submit({"task": "average", "data": {"features": ["age"]}}, "west")
        assert means["value"] == pytest.approx({"age": rows.age.mean()})
        columns = sites.submit({"task": "describe"})["columns"]
        assert columns["stay"]["sd"] == pytest.approx(rows.stay.std())
        assert columns["ward"]["levels"] == rows.ward.value_counts().to_dict()
        for site in SITES:
            sites.await_jobs(site, ended=4, running=0)
            kept = sorted((sites.out / site / "jobs").iterdir())
            assert_pooled(json.loads(kept[0].read_text()), LOGISTIC, rows)
            with dial(sites.addresses[site]) as channel:
                assert [edge.streams for edge in ask_status(channel).inbound] == [1]


def test_submit_prints_as_run_does_and_keeps_a_result_that_predict_reads(tmp_path):
    agents, _ = write_hospitals(tmp_path)
    job = {"name": "ages", **LOGISTIC}
    spec = write_spec(tmp_path, {**job, "agents": agents}, "alone.yaml")
    alone = asysonata("run", spec, "--out", tmp_path / "alone")
    with Standing(tmp_path, agents) as sites:
        done = asysonata(*sites.arguments(job, "east")[:-1], "--out", tmp_path / "kept")
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines()[1:-3] == alone.stdout.splitlines()[1:-3]
    assert asysonata("predict", tmp_path / "kept", tmp_path / "west.csv").returncode == 0


def test_two_analysts_at_two_relays_reach_sites_that_listen_nowhere(tmp_path):
    agents, rows = write_hospitals(tmp_path)
    agents = [{**agent, "inbound": False, "address": None} for agent in agents]
    agents += [{"id": name, "relay": True} for name in ("hub", "mill")]
    faults = {"drop": 0.2, "duplicate": 0.1, "reorder": 0.1, "delay_ms": [5, 15]}
    with Standing(tmp_path, agents, ["ada", "bo"], faults=faults, **SECURE) as sites:
        asked = [(LOGISTIC, "hub", "ada"), (LINEAR, "mill", "bo"), (LINEAR, "hub", "bo")] * 2
        for process, (job, *_) in zip([sites.begin(*each) for each in asked], asked, strict=True):
            assert_pooled(result_of(process), job, rows)
        for site in SITES:
            outcomes = sites.await_audit(site, "outcome", 6)
            assert all(kind["masked"] for outcome in outcomes for kind in outcome["sums"])
            taken = audit(sites.out, site, "job")[1:]
            assert sorted((job["asked"], job["analyst"]) for job in taken) == sorted(
                each[1:] for each in asked
            )
            assert {job["job_id"] for job in taken} == {each["job_id"] for each in outcomes}


def test_a_changed_file_counts_from_the_next_job(tmp_path):
    agents, rows = write_hospitals(tmp_path)
    with Standing(tmp_path, agents) as sites:
        assert_pooled(sites.submit(LINEAR), LINEAR, rows)
        _, rows = write_hospitals(tmp_path, seed=6)
        assert_pooled(sites.submit(LINEAR), LINEAR, rows)


@pytest.mark.parametrize("privacy", [{}, SECURE], ids=["plain", "secure"])
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM], ids=["killed", "stopped"])
def test_a_job_outlasts_a_site_that_restarts_in_the_middle(tmp_path, privacy, how):
    agents, rows = write_hospitals(tmp_path)
    agents[1]["slow_ms"] = 100
    with Standing(tmp_path, agents, **privacy) as sites:
        waiting = sites.begin(LOGISTIC)
        sites.await_audit("east", "sums")
        sites.processes["east"].send_signal(how)
        sites.exit_status("east")
        assert waiting.poll() is None
        sites.start("east")
        assert_pooled(result_of(waiting), LOGISTIC, rows)


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT], ids=["killed", "interrupted"])
def test_the_job_of_an_analyst_who_has_gone_is_dropped_everywhere(tmp_path, how):
    agents, rows = write_hospitals(tmp_path)
    with Standing(tmp_path, agents) as sites:
        sites.kill("west")
        waiting = sites.begin(LOGISTIC)
        sites.await_jobs("east", running=1)
        waiting.send_signal(how)
        if how == signal.SIGINT:
            assert result_of(waiting, 1)["status"] == "stopped"
        assert sites.await_audit("east", "outcome")[0]["status"] == "stopped"
        sites.start("west")
        assert_pooled(sites.submit(LINEAR), LINEAR, rows)


def test_the_analyst_is_told_when_the_site_that_was_asked_dies(tmp_path):
    agents, rows = write_hospitals(tmp_path)
    with Standing(tmp_path, agents) as sites:
        sites.kill("west")
        waiting = sites.begin(LOGISTIC)
        sites.await_jobs("east", running=1)
        sites.kill("north")
        assert "lost agent 'north'" in result_of(waiting, 1)["message"]
        sites.start_all(but=["east"])
        sites.await_jobs("east", running=0)
        assert_pooled(sites.submit(LINEAR, "east"), LINEAR, rows)


def test_an_absent_site_is_named_or_left_out(tmp_path):
    agents, _ = write_hospitals(tmp_path)
    with Standing(tmp_path, agents) as sites:
        sites.kill("west")
        late = sites.begin({**LINEAR, "solver": {"timeout_s": 2}})
        solver = {"min_sites": 2, "absent_after_s": 0.5}
        partial = sites.submit({**LINEAR, "solver": solver}, "east", exit_status=3)
        assert (partial["status"], partial["missing"]) == ("partial", ["west"])
        present = pd.concat(pd.read_csv(agent["data"]) for agent in agents[:2])
        assert_pooled({**partial, "status": "converged"}, LINEAR, present)
        stdout, stderr = late.communicate(timeout=60)
        assert (late.returncode, json.loads(stdout)["status"]) == (1, "timeout")
        assert "waiting for west" in stderr and "never heard from west" in stderr


def test_a_full_queue_turns_a_job_away_and_the_rest_are_answered(tmp_path):
    agents, rows = write_hospitals(tmp_path)
    with Standing(tmp_path, agents) as sites:
        sites.kill("west")
        waiting = []
        for count in range(17):
            waiting.append(sites.begin(LINEAR))
            sites.await_jobs("north", running=1, waiting=count)
        assert "queue of 16 jobs is full" in sites.submit(LINEAR, exit_status=1)["message"]
        sites.start("west")
        for process in waiting:
            assert_pooled(result_of(process), LINEAR, rows)


def test_a_site_joins_on_sighup(tmp_path):
    agents, rows = write_hospitals(tmp_path)
    with Standing(tmp_path, agents[:2]) as sites:
        assert sites.submit(LINEAR)["rows"] < len(rows)
        sites.content["agents"].append({**agents[2], "address": sites.reserve()})
        write_spec(tmp_path, sites.content)
        for site in SITES[:2]:
            sites.processes[site].send_signal(signal.SIGHUP)
            sites.await_status(site, lambda status: len(status["inbound"]) == 2, "the new edge")
        sites.start("west")
        assert_pooled(sites.submit(LINEAR), LINEAR, rows)


def test_a_job_outlasts_a_site_that_takes_up_a_new_spec(tmp_path):
    agents, rows = write_hospitals(tmp_path)
    with Standing(tmp_path, agents) as sites:
        sites.kill("west")
        waiting = sites.begin(LINEAR)
        sites.await_audit("east", "sending")
        write_spec(tmp_path, {**sites.content, "faults": {"delay_ms": 1}})
        sites.processes["east"].send_signal(signal.SIGHUP)
        sites.await_audit("east", "decision", 2)
        sites.start("west")
        assert_pooled(result_of(waiting), LINEAR, rows)


def use_of(pid):
    """Resident kilobytes, and open descriptors."""
    process = Path(f"/proc/{pid}")
    resident = (process / "status").read_text().split("VmRSS:")[1].split()[0]
    return int(resident), len(list((process / "fd").iterdir()))


def test_a_thousand_jobs_leave_memory_and_descriptors_level(tmp_path, record_property):
    agents, rows = write_hospitals(tmp_path)
    kinds = [
        (LOGISTIC, "converged"),
        ({"model": {"loss": "logistic", "formula": "sick ~ agee"}}, "failed"),
        ({**LINEAR, **SECURE}, "converged"),
        ({"task": "describe"}, "converged"),
        ({**LINEAR, "data": {"file": "/etc/passwd"}}, "failed"),
        ({"task": "average"}, "converged"),
        ({"model": {"loss": "logistic", "formula": "I(age > 60) ~ age"}}, "unbounded"),
    ]
    with Standing(tmp_path, agents) as sites:
        channels = [sites.cleanup.enter_context(dial(sites.addresses[site])) for site in SITES]
        pids = [process.pid for process in sites.processes.values()]
        for number in range(1000):
            if number == 200:
                before = list(map(use_of, pids))
            job, status = kinds[number % len(kinds)]
            wire = sites.signed({**job, "name": f"job {number}"}, SITES[number % 3])
            assert last_result(channels[number % 3], wire)["status"] == status
        assert_pooled(sites.submit(LOGISTIC), LOGISTIC, rows)
        for pid, (memory, descriptors) in zip(pids, before, strict=True):
            wait_until(
                lambda pid=pid, most=descriptors: use_of(pid)[1] <= most, "level descriptors"
            )
            record_property("use", [memory, descriptors, *use_of(pid)])
            # A sanitizer holds freed memory back.
            assert SANITIZED or use_of(pid)[0] < memory + 2000
        assert len(list((sites.out / "north/jobs").iterdir())) == 100
