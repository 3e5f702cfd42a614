"""The launcher's commands on jobs that go on without some agents, and on a followed model."""

import json
import os
import shutil
import signal

import numpy as np
import pytest
import yaml
from containers import docker
from exports import export
from harness import ROOT, append, asysonata, relative_error, wait_until, write_spec
from launched_fleets import await_mean, fleet_spec, kill_for_good, pid_of
from launching import Job, output_of, processes_naming, tracking_spec
from pooled import draw_rows, predictions, solve, write_sites
from test_compose import assert_nothing_is_left, inspect, project_of


def three_sites(folder, **keys):
    """A spec, all its rows, and the pooled fit of the first two sites."""
    matrix, labels = draw_rows("least_squares", 150, 3, seed=1)
    spec = {
        "model": {"loss": "least_squares"},
        "agents": write_sites(folder, matrix, labels, [50, 50, 50]),
        "graph": {"topology": "complete"},
        **keys,
    }
    return spec, matrix, labels, solve("least_squares", matrix[:100], labels[:100])


def await_model(job, expected, missing=()):
    def matches():
        now = job.json("status")
        settled = now.get("settled") and now["missing"] == [*missing] and "coefficients" in now
        return settled and relative_error(now, expected) <= 1e-6

    wait_until(matches, "the pooled model", 30)


def test_a_service_outlives_an_agent_that_is_given_up(tmp_path):
    with Job(tmp_path, fleet_spec(tmp_path, [1, 5, 100])) as job:
        launcher = job.start("--json")
        pid_of(job, "s0")
        await_mean(job, 106 / 3)
        kill_for_good(job, "s2")
        assert await_mean(job, 3, missing=["s2"])["stale"]
        launcher.send_signal(signal.SIGINT)
        stdout, stderr = launcher.communicate(timeout=60)
        assert "the job goes on without 's2'" in stderr
        for result in (json.loads(stdout), job.json("status")):
            assert (result["status"], result["missing"]) == ("stopped", ["s2"])
            assert "after 5 restarts" in result["warnings"][0]
        assert launcher.returncode == 0


@pytest.mark.parametrize("fate", ["dead", "suspended"])
def test_a_fit_with_min_sites_is_partial_without_a_site(tmp_path, fate):
    spec, _, _, expected = three_sites(tmp_path, solver={"min_sites": 2, "absent_after_s": 1})
    # Pipes that nobody writes hold two sites back until the last has met its fate.
    pipes = [agent["data"] for agent in spec["agents"][1:]]
    for path in pipes:
        os.rename(path, path + ".rows")
        os.mkfifo(path)
    with Job(tmp_path, spec) as job:
        launcher = job.start("--json")
        if fate == "dead":
            kill_for_good(job, "site-2")
        else:
            os.kill(pid_of(job, "site-2"), signal.SIGSTOP)
        for path in pipes:
            os.rename(path + ".rows", path)
        os.kill(pid_of(job, "site-1"), signal.SIGKILL)
        stdout, stderr = launcher.communicate(timeout=60)
        assert launcher.returncode == 3, stderr
        for result in (json.loads(stdout), job.json("status", exit_status=3)):
            assert (result["status"], result["missing"]) == ("partial", ["site-2"])
            assert relative_error(result, expected) <= 1e-6
        assert "'site-0' exited" not in stderr
        assert processes_naming(job.out) == []
        predicted = asysonata("predict", job.out, spec["agents"][0]["data"])
        assert "leaves out the rows of 'site-2'" in predicted.stderr


def test_bad_data_fails_a_fit_with_min_sites(tmp_path):
    spec, *_ = three_sites(tmp_path, solver={"min_sites": 2, "absent_after_s": 1})
    os.remove(spec["agents"][2]["data"])
    with Job(tmp_path, spec) as job:
        assert job.json("run", exit_status=2)["status"] == "failed"


