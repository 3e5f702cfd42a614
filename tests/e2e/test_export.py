"""The Kubernetes and systemd exports, and the examples in deploy/."""

import base64
import configparser
import os
import re
import shlex
import shutil
import subprocess

import kubernetes_validate
import pytest
import yaml
from harness import BUILD, ROOT, assert_pooled_answer, asysonata, free_ports, write_spec
from launching import AWKWARD, output_of, tracking_spec
from pooled import synthetic_job

EDGES = {("a", "b"), ("b", "c"), ("c", "a"), ("a", "c")}


def export(folder, spec, target, exit_status=0):
    done = asysonata("export", write_spec(folder, spec), "--to", target, "--out", folder / target)
    assert done.returncode == exit_status, done.stderr
    return folder / target if exit_status == 0 else done.stderr


def awkward_job(folder):
    (folder / AWKWARD).mkdir()
    spec, expected = synthetic_job(folder / AWKWARD, [30, 30, 30])
    for agent, name in zip(spec["agents"], "abc", strict=True):
        agent["id"] = name
    edges = [f"{source} -> {target}" for source, target in sorted(EDGES)]
    return {**spec, "name": AWKWARD, "graph": {"edges": edges}}, expected


def manifests(folder):
    """The validated objects of an export, by kind."""
    kinds = {}
    for path in folder.glob("*.yaml"):
        for manifest in yaml.safe_load_all(path.read_text()):
            kubernetes_validate.validate(
                manifest, kubernetes_validate.latest_version(), strict=True
            )
            assert re.fullmatch(r"[a-z]([a-z0-9-]{0,61}[a-z0-9])?", manifest["metadata"]["name"])
            kinds.setdefault(manifest["kind"], []).append(manifest)
    return kinds


def agent_of(labels):
    return labels["asysonata/agent"]


def test_kubernetes_objects_are_valid_and_fit_together(tmp_path):
    spec, _ = awkward_job(tmp_path)
    folder = export(tmp_path, spec, "kubernetes")
    kinds = manifests(folder)
    named = {(kind, each["metadata"]["name"]): each for kind in kinds for each in kinds[kind]}
    inside = yaml.safe_load(kinds["ConfigMap"][0]["data"]["job.yaml"])
    assert inside["name"] == AWKWARD
    assert (folder / "secrets.yaml").stat().st_mode & 0o777 == 0o600
    assert len(kinds["Job"]) == 3

    for agent in inside["agents"]:
        host = agent["address"].split(":")[0]
        service, pod = named["Service", host]["spec"], named["Job", host]["spec"]["template"]
        assert (service["clusterIP"], service["publishNotReadyAddresses"]) == ("None", True)
        assert service["selector"] == pod["metadata"]["labels"]
        (container,) = pod["spec"]["containers"]
        assert container["args"][2:4] == ["--id", agent["id"]]
        probe = container["readinessProbe"]["exec"]["command"]
        assert probe == ["asysonata-agent", *container["args"], "--health"]
        site, *claims = pod["spec"]["volumes"]
        config, secret = site["projected"]["sources"]
        assert ("ConfigMap", config["configMap"]["name"]) in named
        files = named["Secret", secret["secret"]["name"]]["data"]
        assert files.keys() == {"ca.crt", f"{agent['id']}.crt", f"{agent['id']}.key"}
        assert b"PRIVATE KEY" in base64.b64decode(files[f"{agent['id']}.key"])
        for claim in claims:
            assert ("PersistentVolumeClaim", claim["persistentVolumeClaim"]["claimName"]) in named

    allowed_in, allowed_out = set(), set()
    for policy in (each["spec"] for each in kinds["NetworkPolicy"]):
        own = agent_of(policy["podSelector"]["matchLabels"])
        (ingress,), (_dns, egress) = policy["ingress"], policy["egress"]
        allowed_in |= {(agent_of(p["podSelector"]["matchLabels"]), own) for p in ingress["from"]}
        allowed_out |= {(own, agent_of(p["podSelector"]["matchLabels"])) for p in egress["to"]}
    assert allowed_in == allowed_out == EDGES


def test_load_data_hands_kubectl_each_agents_own_file(tmp_path):
    spec, _ = awkward_job(tmp_path)
    folder = export(tmp_path, spec, "kubernetes")
    kubectl = tmp_path / "kubectl"
    kubectl.write_text('#!/bin/sh\n[ "$4" != -i ] || cat >"$2-${5##*-}"\n')
    kubectl.chmod(0o755)
    environment = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    output_of(folder / "load-data", "-n", "got", cwd=tmp_path, env=environment)
    for agent in spec["agents"]:
        with open(agent["data"]) as data:
            assert (tmp_path / f"got-{agent['id']}").read_text() == data.read()


