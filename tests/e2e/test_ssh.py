"""The ssh backend, across network namespaces with a real sshd each."""

import json
import os
import shutil
import signal

import pytest
import yaml
from harness import (
    LAUNCHER,
    assert_pooled_answer,
    asysonata,
    relative_error,
    wait_until,
    write_csv,
    write_spec,
)
from launched_fleets import await_mean, edit
from launching import AWKWARD, Job, output_of, slowed, tracks
from namespaces import HOSTS, ipv4, ipv6, require_namespaces
from pooled import synthetic_job
from ssh_hosts import HOME, Lan
from standing import LOGISTIC, assert_pooled, write_hospitals

# An address on the test's own switch that no host has.
OUTSIDE = "10.77.0.50"


@pytest.fixture(scope="module")
def lan(tmp_path_factory):
    require_namespaces("/usr/sbin/sshd", "nft")
    lan = Lan(tmp_path_factory.mktemp("lan"))
    with lan.cleanup:
        lan.start()
        yield lan


def assert_hosts_are_clean(lan):
    for host in HOSTS:
        assert lan.agent_pids(host) == []
        assert list(lan.home(host).glob(".asysonata/jobs/*")) == []


def audited_outcomes(lan, host, agent):
    lines = (lan.home(host) / f".asysonata/audit/{agent}.jsonl").read_text().splitlines()
    return [record["status"] for record in map(json.loads, lines) if record["event"] == "outcome"]


def test_three_hosts_under_tls_with_the_launcher_and_an_agent_killed(lan, tmp_path):
    spec, expected = synthetic_job(tmp_path, [60, 40, 50])
    paths = [f"{HOME}/{AWKWARD}.csv", f"{AWKWARD}.csv", f"~/{AWKWARD}.csv"]
    addresses = [f"{ipv4('alder')}:7500", f"[{ipv6('birch')}]:7500", "cedar.test:7500"]
    for agent, host, path, address in zip(spec["agents"], HOSTS, paths, addresses, strict=True):
        shutil.move(agent["data"], lan.home(host) / f"{AWKWARD}.csv")
        agent.update(ssh=host, data=path, address=address)
    spec["agents"][2]["listen"] = "0.0.0.0:7500"
    spec = {**slowed(spec, 600), "name": AWKWARD, "security": {"certs": "certs"}}

    with Job(tmp_path, spec, "--backend", "ssh", PATH=lan.path()) as job:
        assert asysonata("certs", job.spec, "--out", tmp_path / "certs").returncode == 0
        launcher = job.start()
        job.stepping("site-1")
        os.killpg(launcher.pid, signal.SIGKILL)
        (agent,) = lan.agent_pids("birch")
        os.kill(agent, signal.SIGKILL)
        assert job.file("site-1", "result.json") == {}
        for index, host in enumerate(HOSTS):
            keys = list(lan.home(host).rglob("*.key"))
            assert [(key.name, key.stat().st_mode & 0o777) for key in keys] == [
                (f"site-{index}.key", 0o600)
            ]

        wait_until(lambda: not any(map(lan.agent_pids, ["alder", "cedar"])), "the end", 120)
        assert relative_error(job.finished(), expected) <= 1e-6
        assert job.json("down")["status"] == "converged"
        assert_pooled_answer(job.out, expected, agents=3)
        assert job.file("site-1", "status.json")["restarts"] == 1
        assert_hosts_are_clean(lan)
        assert audited_outcomes(lan, "birch", "site-1")[-1] == "converged"
        assert list(lan.folder.rglob("f")) == []


def test_closed_hosts_need_no_address_and_a_policy_stays_on_its_host(lan, tmp_path):
    closed = {"alder": 1, "birch": 5}
    agents = [{"id": h, "ssh": h, "data": "load.csv", "inbound": False} for h in closed]
    for host, load in closed.items():
        write_csv(lan.home(host) / "load.csv", ["load"], [[load]])
    (lan.home("alder") / "rules.yaml").write_text(
        "{min_rows: 0, min_cell: 0, max_parameter_share: none, min_sites: 2}\n"
    )
    agents[0]["policy"] = "~/rules.yaml"
    spec = {"task": "track", "agents": [*agents, {"id": "hub", "ssh": "cedar", "relay": True}]}
    with Job(tmp_path, spec, "--backend", "ssh", PATH=lan.path()) as job:
        job.call("up")
        status = wait_until(lambda: tracks(now := job.json("status"), 3) and now, "the mean")
        assert all(agent["answers"] for agent in status["agents"])
        as_run = yaml.safe_load((job.out / "job.yaml").read_text())["agents"]
        assert ["address" in agent for agent in as_run] == [False, False, True]
        assert as_run[0]["policy"] == f"{HOME}/rules.yaml"
    assert_hosts_are_clean(lan)


