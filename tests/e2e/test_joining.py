"""`asysonata up` on a service that is running, with an edited spec."""

import json
import os
import signal
from pathlib import Path

import yaml
from harness import wait_until, write_spec
from launched_fleets import await_mean, edit, fleet_spec, newcomer, pid_of
from launching import Job, processes_naming


def addresses(job):
    agents = yaml.safe_load((job.out / "job.yaml").read_text())["agents"]
    return {agent["id"]: agent["address"] for agent in agents}


def ids(status):
    return [agent["id"] for agent in status["agents"]]


def test_agents_join_and_leave_while_the_rest_keep_their_processes(tmp_path):
    spec = fleet_spec(tmp_path, [1, 2, 6])
    with Job(tmp_path, spec) as job:
        job.call("up")
        await_mean(job, 3)
        assert "already running" in job.call("up", exit_status=2).stderr
        pids = {agent: pid_of(job, agent) for agent in ("s0", "s2")}
        before = addresses(job)

        edit(job, spec, [newcomer(tmp_path, "new", 11), spec["agents"][0], spec["agents"][2]])
        assert "added new; removed s1; kept s0 and s2" in job.call("up").stderr
        digests = {job.file(agent, "status.json")["job_digest"] for agent in ("new", "s0", "s2")}
        assert len(digests) == 1
        assert ids(await_mean(job, 6)) == ["new", "s0", "s2"]
        assert {agent: pid_of(job, agent) for agent in pids} == pids
        assert all(addresses(job)[agent] == before[agent] for agent in pids)
        assert job.file("s1", "result.json")["status"] == "stopped"

        # A crash is made good for old and new alike, and the agent that left stays away.
        for agent in ("new", "s0"):
            pid = pid_of(job, agent)
            os.kill(pid, signal.SIGKILL)
            pid_of(job, agent, other_than=pid)
        await_mean(job, 6)
        assert job.file("s1", "status.json")["phase"] == "done"

        os.kill(pid_of(job, "s2"), signal.SIGTERM)
        await_mean(job, 6, missing=["s2"])
        assert "restarted s2" in job.call("up").stderr
        await_mean(job, 6)

        assert job.json("down")["status"] == "stopped"
        assert processes_naming(job.out) == []
        assert job.file("s1", "result.json")["status"] == "stopped"


def test_a_spec_that_a_running_sites_policy_forbids_changes_nothing(tmp_path):
    spec = fleet_spec(tmp_path, [1, 5, 6])
    policy = tmp_path / "policy.yaml"
    policy.write_text("min_rows: none\nmin_cell: none\nmax_parameter_share: none\n")
    spec["agents"][0]["policy"] = str(policy)
    with Job(tmp_path, spec) as job:
        job.call("up")
        edit(job, spec, spec["agents"][:2])
        assert "min_sites" in job.call("up", exit_status=2).stderr
        await_mean(job, 4)


def test_a_wrong_spec_or_newcomer_leaves_the_service_as_it_was(tmp_path):
    spec = fleet_spec(tmp_path, [1, 5])
    with Job(tmp_path, spec) as job:
        launcher = job.start()
        pid, as_run = pid_of(job, "s0"), (job.out / "job.yaml").read_text()
        await_mean(job, 3)
        moved = {**spec["agents"][1], "data": spec["agents"][0]["data"]}
        for change, words in [
            ({"solver": {"tolerance": 1e-3}}, "`solver` has changed"),
            ({"agents": [spec["agents"][0], moved]}, "what agent 's1' reads"),
            ({"graph": {"edges": ["s0 -> s1"]}}, "connected"),
            ({"agents": [newcomer(tmp_path, "other", 1)]}, "already running"),
            ({"agents": [*spec["agents"], newcomer(tmp_path, "odd", 1, "heat")]}, "heat"),
        ]:
            write_spec(tmp_path, {**spec, **change})
            assert words in job.call("up", exit_status=2).stderr
            assert (job.out / "job.yaml").read_text() == as_run
        write_spec(tmp_path, spec)
        await_mean(job, 3)
        assert (pid_of(job, "s0"), launcher.poll()) == (pid, None)

        edit(job, spec, [*spec["agents"], newcomer(tmp_path, "odd", 9)])
        assert ids(job.json("up")) == ["s0", "s1", "odd"]
        await_mean(job, 5)


def test_a_run_in_the_foreground_follows_the_change(tmp_path):
    spec = fleet_spec(tmp_path, [1, 5])
    log = tmp_path / "progress"
    with Job(tmp_path, spec) as job, open(log, "w") as progress:
        launcher = job.start("--json", stderr=progress)
        wait_until(lambda: "(settled): load = 3\n" in log.read_text(), "the mean", 30)
        leaver = pid_of(job, "s1")
        edit(job, spec, [spec["agents"][0], newcomer(tmp_path, "new", 13)])
        job.call("up")
        wait_until(lambda: "(settled): load = 7\n" in log.read_text(), "the new mean", 30)
        wait_until(lambda: not Path(f"/proc/{leaver}").exists(), "s1 to be reaped", 30)

        launcher.send_signal(signal.SIGINT)
        result = json.loads(launcher.communicate(timeout=60)[0])
        assert (launcher.returncode, result["status"]) == (0, "stopped")
        assert job.file("new", "result.json")["status"] == "stopped"
        assert processes_naming(job.out) == []