def test_a_lone_plaintext_tracker_gets_native_probes_and_admits_only_clients(tmp_path):
    spec = {**tracking_spec(tmp_path, [1]), "security": {"insecure": True}}
    spec["agents"][0]["id"] = "1e3"
    kinds = manifests(export(tmp_path, spec, "kubernetes"))
    assert not kinds.keys() & {"Job", "Secret"}
    (container,) = kinds["StatefulSet"][0]["spec"]["template"]["spec"]["containers"]
    assert container["livenessProbe"]["grpc"] == {"port": 7400}
    assert container["args"][3] == "1e3"
    (rule,) = kinds["NetworkPolicy"][0]["spec"]["ingress"]
    assert rule["from"] == [{"podSelector": {"matchLabels": {"asysonata/client-of": "job"}}}]


def test_systemd_accepts_the_units_and_finds_them_hardened(tmp_path):
    if not shutil.which("systemd-analyze"):
        pytest.skip("systemd is not installed")
    units = sorted(export(tmp_path, awkward_job(tmp_path)[0], "systemd").glob("*.service"))
    assert len(units) == 3
    done = subprocess.run(["systemd-analyze", "verify", *units], capture_output=True, text=True)
    assert done.returncode == 0
    assert "asysonata" not in done.stderr
    # The threshold is an exposure of 2.0 on systemd's scale to 10.
    output_of("systemd-analyze", "security", "--offline=true", "--threshold=20", units[0])


def test_the_units_commands_reach_the_pooled_answer(tmp_path):
    spec, expected = awkward_job(tmp_path)
    for agent, port in zip(spec["agents"], free_ports(3), strict=True):
        agent["address"] = f"127.0.0.1:{port}"
    agents = []
    for unit in export(tmp_path, spec, "systemd").glob("*.service"):
        credentials = unit.with_suffix("")
        loaded = re.findall(r"LoadCredential=(.*):/etc/asysonata/(.*)", unit.read_text())
        assert set(loaded) == {(f.name, f"{unit.stem}/{f.name}") for f in credentials.iterdir()}
        settings = configparser.ConfigParser(strict=False, interpolation=None)
        settings.read(unit)
        line = settings["Service"]["ExecStart"].replace(f"%S/{unit.stem}", str(tmp_path / "out"))
        command = shlex.split(line.replace("%d", str(credentials)))
        agents.append(subprocess.Popen(command, env={"PATH": str(BUILD / "bin")}))
    try:
        assert [agent.wait(timeout=120) for agent in agents] == [0, 0, 0]
    finally:
        for agent in agents:
            agent.kill()
    assert_pooled_answer(tmp_path / "out", expected, agents=3)


@pytest.mark.parametrize(
    ("target", "agent", "words"),
    [
        ("systemd", {"ssh": "alder", "data": "a.csv"}, "absolute"),
        ("systemd", {"address": "alder.test:7400"}, "security"),
        ("compose", {"ssh": "alder", "data": "a.csv"}, "is on 'alder'"),
        ("kubernetes", {"id": "a b"}, "'a b'"),
        ("compose", {"id": "$a"}, "'$a'"),
        ("systemd", {"id": "a:'b'"}, "cannot name"),
    ],
)
def test_what_cannot_be_deployed_is_refused(target, agent, words, tmp_path):
    spec = {"task": "track", "agents": [{"id": "a", **agent}]}
    assert words in export(tmp_path, spec, target, exit_status=2)
    assert not (tmp_path / target).exists()


def test_a_new_export_replaces_the_last_and_nothing_else(tmp_path):
    folder = export(tmp_path, tracking_spec(tmp_path, [1, 2]), "systemd")
    (folder / "notes.txt").write_text("mine")
    export(tmp_path, tracking_spec(tmp_path, [1]), "systemd")
    assert list(folder.glob("*s1*")) == []
    (folder / "asysonata-job-s1.service").write_text("mine")
    refusal = export(tmp_path, tracking_spec(tmp_path, [1, 2]), "systemd", exit_status=2)
    assert "s1.service would be overwritten" in refusal
    assert (folder / "asysonata-job-s1.service").read_text() == "mine"
    assert (folder / "notes.txt").read_text() == "mine"
    assert (folder / "asysonata-job-s0.service").exists()


def test_the_examples_are_what_the_exporters_write(tmp_path):
    def files(folder):
        return {
            str(path.relative_to(folder)): path.read_text()
            for path in folder.glob("*/**/*")
            if path.is_file()
        }

    shutil.copy(ROOT / "deploy/clinics.yaml", tmp_path)
    output_of(
        shutil.copy(ROOT / "deploy/update", tmp_path), env={**os.environ, "ASYSONATA_BUILD": BUILD}
    )
    assert {name.split("/")[0] for name in files(tmp_path)} == {"compose", "kubernetes", "systemd"}
    assert files(tmp_path) == files(ROOT / "deploy"), "run deploy/update"