def test_addresses_and_certificates_are_chosen_and_a_lost_host_is_named(lan, tmp_path):
    for host, load in zip(HOSTS, [1, 2, 6], strict=True):
        write_csv(lan.home(host) / "load.csv", ["load"], [[load]])
    spec = {"task": "track", "agents": [{"id": h, "ssh": h, "data": "load.csv"} for h in HOSTS]}
    with Job(tmp_path, spec, "--backend", "ssh", PATH=lan.path()) as job:
        job.call("up")
        status = wait_until(lambda: tracks(now := job.json("status"), 3) and now, "the mean")
        assert all(agent["answers"] for agent in status["agents"])
        assert len(list(lan.home("cedar").rglob("cedar.key"))) == 1

        lan.ip("desk", f"route add unreachable {ipv4('cedar')}")
        try:
            assert "cannot be seen: host 'cedar'" in job.call("status").stdout
            assert "host 'cedar'" in job.call("down", exit_status=1).stderr
        finally:
            lan.ip("desk", f"route del unreachable {ipv4('cedar')}")
        assert job.json("down")["status"] == "stopped"
        assert_hosts_are_clean(lan)


def test_a_host_joins_a_running_service_and_another_leaves(lan, tmp_path):
    for host, load in zip(HOSTS, [1, 5, 13], strict=True):
        write_csv(lan.home(host) / "load.csv", ["load"], [[load]])
    alder, birch, cedar = ({"id": host, "ssh": host, "data": "load.csv"} for host in HOSTS)
    spec = {"task": "track", "agents": [alder, birch]}
    with Job(tmp_path, spec, "--backend", "ssh", PATH=lan.path()) as job:
        job.call("up")
        await_mean(job, 3)
        pids = lan.agent_pids("alder")
        edit(job, spec, [cedar, alder])
        assert "added cedar; removed birch; kept alder" in job.call("up").stderr
        await_mean(job, 7)
        assert (lan.agent_pids("alder"), lan.agent_pids("birch")) == (pids, [])
        assert job.file("birch", "result.json")["status"] == "stopped"
        assert (job.out / "alder/timeline.csv").exists()
    assert_hosts_are_clean(lan)
    assert list(job.out.rglob("*.key")) == []


def test_standing_sites_take_a_job_from_the_desk(lan, tmp_path):
    agents, rows = write_hospitals(tmp_path)
    for agent, host in zip(agents, HOSTS, strict=True):
        shutil.move(agent["data"], lan.home(host) / "patients.csv")
        agent.update(ssh=host, data="patients.csv")
    spec = {"task": "serve", "agents": agents, "privacy": {"secure_sums": True}}
    with Job(tmp_path, spec, "--backend", "ssh", PATH=lan.path()) as sites:
        address = sites.json("up")["agents"][1]["address"]
        job = write_spec(tmp_path, LOGISTIC, "submitted.yaml")
        keys = ["--certs", sites.out / ".launcher/backend/client", "--as", "client"]
        submit = [LAUNCHER, "submit", job, "--to", address, *keys, "--json"]
        assert_pooled(json.loads(output_of(*lan.enter("desk"), *submit)), LOGISTIC, rows)
        assert "serving" in sites.call("status").stdout
    assert_hosts_are_clean(lan)
    assert "converged" in audited_outcomes(lan, "birch", "east")


def test_a_job_with_min_sites_does_without_a_host_that_is_out_of_reach(lan, tmp_path):
    for host, load in zip(HOSTS, [1, 5, 13], strict=True):
        write_csv(lan.home(host) / "load.csv", ["load"], [[load]])
    agents = [{"id": host, "ssh": host, "data": "load.csv"} for host in HOSTS]
    spec = {"task": "average", "agents": agents, "solver": {"min_sites": 2, "absent_after_s": 1}}
    lan.ip("desk", f"route add unreachable {ipv4('cedar')}")
    try:
        with Job(tmp_path, spec, "--backend", "ssh", PATH=lan.path()) as job:
            result = job.json("run", exit_status=3)
    finally:
        lan.ip("desk", f"route del unreachable {ipv4('cedar')}")
    assert (tracks(result, 3), result["missing"]) == (True, ["cedar"])
    assert "could not be started" in result["warnings"][-1]
    assert_hosts_are_clean(lan)


