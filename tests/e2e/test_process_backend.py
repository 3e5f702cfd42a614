"""run, up, status and down with local processes."""

import contextlib
import fcntl
import json
import os
import pty
import re
import signal
import socket
import struct
import subprocess
import termios

import pytest
import yaml
from harness import (
    AGENT,
    append,
    assert_pooled_answer,
    asysonata,
    free_ports,
    relative_error,
    wait_until,
)
from launching import AWKWARD, Job, processes_naming, slowed, tracking_spec, tracks
from pooled import synthetic_job


def screen_until(terminal, pattern):
    """Reads a pseudo-terminal until `pattern` shows, and returns all that was written to it."""
    os.set_blocking(terminal, False)
    written = bytearray()

    def shown():
        with contextlib.suppress(BlockingIOError):
            written.extend(os.read(terminal, 1 << 16))
        return re.search(pattern, written.decode(errors="replace"))

    wait_until(shown, pattern)
    return written.decode(errors="replace")


def test_run_prints_the_table_and_leaves_the_agreed_result(tmp_path, fit):
    spec, expected = fit
    with Job(tmp_path, {**spec, "name": AWKWARD}, out=AWKWARD) as job:
        done = job.call("run")
        assert processes_naming(job.out) == []
        assert re.search(r"^x4 +-?\d", done.stdout, re.MULTILINE)
        assert "\x1b" not in done.stdout + done.stderr
        assert_pooled_answer(job.out, expected, agents=3)
        result = json.loads((job.out / "result.json").read_text())
        assert relative_error(result, expected) <= 1e-6
        own = [job.file(agent["id"], "result.json") for agent in spec["agents"]]
        assert result["messages"]["sent"] == sum(each["messages"]["sent"] for each in own)


def test_the_default_folder_is_named_after_the_job(tmp_path, fit):
    job = Job(tmp_path, {**fit[0], "name": "../up"})
    assert asysonata("run", job.spec, cwd=tmp_path).returncode == 0
    assert [path.parent.parent for path in tmp_path.glob("*/*/result.json")] == [tmp_path / "out"]
    assert "converged" in asysonata("status", job.spec, cwd=tmp_path).stdout


def test_agents_warnings_go_to_stderr_and_json_stays_pure(tmp_path, fit):
    with open(fit[0]["agents"][1]["data"], "a") as data:
        data.write("NA,1,1,1,1,1\n")
    with Job(tmp_path, fit[0]) as job:
        done = job.call("run", "--json")
    assert json.loads(done.stdout)["rows"] == 150
    assert re.search(r"^warning: .*x0", done.stderr, re.MULTILINE)


def test_a_terminal_shows_each_agent_and_never_more_lines_than_it_has(tmp_path):
    terminal, device = pty.openpty()
    fcntl.ioctl(device, termios.TIOCSWINSZ, struct.pack("HHHH", 8, 80, 0, 0))
    with Job(tmp_path, tracking_spec(tmp_path, range(8)), TERM="xterm") as job:
        job.start(stderr=device)
        screen = screen_until(terminal, r"s\d +tracking +[1-9]\d* +\S+[^\x1b]*and 5 more[\s\S]*\dA")
    os.close(terminal)
    os.close(device)
    assert max(int(lines) for lines in re.findall(r"\x1b\[(\d+)A", screen)) < 8


def test_a_port_in_use_is_refused_before_anything_starts(tmp_path, fit):
    with socket.create_server(("127.0.0.1", 0)) as holder:
        address = f"127.0.0.1:{holder.getsockname()[1]}"
        fit[0]["agents"][2]["address"] = address
        with Job(tmp_path, fit[0]) as job:
            assert f"'site-2': {address} is already in use" in job.call("run", exit_status=2).stderr
            assert not (job.out / "site-0").exists()


def test_listening_beyond_loopback_needs_security(tmp_path, fit):
    fit[0]["agents"][0]["listen"] = f"0.0.0.0:{free_ports(1)[0]}"
    with Job(tmp_path, fit[0]) as job:
        assert "security" in job.call("run", exit_status=2).stderr


def test_certs_lets_the_job_run_and_answer_under_tls(tmp_path):
    spec = {**tracking_spec(tmp_path, [1, 5]), "security": {"certs": "certs"}}
    with Job(tmp_path, spec) as job:
        assert "asysonata certs" in job.call("up", exit_status=2).stderr
        assert asysonata("certs", job.spec, "--out", tmp_path / "certs").returncode == 0
        job.call("up")
        wait_until(lambda: tracks(job.json("status"), 3), "the mean")
        assert all(agent["answers"] for agent in job.json("status")["agents"])


@pytest.mark.parametrize("command", ["run", "up"])
def test_a_fatal_error_ends_the_job_in_the_agents_words(command, tmp_path, fit):
    with open(fit[0]["agents"][1]["data"], "a") as data:
        data.write("1,oops,1,1,1,1\n")
    with Job(tmp_path, fit[0]) as job:
        done = job.call(command, "--json", exit_status=2)
        assert processes_naming(job.out) == []
        words = job.file("site-1", "result.json")["message"]
    assert "oops" in words
    assert done.stderr.count("oops") == 1
    assert words in done.stderr
    assert json.loads(done.stdout)["status"] == "failed"


