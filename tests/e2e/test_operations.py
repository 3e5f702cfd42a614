"""What operators' tools see: health, reflection, status, metrics and logs."""

import json
import os
import subprocess
import urllib.request

import grpc
import pytest
import stubs
from by_hand import Daemons
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)
from harness import AGENT, ROOT, asysonata, wait_until
from launching import AWKWARD, output_of, tracking_spec, tracks
from wants import require_programs


@pytest.fixture
def daemons(tmp_path):
    with Daemons(tmp_path, {**tracking_spec(tmp_path, [1, 2]), "name": AWKWARD}) as daemons:
        daemons.metrics = daemons.reserve()
        daemons.start("s0", "--metrics", daemons.metrics, "--log-format", "json")
        daemons.start("s1", "--log-level", "warning")
        daemons.await_steps("s0")
        yield daemons


def test_health_reflection_and_status(daemons):
    with stubs.dial(daemons.addresses["s0"]) as channel:
        health = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest())
        assert health.status == health_pb2.HealthCheckResponse.SERVING
        reflection = ProtoReflectionDescriptorDatabase(channel)
        assert {"asysonata.v1.Control", "asysonata.v1.Peer"} <= set(reflection.get_services())
        described = reflection.FindFileContainingSymbol("asysonata.v1.Control")
        assert "SetSignal" in [method.name for method in described.service[0].method]
        status = stubs.ask_status(channel)
    assert (status.job, status.phase, status.inbound[0].peer) == (AWKWARD, "tracking", "s1")
    assert status.inbound[0].state == stubs.control.EdgeStatus.LIVE


def test_health_names_its_services_and_a_watch_ends_with_the_agent(daemons):
    answer = health_pb2.HealthCheckResponse
    known, unknown = (
        health_pb2.HealthCheckRequest(service=name) for name in ("asysonata.v1.Peer", "other")
    )
    with stubs.dial(daemons.addresses["s0"]) as channel:
        health = health_pb2_grpc.HealthStub(channel)
        assert health.Check(known).status == answer.SERVING
        with pytest.raises(grpc.RpcError) as refusal:
            health.Check(unknown)
        assert refusal.value.code() == grpc.StatusCode.NOT_FOUND
        assert next(health.Watch(unknown, timeout=60)).status == answer.SERVICE_UNKNOWN
        watch = health.Watch(known, timeout=60)
        assert next(watch).status == answer.SERVING
        daemons.processes["s0"].terminate()
        assert daemons.exit_status("s0") == 0
        with pytest.raises(grpc.RpcError) as end:
            for update in watch:
                assert update.status == answer.NOT_SERVING
        assert end.value.code() != grpc.StatusCode.DEADLINE_EXCEEDED


def test_an_agent_that_is_stuck_on_its_file_still_answers(tmp_path):
    os.mkfifo(tmp_path / "rows.csv")
    spec = {"model": {"loss": "logistic"}, "agents": [{"id": "a", "data": "rows.csv"}]}
    with Daemons(tmp_path, spec) as daemons:
        daemons.start("a")
        daemons.await_log("a", "listening on")
        probe = [AGENT, "--spec", daemons.spec, "--id", "a", "--status"]
        assert json.loads(output_of(*probe))["phase"] == "loading"


def test_the_health_flag_follows_the_agents_life(daemons):
    probe = [AGENT, "--spec", daemons.spec, "--id", "s1", "--health"]
    assert subprocess.run(probe).returncode == 0
    daemons.kill("s1")
    assert subprocess.run(probe, capture_output=True).returncode == 1


def test_promtool_accepts_the_metrics_and_the_manual_lists_them(daemons):
    require_programs("promtool")
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    text = direct.open(f"http://{daemons.metrics}/metrics").read().decode()
    output_of("promtool", "check", "metrics", input=text)
    assert 'asysonata_edge_up{peer="s1",direction="in",agent="s0"} 1' in text
    names = {line.split()[2] for line in text.splitlines() if line.startswith("# TYPE asysonata")}
    manual = (ROOT / "docs/operations.md").read_text()
    assert [name for name in names if name.removeprefix("asysonata_") not in manual] == []


def test_logs_have_levels_and_a_json_form(daemons):
    assert daemons.log("s1") == ""
    wait_until(lambda: tracks(daemons.result("s0"), 1.5), "an estimate")
    daemons.kill("s1")
    daemons.await_log("s0", "stale")
    records = [json.loads(line) for line in daemons.log("s0").splitlines()]
    assert {tuple(record) for record in records} == {("time", "level", "agent", "message")}
    assert {record["level"] for record in records} == {"info", "warning"}


def test_the_agents_version_and_help():
    assert output_of(AGENT, "--version").split()[1] == asysonata("--version").stdout.split()[1]
    assert "Examples:" in output_of(AGENT, "--help")
    assert subprocess.run([AGENT, "--id", "a"], capture_output=True).returncode == 2


def test_metrics_on_ipv6_are_served_or_refused_with_the_reason(tmp_path):
    with Daemons(tmp_path, tracking_spec(tmp_path, [1])) as daemons:
        port = daemons.reserve().split(":")[1]
        daemons.start("s0", "--metrics", f"[::1]:{port}")
        result = wait_until(lambda: daemons.result("s0"), "a result")
        assert result["status"] == "tracking" or "without IPv6" in result["message"]