def test_a_remote_agents_error_reaches_the_user(lan, tmp_path):
    spec = {"task": "average", "agents": [{"id": "a", "ssh": "alder", "data": "absent.csv"}]}
    with Job(tmp_path, spec, "--backend", "ssh", PATH=lan.path()) as job:
        assert f"{HOME}/absent.csv" in job.call("run", exit_status=2).stderr
        assert_hosts_are_clean(lan)


def trackers(*hosts):
    return {"task": "track", "agents": [{"id": f"s{k}", "ssh": h} for k, h in enumerate(hosts)]}


def test_all_calls_to_a_host_share_one_login(lan, tmp_path):
    def logins():
        return (lan.folder / "birch.log").read_text().count("Accepted publickey")

    before = logins()
    with Job(
        tmp_path, trackers("birch", "birch", "birch"), "--backend", "ssh", PATH=lan.path()
    ) as job:
        job.call("up")
        assert all(agent["answers"] for agent in job.json("status")["agents"])
    assert logins() == before + 1
    wait_until(lambda: not lan.pids("desk"), "the connection to end with the job", 20)
    assert_hosts_are_clean(lan)


def test_an_interactive_configuration_does_not_get_in_the_way(lan, tmp_path):
    with Job(tmp_path, trackers("with-tmux"), "--backend", "ssh", PATH=lan.path()) as job:
        job.call("up")
        assert len(lan.agent_pids("alder")) == 1


def test_a_nat_gets_a_warning_and_a_tunnel_needs_an_address(lan, tmp_path):
    nat = f"""
        add table ip nat
        add chain ip nat output {{ type nat hook output priority -100; }}
        add rule ip nat output ip daddr {OUTSIDE} dnat to {ipv4("alder")}
    """
    output_of(*lan.enter("desk"), "nft", "-f", "-", input=nat)
    with Job(tmp_path, trackers(OUTSIDE, "birch"), "--backend", "ssh", PATH=lan.path()) as job:
        assert f"ssh called {OUTSIDE}, and the host is {ipv4('alder')}" in job.call("up").stderr
    job = Job(tmp_path, trackers("tunnelled", "birch"), "--backend", "ssh", PATH=lan.path())
    with job:
        assert "agent 's0' needs an `address`" in job.call("up", exit_status=2).stderr


def test_hosts_with_one_name_behind_two_gateways_share_no_connection(lan, tmp_path):
    spec = {**trackers("tunnelled", "tunnelled-too"), "security": {"insecure": True}}
    for agent, host in zip(spec["agents"], HOSTS, strict=False):
        agent["address"] = f"{ipv4(host)}:7500"
    with Job(tmp_path, spec, "--backend", "ssh", PATH=lan.path()) as job:
        job.call("up")
        assert [len(lan.agent_pids(host)) for host in HOSTS] == [1, 1, 0]


def test_a_home_that_allows_no_programs_gets_advice(lan, tmp_path):
    remount = ["nsenter", "--mount", "--target", lan.servers["cedar"].pid, "mount", "/mnt", "-o"]
    output_of(*remount, "remount,bind,noexec")
    try:
        with Job(tmp_path, trackers("cedar"), "--backend", "ssh", PATH=lan.path()) as job:
            assert "install the asysonata 0" in job.call("up", exit_status=2).stderr
    finally:
        output_of(*remount, "remount,bind,exec")


@pytest.mark.parametrize(
    ("agent", "backend", "words"),
    [
        ({"ssh": "alder", "address": "0.0.0.0:7500"}, "ssh", "wildcard"),
        ({"ssh": "alder", "address": "alder.test:7500"}, "ssh", "security"),
        ({"ssh": "-oProxyCommand=x"}, "ssh", "must be a host"),
        ({}, "ssh", "name their host"),
        ({"ssh": "alder"}, "process", "--backend ssh"),
    ],
)
def test_refusals_come_before_any_call(agent, backend, words, tmp_path):
    spec = {"task": "track", "agents": [{"id": "a", **agent}]}
    job = Job(tmp_path, spec, "--backend", backend, PATH=str(tmp_path))
    assert words in job.call("run", exit_status=2).stderr
