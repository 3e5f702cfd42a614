"""Packets that a real network loses, between namespaces, under nftables."""

import pytest
from by_hand import Daemons
from launching import output_of, slowed
from namespaces import HOSTS, Network, ipv4, require_namespaces


@pytest.fixture
def network():
    require_namespaces("nft")
    network = Network()
    with network.cleanup:
        network.start()
        yield network


@pytest.fixture
def daemons(tmp_path, fit, network):
    for agent, host in zip(fit[0]["agents"], HOSTS, strict=True):
        agent |= {"id": host, "address": f"{ipv4(host)}:7400"}
    with Daemons(tmp_path, {**slowed(fit[0], 25), "security": {"insecure": True}}) as daemons:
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
