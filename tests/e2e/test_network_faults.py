"""Packets that a real network loses or holds up, between namespaces, under nftables and tc."""

import pytest
from by_hand import Daemons
from harness import asysonata, write_spec
from launching import output_of, slowed
from namespaces import HOSTS, ipv4
from pooled import synthetic_job


@pytest.fixture
def daemons(tmp_path, fit, network):
    for agent, host in zip(fit[0]["agents"], HOSTS, strict=True):
        agent |= {"id": host, "address": f"{ipv4(host)}:7400"}
    with Daemons(tmp_path, {**slowed(fit[0], 300), "security": {"insecure": True}}) as daemons:
        yield daemons


def start_agents(daemons, network):
    for host in HOSTS:
        daemons.start(host, before=network.enter(host))


def drop_arriving(network, host, match):
    rules = f"""
        add table ip faults
        add chain ip faults input {{ type filter hook input priority 0; }}
        add rule ip faults input {match} counter drop
    """
    output_of(*network.enter(host), "nft", "-f", "-", input=rules)


def heal(network, host):
    """Returns what the rule counted."""
    counted = output_of(*network.enter(host), "nft", "list", "ruleset")
    output_of(*network.enter(host), "nft", "flush", "ruleset")
    return int(counted.split("counter packets ")[1].split()[0])


def inbound(status, peer):
    return next(edge for edge in status["inbound"] if edge["peer"] == peer)


def test_packet_loss(daemons, network, fit):
    for host in HOSTS:
        drop_arriving(network, host, "meta l4proto tcp numgen inc mod 11 == 0")
    start_agents(daemons, network)
    daemons.assert_all_reach(fit[1])
    assert all(heal(network, host) > 5 for host in HOSTS)


def test_a_black_holed_link_is_named_and_the_job_ends_once_it_heals(daemons, network, fit):
    start_agents(daemons, network)
    daemons.await_steps("birch")
    drop_arriving(network, "birch", f"ip saddr {ipv4('alder')} tcp dport 7400")
    status = daemons.await_status(
        "birch", lambda s: inbound(s, "alder")["state"] == "dead", "death"
    )
    assert inbound(status, "cedar")["state"] == "live"
    assert "waiting for alder" in daemons.log("birch")
    # Only keepalive can tell the sender, whose writes all seem to succeed.
    daemons.await_log("alder", "lost birch")
    heal(network, "birch")
    daemons.assert_all_reach(fit[1])


def test_neither_side_of_a_partition_claims_convergence(daemons, network, fit):
    start_agents(daemons, network)
    daemons.await_steps("alder")
    drop_arriving(network, "cedar", "meta l4proto tcp")
    for host in ("alder", "birch"):
        drop_arriving(network, host, f"ip saddr {ipv4('cedar')}")
    for host, silent in {"alder": ["cedar"], "cedar": ["alder", "birch"]}.items():
        daemons.await_status(host, lambda s, silent=silent: s["missing"] == silent, "the silence")
        assert f"waiting for {' and '.join(silent)}" in daemons.log(host)
    daemons.await_log("alder", "lost cedar")
    assert [daemons.result(host) for host in HOSTS] == [{}] * 3
    for host in HOSTS:
        heal(network, host)
    daemons.assert_all_reach(fit[1])


def test_a_firewalled_site_gets_the_blame_at_every_site(daemons, network):
    drop_arriving(network, "cedar", "iifname eth0 ct state new")
    write_spec(daemons.folder, {**daemons.content, "solver": {"timeout_s": 9}})
    start_agents(daemons, network)
    for host in ("alder", "birch"):
        daemons.await_log(host, "cedar is running, but nothing reaches it")
        status = daemons.await_status(host, lambda status: "outage" in status, "the outage")
        assert status["missing"] == ["cedar"]
    assert "nothing reaches it" in asysonata("status", daemons.out).stdout
    for host, healthy in (("alder", "birch"), ("birch", "alder")):
        assert daemons.exit_status(host) == 1
        result = daemons.result(host)
        assert result["missing"] == ["cedar"]
        assert "cedar is running, but nothing reaches it" in result["message"]
        assert healthy not in result["message"]
    assert daemons.exit_status("cedar") == 1
    assert "check the firewall and the address here" in daemons.result("cedar")["message"]


def test_a_site_that_gave_up_a_moment_earlier_is_not_blamed(daemons):
    for agent in daemons.content["agents"]:
        agent["address"] = daemons.reserve()
    for host, timeout_s in (("alder", 7), ("birch", 6), ("cedar", 60)):
        spec = {**daemons.content, "solver": {"timeout_s": timeout_s}}
        daemons.start(host, spec=write_spec(daemons.folder, spec, f"{host}.yaml"))
    daemons.await_steps("cedar")
    daemons.kill("cedar")
    assert daemons.exit_status("alder") == 1
    message = daemons.result("alder")["message"]
    assert "cedar fell silent" in message
    assert "birch" not in message


def slow_pair(folder, network, features, **solver):
    """Two sites with 1 Mbit/s each way, and the least-squares job that they are to fit."""
    spec, expected = synthetic_job(folder, [features] * 2, "least_squares", features)
    for agent, host in zip(spec["agents"], HOSTS, strict=False):
        agent |= {"id": host, "address": f"{ipv4(host)}:7400"}
        shaper = "tc qdisc add dev eth0 root tbf rate 1mbit burst 16kb latency 400ms"
        output_of(*network.enter(host), *shaper.split())
    daemons = Daemons(folder, {**spec, "solver": solver, "security": {"certs": "certs"}})
    daemons.write_certificates()
    for host in daemons.addresses:
        daemons.start(host, before=network.enter(host))
    return daemons, expected


def test_a_slow_link_is_not_taken_for_a_dead_one(tmp_path, network):
    # A Hessian of 340 columns is 460 kB, which takes longer than a peer may be silent.
    daemons, expected = slow_pair(tmp_path, network, 340)
    with daemons:
        daemons.assert_all_reach(expected)
        for host in daemons.addresses:
            assert "silent" not in daemons.log(host).partition("set-up is complete")[2]
            assert daemons.result(host)["warnings"] == []
            assert daemons.file(host, "status.json")["outbound"][0]["streams"] == 1


def test_a_time_out_on_a_slow_link_blames_the_link(tmp_path, network):
    daemons, _ = slow_pair(tmp_path, network, 1000, timeout_s=15)
    with daemons:
        assert [daemons.exit_status(host) for host in daemons.addresses] == [1, 1]
        messages = " ".join(daemons.result(host)["message"] for host in daemons.addresses)
        assert "is slow, at 0.9" in messages
        assert "silent" not in messages
        assert all("keepalive" not in daemons.log(host) for host in daemons.addresses)