@pytest.mark.parametrize(("task", "exit_status"), [("fit", 1), ("track", 0)])
def test_ctrl_c_stops_every_agent(task, exit_status, tmp_path, fit):
    spec = slowed(fit[0], 1000) if task == "fit" else tracking_spec(tmp_path, [1, 2, 3])
    with Job(tmp_path, spec) as job:
        launcher = job.start("--json")
        pids = [job.stepping(agent["id"]) for agent in spec["agents"]]
        os.kill(pids[0], signal.SIGSTOP)
        os.killpg(launcher.pid, signal.SIGINT)
        stdout, _ = launcher.communicate(timeout=60)
        assert (launcher.returncode, json.loads(stdout)["status"]) == (exit_status, "stopped")
        assert processes_naming(job.out) == []


def test_an_interrupted_run_is_resumed_only_on_the_same_data(tmp_path, fit):
    spec, expected = fit

    def interrupt(job):
        launcher = job.start()
        job.stepping("site-0", other_than=job.file("site-0", "status.json").get("pid"))
        launcher.terminate()
        assert launcher.wait(timeout=60) == 1

    with Job(tmp_path, slowed(spec, 1000)) as job:
        interrupt(job)
        assert "Resuming" in Job(tmp_path, spec).call("run").stderr
        assert_pooled_answer(job.out, expected, agents=3)
        interrupt(Job(tmp_path, slowed(spec, 1000)))
        spec, expected = synthetic_job(tmp_path, [60, 40, 50], seed=2)
        assert "Resuming" not in Job(tmp_path, spec).call("run").stderr
        assert_pooled_answer(job.out, expected, agents=3)


def test_agents_outlive_a_killed_launcher_and_status_finds_their_result(tmp_path, fit):
    with Job(tmp_path, slowed(fit[0], 300)) as job:
        launcher = job.start()
        job.stepping("site-2")
        os.killpg(launcher.pid, signal.SIGKILL)
        launcher.communicate(timeout=60)  # The agents hold none of its pipes.
        assert relative_error(job.finished(), fit[1]) <= 1e-6
        assert_pooled_answer(job.out, fit[1], agents=3)
        assert json.loads((job.out / "result.json").read_text())["status"] == "converged"


def test_down_ends_a_run_from_elsewhere_even_with_a_broken_spec(tmp_path):
    with Job(tmp_path, tracking_spec(tmp_path, [1, 2])) as job:
        launcher = job.start()
        job.stepping("s1")
        job.spec.write_text("agents: [")
        assert job.json("down")["status"] == "stopped"
        assert launcher.wait(timeout=60) == 0
        assert processes_naming(job.out) == []


def test_down_never_signals_a_process_that_took_over_a_pid(tmp_path, fit):
    with Job(tmp_path, fit[0]) as job, subprocess.Popen(["cat"], stdin=subprocess.PIPE) as other:
        job.call("run")
        (job.out / "site-0/lock").write_text(f"{other.pid}\n")
        status = {**job.file("site-0", "status.json"), "pid": other.pid, "phase": "descent"}
        (job.out / "site-0/status.json").write_text(json.dumps(status))
        assert not job.json("status")["running"]
        job.call("down")
        assert other.poll() is None


def test_a_crashed_agent_is_restarted_and_the_answer_is_the_same(tmp_path, fit):
    with Job(tmp_path, slowed(fit[0], 300)) as job:
        launcher = job.start()
        os.kill(job.stepping("site-1"), signal.SIGKILL)
        _, stderr = launcher.communicate(timeout=120)
        assert launcher.returncode == 0, stderr
        assert "'site-1' was killed by SIGKILL; restart 1" in stderr
        assert_pooled_answer(job.out, fit[1], agents=3)


def test_an_agent_that_keeps_crashing_is_given_up(tmp_path):
    spec = {**tracking_spec(tmp_path, [1, 2]), "solver": {"absent_after_s": "none"}}
    with Job(tmp_path, spec) as job:
        launcher = job.start("--json")
        pid = None
        for _ in range(6):
            pid = job.stepping("s1", other_than=pid)
            os.kill(pid, signal.SIGKILL)
        stdout, _ = launcher.communicate(timeout=60)
        assert launcher.returncode == 1
        assert "'s1' was killed by SIGKILL after 5 restarts" in json.loads(stdout)["message"]
        assert job.json("status", exit_status=1)["status"] == "failed"
        assert processes_naming(job.out) == []


def test_up_status_down(tmp_path):
    with Job(tmp_path, tracking_spec(tmp_path, [1, 2, 6])) as job:
        assert "no job" in job.call("status", exit_status=2).stderr
        assert job.json("up")["running"]
        assert "already running" in job.call("run", exit_status=2).stderr
        wait_until(lambda: tracks(job.json("status"), 3), "the mean")
        assert re.search(r"^s2 -> s0 +live +\d+\.\d s", job.call("status").stdout, re.MULTILINE)

        first = job.stepping("s1")
        os.kill(first, signal.SIGKILL)
        second = job.stepping("s1", other_than=first)

        os.kill(second, signal.SIGSTOP)
        text = job.call("status").stdout
        assert re.search(r"^s1 +silent", text, re.MULTILINE)
        assert "The edge s1 -> s2 is dead: agent 's1' does not answer" in text
        assert "The edge s2 -> s0" not in text

        assert job.json("down")["status"] == "stopped"
        assert processes_naming(job.out) == []
        assert not job.json("status")["running"]


