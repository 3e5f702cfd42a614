"""A result outlives restarts and power cuts, unless the job itself takes it back."""

import json
import re
import signal
from pathlib import Path

import numpy as np
import pytest
import stubs
from by_hand import Daemons
from harness import LAUNCHER, append, relative_error, wait_until, write_spec
from launching import Job, output_of, tracking_spec
from pooled import draw_rows, solve, synthetic_job, write_sites


def results_in(folder, status="converged"):
    results = [json.loads(path.read_text()) for path in sorted(folder.glob("result*.json"))]
    return [result for result in results if result["status"] == status]


def spoil(agent, how):
    if how == "changed":
        append(agent["data"], "1,1,1,1,1,1\n")
    elif how == "removed":
        Path(agent["data"]).unlink()


@pytest.mark.parametrize("data", ["unchanged", "changed", "removed"])
def test_no_number_of_starts_destroys_a_result(tmp_path, fit, data):
    with Daemons(tmp_path, fit[0]) as daemons:
        daemons.start_all()
        daemons.assert_all_reach(fit[1])
        folder = daemons.out / "site-0"
        result, history = daemons.result("site-0"), (folder / "history.csv").read_text()
        hasty = write_spec(
            tmp_path, {**daemons.content, "solver": {"timeout_s": 0.3}}, "hasty.yaml"
        )
        spoil(fit[0]["agents"][0], data)
        for ending in (None, signal.SIGTERM, signal.SIGKILL, None, None, signal.SIGTERM):
            process = daemons.start("site-0", spec=None if ending else hasty)
            if ending:
                daemons.await_status("site-0", lambda s: s["phase"] != "loading", "its start")
                process.send_signal(ending)
            assert daemons.exit_status("site-0") != 0
            assert daemons.file("site-0", "result.previous.json") == result
            assert daemons.result("site-0").get("status") != "converged"
        assert (folder / "history.csv").read_text() == history


def test_a_later_answer_that_is_not_converged_is_kept_beside_the_one_that_is(tmp_path):
    matrix, labels = draw_rows("logistic", 80, 2, seed=1)
    spec = {"model": {"loss": "logistic"}, "agents": write_sites(tmp_path, matrix, labels, [80])}
    with Daemons(tmp_path, spec) as daemons:
        daemons.start_all()
        daemons.assert_all_reach(solve("logistic", matrix, labels))
        converged = daemons.result("site-0")
        write_sites(tmp_path, matrix, 1.0 * (matrix[:, 0] > 0), [80])
        daemons.start_all()
        assert daemons.exit_status("site-0") == 1
        unbounded = daemons.result("site-0")
        spoil(spec["agents"][0], "removed")
        for _ in range(3):
            daemons.start_all()
            assert daemons.exit_status("site-0") == 2
        assert results_in(daemons.out / "site-0") == [converged]
        assert results_in(daemons.out / "site-0", "unbounded") == [unbounded]


def test_runs_that_fail_leave_the_launchers_result_and_each_agents(tmp_path, fit):
    with Job(tmp_path, fit[0]) as job:
        job.call("run")
        folders = [job.out, *(job.out / agent["id"] for agent in fit[0]["agents"])]
        before = [results_in(folder) for folder in folders]
        assert relative_error(before[0][0], fit[1]) <= 1e-6
        append(fit[0]["agents"][1]["data"], "1,oops,1,1,1,1\n")
        for _ in range(3):
            assert job.json("run", exit_status=2)["status"] == "failed"
            assert job.json("status", exit_status=2)["status"] == "failed"
            assert [results_in(folder) for folder in folders] == before


def test_status_keeps_the_agreed_result_after_an_agent_was_started_by_hand(tmp_path, fit):
    with Job(tmp_path, fit[0]) as job, Daemons(tmp_path, fit[0]) as daemons:
        result = job.json("run")
        spoil(fit[0]["agents"][0], "removed")
        daemons.start("site-0")
        assert daemons.exit_status("site-0") == 2
        job.call("status", exit_status=2)
        assert results_in(job.out) == [result]


@pytest.fixture
def leaving(tmp_path):
    """A ring in which one agent has written its result and cannot leave: the one before died."""
    spec, expected = synthetic_job(tmp_path, [60, 40, 50], loss="least_squares")
    spec |= {"graph": {"topology": "ring"}, "faults": {"delay_ms": 200}}
    with Daemons(tmp_path, spec) as daemons:
        daemons.start_all()
        ids = list(daemons.addresses)
        holder = wait_until(lambda: next(filter(daemons.result, ids), None), "a result")
        daemons.kill(ids[ids.index(holder) - 1])
        assert relative_error(daemons.result(holder), expected) <= 1e-6
        # From here on the links may be quick.
        write_spec(tmp_path, {**daemons.content, "faults": {}})
        yield daemons, holder, ids[ids.index(holder) - 1], ids[ids.index(holder) - 2]


