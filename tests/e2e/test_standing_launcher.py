"""Standing sites under the launcher's commands and in the exports."""

import json
import os
import signal

import pytest
import yaml
from by_hand import Daemons
from exports import export
from harness import asysonata, free_ports, wait_until, write_spec
from launching import Job, processes_naming
from standing import LINEAR, LOGISTIC, assert_pooled, submit_as_client, write_hospitals


def test_up_status_and_down_with_a_crash_and_a_new_site(tmp_path):
    agents, rows = write_hospitals(tmp_path)
    network = {"task": "serve", "agents": agents[:2]}
    with Job(tmp_path, network) as sites:
        started = sites.call("up", "--json")
        north, east = json.loads(started.stdout)["agents"]
        assert f"{east['address']} (east)" in started.stderr
        os.kill(north["pid"], signal.SIGKILL)
        assert submit_as_client(tmp_path, LINEAR, east["address"])["rows"] < len(rows)

        write_spec(tmp_path, {**network, "agents": agents})
        assert "added west" in sites.call("up").stderr
        assert_pooled(submit_as_client(tmp_path, LOGISTIC, north["address"]), LOGISTIC, rows)
        wait_until(
            lambda: sites.call("status").stdout.count("0 running, 0 waiting") == 3, "idle sites"
        )
        assert sites.json("status")["agents"][2]["jobs"]["ended"] == 1
        assert sites.json("down")["status"] == "stopped"
        assert processes_naming(sites.out) == []
        assert asysonata("report", sites.out).returncode == 0
        assert len(list(sites.out.glob("east/jobs/*.json"))) == 2


@pytest.mark.parametrize("key", ["data", "policy"])
def test_up_fails_for_a_file_that_no_job_could_read(tmp_path, key):
    agents, _ = write_hospitals(tmp_path)
    agents[1][key] = "absent.file"
    with Job(tmp_path, {"task": "serve", "agents": agents}) as sites:
        assert "absent.file" in sites.call("up", exit_status=2).stderr
        assert processes_naming(sites.out) == []


def test_check_shows_a_sites_columns_and_previews_a_job(tmp_path):
    agents, _ = write_hospitals(tmp_path)
    (tmp_path / "rules.yaml").write_text("columns: [age, stay]")
    agents[0]["policy"] = "rules.yaml"
    network = write_spec(tmp_path, {"task": "serve", "agents": agents}, "network.yaml")
    whole = asysonata("check", network)
    assert whole.returncode == 0 and "131 rows" in whole.stdout and "surgery" in whole.stdout
    for job, exit_status in [(LINEAR, 0), (LOGISTIC, 2)]:
        done = asysonata("check", network, "--id", "north", "--job", write_spec(tmp_path, job))
        assert done.returncode == exit_status, done.stderr
    assert "refuses this job: columns" in done.stderr
    assert "no job of its own" in asysonata("simulate", network).stderr


@pytest.mark.usefixtures("engine")
def test_containers_take_jobs_at_a_published_port(tmp_path):
    agents, rows = write_hospitals(tmp_path)
    assert (
        "no container publishes"
        in asysonata(
            "export",
            write_spec(tmp_path, {"task": "serve", "agents": agents}),
            *("--to", "compose", "--out", tmp_path / "closed"),
        ).stderr
    )
    agents[1]["address"] = f"127.0.0.1:{free_ports(1)[0]}"
    with Job(tmp_path, {"task": "serve", "agents": agents}, "--backend", "compose") as sites:
        sites.call("up")
        certs = sites.out / ".launcher/backend/client"
        result = submit_as_client(tmp_path, LOGISTIC, agents[1]["address"], certs)
        assert_pooled(result, LOGISTIC, rows)
        assert "serving" in sites.call("status").stdout


def test_the_systemd_exports_own_specs_and_keys_serve_its_client(tmp_path):
    agents, rows = write_hospitals(tmp_path)
    with Daemons(tmp_path, {"task": "serve", "agents": agents}) as sites:
        folder = export(tmp_path, sites.content, "systemd")
        assert list(folder.glob("*.timer")) == []
        for agent in sites.addresses:
            own = folder / f"asysonata-job-{agent}"
            spec = yaml.safe_load((own / "job.yaml").read_text())
            # As systemd would have it, the keys are where the spec says.
            write_spec(own, {**spec, "security": {"certs": "."}})
            sites.start(agent, spec=own / "job.yaml")
        sites.await_status("west", lambda status: status["phase"] == "serving", "serving")
        result = submit_as_client(tmp_path, LINEAR, sites.addresses["west"], folder / "client")
        assert_pooled(result, LINEAR, rows)
