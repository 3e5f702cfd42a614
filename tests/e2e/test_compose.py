"""The compose backend and the Compose export, in real containers."""

import contextlib
import json
import os
import shutil
import subprocess
import urllib.request

import pytest
import yaml
from containers import compose_command, docker
from exports import firewalled_job
from harness import (
    append,
    assert_pooled_answer,
    asysonata,
    free_ports,
    load_case,
    wait_until,
    write_spec,
)
from launching import AWKWARD, Job, output_of, slowed, tracking_spec, tracks
from pooled import synthetic_job
from wants import Want, lack


def lossy_heart(slow_ms):
    spec, expected = load_case("heart")
    return {**slowed(spec, slow_ms), "faults": {"drop": 0.3}}, expected


def project_of(job):
    return json.loads((job.out / ".launcher/record.json").read_text())["tag"]


def inspect(job, agent):
    labels = [f"project={project_of(job)}", f"service={agent}"]
    filters = [f"--filter=label=com.docker.compose.{label}" for label in labels]
    return json.loads(docker("inspect", docker("ps", "--all", "--quiet", *filters)))[0]


def assert_nothing_is_left(project):
    label = f"--filter=label=com.docker.compose.project={project}"
    for listing in (["ps", "--all"], ["network", "ls"], ["volume", "ls"]):
        assert docker(*listing, "--quiet", label) == ""


@pytest.mark.usefixtures("engine")
def test_heart_with_loss_gives_the_pooled_answer(tmp_path):
    spec, expected = lossy_heart(slow_ms=0)
    with Job(tmp_path, spec, "--backend", "compose") as job:
        assert job.json("run")["messages"]["dropped"] > 0
        assert_pooled_answer(job.out, expected, agents=4)
        assert_nothing_is_left(project_of(job))
        assert list(job.out.rglob("*.key")) == []
        assert (job.out / "zurich/agent.log").read_text() != ""

        # The image is there now, and an agent's error comes through in its own words.
        Job(tmp_path, {**spec, "data": {**spec["data"], "label": "outcome"}})
        stderr = job.call("run", exit_status=2).stderr
        assert "outcome" in stderr
        assert "Building" not in stderr
        assert_nothing_is_left(project_of(job))


@pytest.mark.usefixtures("engine")
def test_closed_sites_and_a_relay_each_get_only_their_own_files(tmp_path):
    spec, expected = firewalled_job(tmp_path)
    spec["agents"][0]["proxy"] = "http://127.0.0.1:1"
    with Job(tmp_path, spec, "--backend", "compose") as job:
        assert "will not use the proxy" in job.call("up").stderr
        for agent in spec["agents"]:
            sources = {mount["Source"] for mount in inspect(job, agent["id"])["Mounts"]}
            own = {agent[key] for key in ("data", "policy") if key in agent}
            assert {source for source in sources if AWKWARD in source} == own
        job.finished()
        assert_pooled_answer(job.out, expected, agents=4)


@pytest.mark.usefixtures("engine")
def test_heart_survives_a_killed_container_and_a_new_address(tmp_path):
    spec, expected = lossy_heart(slow_ms=600)
    with Job(tmp_path, spec, "--backend", "compose") as job:
        launcher = job.start()
        job.stepping("zurich")
        killed, moved = inspect(job, "zurich"), inspect(job, "budapest")
        ((network, before),) = moved["NetworkSettings"]["Networks"].items()
        docker("kill", killed["Id"])
        docker("network", "disconnect", network, moved["Id"])
        assert job.file("zurich", "result.json") == {}
        # Docker hands out the lowest free address, so this order makes the two trade theirs.
        steps = [
            ("start", killed["Id"]),
            ("network", "connect", "--alias=budapest", network, moved["Id"]),
        ]
        if before["IPAddress"] > killed["NetworkSettings"]["Networks"][network]["IPAddress"]:
            steps.reverse()
        for step in steps:
            docker(*step)
        after = inspect(job, "budapest")["NetworkSettings"]["Networks"][network]
        assert after["IPAddress"] != before["IPAddress"]

        _, stderr = launcher.communicate(timeout=180)
        assert launcher.returncode == 0, stderr
        assert_pooled_answer(job.out, expected, agents=4)
        assert_nothing_is_left(project_of(job))