def test_status_and_down_find_agents_started_by_hand(tmp_path):
    spec = tracking_spec(tmp_path, [1, 2])
    for agent, port in zip(spec["agents"], free_ports(2), strict=True):
        agent["address"] = f"127.0.0.1:{port}"
    with Job(tmp_path, spec) as job:
        agent = subprocess.Popen([AGENT, "--spec", job.spec, "--id", "s0", "--out", job.out])
        job.launchers.append(agent)
        wait_until(lambda: job.file("s0", "status.json"), "the agent")
        assert [each["answers"] for each in job.json("status")["agents"]] == [True, False]
        assert "already running" in job.call("up", exit_status=2).stderr
        job.call("down")
        assert agent.wait(timeout=60) == 0


def test_an_edited_spec_shows_nothing_stale_and_users_files_stay(tmp_path, fit):
    with Job(tmp_path, fit[0]) as job:
        job.call("run")
        kept = [job.out / "notes.txt", job.out / "site-0/notes.txt"]
        for path in kept:
            path.write_text("mine")
        spec, expected = synthetic_job(tmp_path, [70, 30], seed=3, l2=0.1)
        Job(tmp_path, spec)
        stale = job.call("status", exit_status=2)
        assert "run it again" in stale.stderr
        assert stale.stdout == ""
        job.call("run")
        assert_pooled_answer(job.out, expected, agents=2)
        assert [path.name for path in (job.out / "site-2").iterdir()] == ["audit.jsonl"]
        assert len(yaml.safe_load((job.out / "job.yaml").read_text())["agents"]) == 2
        assert [path.read_text() for path in kept] == ["mine", "mine"]

        _, expected = synthetic_job(tmp_path, [70, 30], seed=4, l2=0.1)
        assert "the data has changed" in job.call("status").stderr
        assert relative_error(job.json("run"), expected) <= 1e-6


@pytest.mark.parametrize("name", ["job.yaml", "result.json", "site-1/history.csv"])
def test_a_users_file_in_the_way_is_refused_and_kept(name, tmp_path, fit):
    with Job(tmp_path, fit[0]) as job:
        (job.out / name).parent.mkdir(parents=True)
        (job.out / name).write_text("mine")
        assert f"{name} would be overwritten" in job.call("run", exit_status=2).stderr
    assert (job.out / name).read_text() == "mine"


def test_a_record_of_a_newer_format_is_refused(tmp_path, fit):
    with Job(tmp_path, fit[0]) as job:
        (job.out / ".launcher").mkdir(parents=True)
        (job.out / ".launcher/record.json").write_text('{"format": 2}')
        assert "has format 2" in job.call("run", exit_status=2).stderr


def test_run_shows_a_tracking_jobs_estimate_as_it_changes(tmp_path):
    log = tmp_path / "progress"
    with Job(tmp_path, tracking_spec(tmp_path, [1, 5])) as job, open(log, "w") as progress:
        job.start(stderr=progress)
        wait_until(lambda: "estimate (settled): load = 3\n" in log.read_text(), "the mean", 20)
        append(tmp_path / "s0.csv", "9\n")
        wait_until(lambda: "estimate (settled): load = 7\n" in log.read_text(), "the new mean", 20)


def test_whom_the_job_waits_for_fits_in_80_columns_and_ctrl_c_is_no_error(tmp_path, fit):
    log = tmp_path / "progress"
    with Job(tmp_path, slowed(fit[0], 500)) as job, open(log, "w") as progress:
        launcher = job.start(stderr=progress)
        os.kill(job.stepping("site-1"), signal.SIGSTOP)
        wait_until(lambda: "waiting for" in log.read_text(), "the silence")
        assert "waiting for 'site-1';" in log.read_text().splitlines()[-1][:80]
        launcher.send_signal(signal.SIGINT)
        stdout, _ = launcher.communicate(timeout=60)
        assert (stdout + log.read_text()).count("stopped on request") == 1


def test_a_job_runs_in_a_folder_whose_name_is_not_utf_8_and_is_found_by_it(tmp_path):
    folder = tmp_path / os.fsdecode(b"\xe9tude")
    folder.mkdir()
    spec, expected = synthetic_job(folder, [30, 30])
    for agent in spec["agents"]:
        agent["data"] = os.path.basename(agent["data"])
    with Job(folder, spec) as job:
        assert relative_error(job.json("run"), expected) <= 1e-6
        assert (
            relative_error(json.loads(asysonata("status", job.out, "--json").stdout), expected)
            <= 1e-6
        )
        assert asysonata("predict", job.out, folder / "site-0.csv").stdout.count("\n") == 31