def test_predict_and_report_read_a_live_model(tmp_path):
    spec, matrix, labels, without_last = three_sites(
        tmp_path, task="follow", solver={"absent_after_s": 1}
    )
    expected = solve("least_squares", matrix, labels)
    rows = spec["agents"][0]["data"]
    with Job(tmp_path, spec, out="out/job") as job:
        job.call("up")
        await_model(job, expected)
        for place in (job.out, job.spec, job.out / "site-1/result.json"):
            done = asysonata("predict", place, rows, cwd=tmp_path)
            assert "warning" not in done.stderr
            found = np.array(done.stdout.split()[1:], dtype=float)
            assert found == pytest.approx(predictions(expected, matrix[:50]), abs=1e-5)

        os.kill(pid_of(job, "site-2"), signal.SIGTERM)
        await_model(job, without_last, missing=["site-2"])
        done = asysonata("predict", job.out, rows)
        assert "no word from 'site-2'" in done.stderr
        found = np.array(done.stdout.split()[1:], dtype=float)
        assert found == pytest.approx(predictions(without_last, matrix[:50]), abs=1e-5)

        for agent in ("site-0", "site-1"):
            timeline = job.out / agent / "timeline.csv"
            wait_until(lambda at=timeline: ",1,1,site-2," in at.read_text(), "the last change", 5)
        assert asysonata("report", job.out).returncode == 0
        assert "<title>without site-2</title>" in (job.out / "report.html").read_text()


def test_check_names_weak_points_and_bears_with_a_followed_file(tmp_path):
    spec, *_ = three_sites(tmp_path, task="follow", graph={"topology": "star"})
    os.remove(spec["agents"][2]["data"])
    append(spec["agents"][1]["data"], "1,2\n1,2,3,4\n")
    path = write_spec(tmp_path, spec)
    done = asysonata("check", path)
    assert done.returncode == 0, done.stderr
    assert "  without site-0: {site-1}, {site-2}\n" in done.stdout
    assert "site-1.csv: 51 rows" in done.stdout
    assert "site-1.csv: line 52" in done.stderr
    assert asysonata("check", path, "--id", "site-2").returncode == 0
    refused = asysonata("simulate", path)
    assert (refused.returncode, "never ends" in refused.stderr) == (2, True)


def test_a_services_unit_reloads_the_spec_that_can_be_edited(tmp_path):
    folder = export(tmp_path, tracking_spec(tmp_path, [1]), "systemd")
    (unit,) = folder.glob("*.service")
    assert "\nExecReload=" in unit.read_text()
    assert f"--spec /etc/asysonata/{unit.stem}/job.yaml " in unit.read_text()
    site = yaml.safe_load((folder / unit.stem / "job.yaml").read_text())
    assert site["security"]["certs"] == f"/run/credentials/{unit.name}"


def fit_of_last_readings(folder, sensors):
    logs = [folder / "readings" / sensor / "log.csv" for sensor in sensors]
    rows = np.vstack([np.loadtxt(log, delimiter=",", skiprows=1)[-100:] for log in logs])
    fit = solve("least_squares", rows[:, :2], rows[:, 2])
    names = ("signal_mv", "temperature_c")
    return {**fit, "coefficients": dict(zip(names, fit["coefficients"].values(), strict=True))}


@pytest.mark.usefixtures("engine")
def test_the_example_follows_its_sensors_and_takes_in_another_under_compose(tmp_path):
    script = shutil.copy(ROOT / "examples/fleet/sensors.py", tmp_path)
    spec = yaml.safe_load((ROOT / "examples/fleet/fleet.yaml").read_text())
    sensors = [agent["id"] for agent in spec["agents"]]
    output_of(script, "--seconds", 3, "--at-once")
    with Job(tmp_path, {**spec, "agents": spec["agents"][:3]}, "--backend", "compose") as job:
        job.call("up")
        await_model(job, fit_of_last_readings(tmp_path, sensors[:3]))
        before = inspect(job, "roof")
        seen = [mount["Source"] for mount in before["Mounts"] if "readings" in mount["Source"]]
        assert seen == [str(tmp_path / "readings/roof")]

        write_spec(tmp_path, spec)
        assert "added dock" in job.call("up").stderr
        output_of(script, "--seconds", 10, "--at-once")
        await_model(job, fit_of_last_readings(tmp_path, sensors))
        assert inspect(job, "roof")["State"]["Pid"] == before["State"]["Pid"]

        # The engine still restarts an agent that took up a spec, and a container sees a new file.
        os.kill(before["State"]["Pid"], signal.SIGKILL)
        log = tmp_path / "readings/yard/log.csv"
        log.with_name("new").write_text("".join(log.read_text().splitlines(True)[:121]))
        log.with_name("new").rename(log)
        docker("stop", inspect(job, "gate")["Id"])
        rest = fit_of_last_readings(tmp_path, ["roof", "yard", "dock"])
        await_model(job, rest, missing=["gate"])
        job.call("down")
        assert_nothing_is_left(project_of(job))
        assert list(job.out.rglob("*.key")) == []