@pytest.mark.usefixtures("engine")
def test_a_tracking_job_is_confined_restarted_and_seen(tmp_path):
    spec = tracking_spec(tmp_path, [1, 5])
    metrics = f"127.0.0.1:{free_ports(1)[0]}"
    spec["agents"][0]["metrics"] = metrics
    # No v2 plugin is packaged for Debian 12, so this stands in for one and notes that it was used.
    plugin = tmp_path / "bin/docker"
    plugin.parent.mkdir()
    plugin.write_text(
        f'#!/bin/sh\n[ "$1" = compose ] || exec {shutil.which("docker")} "$@"\n'
        'shift; echo "$@" >>"$0.calls"\n'
        f'PATH=${{PATH#*:}} exec {" ".join(compose_command())} "$@"\n'
    )
    plugin.chmod(0o755)
    path = f"{plugin.parent}:{os.environ['PATH']}"
    with Job(tmp_path, spec, "--backend", "compose", out=AWKWARD, PATH=path) as job:
        job.call("up")
        assert " up " in (tmp_path / "bin/docker.calls").read_text()
        assert "already running" in job.call("up", exit_status=2).stderr

        container = inspect(job, "s1")
        assert container["Config"]["User"] == f"{os.getuid()}:{os.getgid()}"
        mounts = {mount["Source"]: mount["RW"] for mount in container["Mounts"]}
        site = job.out / ".launcher/backend/sites/s1"
        assert mounts == {
            str(site): False,
            str(tmp_path / "s1.csv"): False,
            str(job.out / "s1"): True,
        }
        assert [key.name for key in site.glob("*.key")] == ["s1.key"]
        docker("exec", container["Id"], *container["Config"]["Healthcheck"]["Test"][1:])
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        assert b"asysonata_" in direct.open(f"http://{metrics}/metrics", timeout=30).read()

        os.kill(container["State"]["Pid"], 9)
        wait_until(lambda: inspect(job, "s1")["RestartCount"] == 1, "the engine to restart it")
        with open(tmp_path / "s1.csv", "a") as signal:
            signal.write("9\n")
        wait_until(lambda: tracks(job.file("s0", "result.json"), 5), "the new mean")
        assert [agent["answers"] for agent in job.json("status")["agents"]] == [True, True]

        docker("stop", container["Id"])
        status = job.call("status").stdout
        assert "The edge s1 -> s0 is dead" in status
        assert f"`docker start {container['Name'][1:]}`" in status
        assert job.json("down")["status"] == "stopped"
        assert_nothing_is_left(project_of(job))


@pytest.mark.usefixtures("engine")
def test_the_export_runs_unedited_as_another_user_with_awkward_paths(tmp_path):
    (tmp_path / AWKWARD).mkdir()
    spec, expected = synthetic_job(tmp_path / AWKWARD, [50, 50])
    for agent, name in zip(spec["agents"], ["7", "Long_Beach"], strict=True):
        agent["id"] = name
        agent["data"] = str(shutil.move(agent["data"], f"{agent['data']} {AWKWARD}"))
    # This encoding takes one of iconv's modules, which the image must bring along.
    spec = {**spec, "name": AWKWARD, "data": {"encoding": "koi8-r"}}
    project = f"asysonata-test-{os.getpid()}"
    folder = tmp_path / project
    user = (4321, 4321) if os.getuid() == 0 else (os.getuid(), os.getgid())
    export = ["export", write_spec(tmp_path, spec), "--to", "compose", "--out", folder]
    assert asysonata(*export, "--user", "{}:{}".format(*user)).returncode == 0
    services = yaml.safe_load((folder / "compose.yaml").read_text())["services"].values()
    assert [service.get("pull_policy") for service in services] == ["never", "never"]
    output_of("chown", "-R", "{}:{}".format(*user), folder)
    for image in docker("images", "--format={{.Repository}}:{{.Tag}}").split():
        if f'"{image}"' in (folder / "compose.yaml").read_text():
            subprocess.run(["docker", "rmi", image], capture_output=True)
    try:
        output_of(*compose_command(), "up", cwd=folder, timeout=180)
    finally:
        output_of(*compose_command(), "down", cwd=folder)
    assert_pooled_answer(folder / "out", expected, agents=2)
    assert (folder / "out/7/result.json").stat().st_uid == user[0]