@pytest.mark.parametrize("changer", ["another", "another-after-a-restart", "itself"])
def test_a_result_that_the_job_withdraws_does_not_stay_converged(tmp_path, leaving, changer):
    daemons, holder, dead, third = leaving
    daemons.kill(third)  # So that no new result can hide the old one.
    files = {agent["id"]: agent for agent in daemons.content["agents"]}
    spoil(files[holder if changer == "itself" else dead], "changed")
    if changer != "another":
        daemons.kill(holder)
        daemons.start(holder)
    daemons.start(dead)
    daemons.await_log(holder, "setting up again")
    daemons.await_status(holder, lambda status: status["phase"] == "set-up", "set-up")
    daemons.kill(holder)
    assert results_in(daemons.out / holder) == []

    daemons.start(holder)
    daemons.start(third)
    rows = np.vstack(
        [np.loadtxt(each["data"], delimiter=",", skiprows=1) for each in files.values()]
    )
    daemons.assert_all_reach(solve("least_squares", rows[:, :-1], rows[:, -1]))
    assert [each["rows"] for each in results_in(daemons.out / holder)] == [len(rows)]


def test_an_agent_killed_while_leaving_keeps_its_result_without_its_data(leaving):
    daemons, holder, _, _ = leaving
    daemons.kill(holder)
    result = daemons.result(holder)
    spoil(next(agent for agent in daemons.content["agents"] if agent["id"] == holder), "removed")
    for _ in range(3):
        daemons.start(holder)
        assert daemons.exit_status(holder) == 2
        assert results_in(daemons.out / holder) == [result]


def tracing(log):
    # LeakSanitizer cannot run under ptrace.
    calls = ["-e", "trace=/^(fsync|rename)", "-E", "ASAN_OPTIONS=detect_leaks=0"]
    return ["strace", "-fyqq", "--seccomp-bpf", *calls, "-o", log]


def disk_calls(log):
    """In order, each ("fsync", path) and each ("rename", new path)."""
    calls = re.findall(r'(fsync)\(\d+<([^>]*)>|(rename)\w*\(.*, "([^"]*)"', log.read_text())
    return [tuple(filter(None, call)) for call in calls]


def assert_synced(calls, path):
    """Its last content reached the disk before it got the name, and then the name did."""
    renames = [k for k, call in enumerate(calls) if call == ("rename", str(path))]
    assert ("fsync", f"{path}.partial") in calls[max(renames[:-1], default=0) : renames[-1]]
    assert ("fsync", str(path.parent)) in calls[renames[-1] :]


def test_results_are_synced_before_the_checkpoint_says_that_the_job_is_over(tmp_path, fit):
    out, log = tmp_path / "new/out", tmp_path / "calls"
    output_of(*tracing(log), LAUNCHER, "run", write_spec(tmp_path, fit[0]), "--out", out)
    calls = disk_calls(log)
    for name in ("result.json", "job.yaml", ".launcher/record.json"):
        assert_synced(calls, out / name)
    assert {("fsync", str(folder)) for folder in (tmp_path, out.parent, out)} <= set(calls)
    for agent in fit[0]["agents"]:
        folder = out / agent["id"]
        assert_synced(calls, folder / "result.json")
        own = [Path(path).name for _, path in calls if Path(path).parent == folder]
        assert [name for name in own if name in ("result.json", "checkpoint")][-1] == "checkpoint"


@pytest.mark.parametrize("command", [["certs"], ["export", "--to", "compose"]], ids=str)
def test_keys_and_certificates_are_synced(tmp_path, fit, command):
    out, log = tmp_path / "made", tmp_path / "calls"
    output_of(*tracing(log), LAUNCHER, *command, write_spec(tmp_path, fit[0]), "--out", out)
    files = [*out.rglob("*.key"), *out.rglob("*.crt")]
    assert len(files) >= 2 * len(fit[0]["agents"])
    for path in files:
        assert_synced(disk_calls(log), path)


def test_tracking_syncs_only_a_signal_that_exists_nowhere_else(tmp_path):
    log = tmp_path / "calls"
    with Daemons(tmp_path, tracking_spec(tmp_path, [1, 3])) as daemons:
        # With -D the daemon, and not its tracer, is the process that the test ends.
        daemons.start("s0", before=[*tracing(log), "-D"])
        daemons.start("s1")
        for value in (5, 7, 9):
            append(tmp_path / "s0.csv", f"{value}\n")
            daemons.await_mean((value + 3) / 2)
        folder = daemons.out / "s0"
        assert ("rename", str(folder / "result.json")) in disk_calls(log)
        assert ("fsync", str(folder)) not in disk_calls(log)
        stubs.set_signal(daemons.addresses["s0"], load=4)
        wait_until(lambda: ("fsync", str(folder)) in disk_calls(log), "the sync")
        assert ("fsync", f"{folder}/checkpoint.partial") in disk_calls(log)