@pytest.mark.usefixtures("engine")
def test_run_restarts_a_container_that_docker_kill_ended(tmp_path, fit):
    with Job(tmp_path, slowed(fit[0], 1000), "--backend", "compose") as job:
        launcher = job.start()
        job.stepping("site-1")
        docker("kill", inspect(job, "site-1")["Id"])
        _, stderr = launcher.communicate(timeout=120)
        assert "agent 'site-1' was killed; restart 1 of at most 5" in stderr
        assert_pooled_answer(job.out, fit[1], agents=3)


@contextlib.contextmanager
def exported(folder, spec):
    """Exports a job, and gives a function that calls Compose on it."""
    project = folder / f"asysonata-test-{os.getpid()}"
    done = asysonata("export", write_spec(folder, spec), "--to", "compose", "--out", project)
    assert f"`{' '.join(compose_command())} up`" in done.stderr

    def compose(*words):
        return output_of(*compose_command(), *words, cwd=project, timeout=180).strip()

    try:
        yield project, compose
    finally:
        compose("down")


def state_of(container):
    return json.loads(docker("inspect", container))[0]


@pytest.mark.usefixtures("engine")
def test_a_verdict_is_not_run_again_and_keeps_its_exit_status(tmp_path, fit):
    with exported(tmp_path, {**fit[0], "solver": {"timeout_s": 1}}) as (_, compose):
        for starts in (1, 2):  # But a start by hand does run it again.
            compose("up", "--detach", "site-0")
            container = compose("ps", "--quiet", "site-0")
            wait_until(lambda c=container: state_of(c)["State"]["Status"] == "exited", "the end")
            assert state_of(container)["State"]["ExitCode"] == 1
            assert compose("logs").count("timed out after 1 s") == starts


@pytest.mark.usefixtures("engine")
def test_a_tracking_agent_with_a_bad_spec_does_not_loop(tmp_path):
    with exported(tmp_path, tracking_spec(tmp_path, [1])) as (project, compose):
        append(project / "sites/s0/job.yaml", "colour: red\n")
        compose("up", "--detach")
        container = compose("ps", "--quiet")
        wait_until(lambda: state_of(container)["State"]["Health"]["FailingStreak"], "a check")
        assert state_of(container)["RestartCount"] == 0
        assert compose("logs").count("unknown key 'colour'") == 1


@pytest.mark.usefixtures("engine")
def test_a_missing_file_does_not_become_a_folder(tmp_path):
    with exported(tmp_path, tracking_spec(tmp_path, [1])) as (project, _):
        (tmp_path / "s0.csv").unlink()
        up = subprocess.run(
            [*compose_command(), "up", "--detach"], cwd=project, capture_output=True
        )
        assert (up.returncode != 0, (tmp_path / "s0.csv").exists()) == (True, False)


@pytest.mark.parametrize(
    ("environment", "words"),
    [({"PATH": "{}"}, "no `docker` command"), ({"DOCKER_HOST": "unix://{}/none"}, "none answers")],
)
def test_without_an_engine_it_says_so(environment, words, tmp_path):
    if "DOCKER_HOST" in environment and not shutil.which("docker"):
        lack(Want.DOCKER, "Docker is not installed")
    spec, _ = synthetic_job(tmp_path, [20, 20])
    environment = {name: value.format(tmp_path) for name, value in environment.items()}
    job = Job(tmp_path, spec, "--backend", "compose", **environment)
    assert words in job.call("run", exit_status=2).stderr


def test_a_missing_data_file_is_named(tmp_path):
    spec, _ = synthetic_job(tmp_path, [20, 20])
    os.remove(spec["agents"][1]["data"])
    job = Job(tmp_path, spec, "--backend", "compose")
    assert f"no file {spec['agents'][1]['data']}" in job.call("run", exit_status=2).stderr
