"""The Kubernetes export: its objects, and its scripts against a stand-in for kubectl."""

import base64
import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import kubernetes_validate
import pytest
import yaml
from by_hand import Daemons
from exports import EDGES, awkward_job, export, firewalled_job
from harness import append, asysonata, relative_error, write_spec
from launching import AWKWARD, slowed, tracking_spec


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


def test_no_id_makes_a_secret_key_that_kubernetes_refuses(tmp_path):
    spec = {"task": "track", "agents": [{"id": "ca"}, {"id": "client"}]}
    kinds = manifests(export(tmp_path, spec, "kubernetes"))
    for secret, workload in zip(kinds["Secret"], kinds["StatefulSet"], strict=True):
        assert all(re.fullmatch(r"[-._a-zA-Z0-9]+", key) for key in secret["data"])
        source = workload["spec"]["template"]["spec"]["volumes"][0]["projected"]["sources"][1]
        files = {item["path"]: secret["data"][item["key"]] for item in source["secret"]["items"]}
        own = agent_of(secret["metadata"]["labels"])
        assert files.keys() == {"ca.crt", f"{own}@agent.crt", f"{own}@agent.key"}


@pytest.mark.parametrize(
    ("agents", "graph", "words"),
    [
        (33, {"topology": "ring"}, "`kubectl apply -f .`"),
        (200, {"topology": "complete"}, "`kubectl apply -f .`"),
        (600, {"topology": "exponential"}, "`kubectl apply -f .`"),
        (200, {"topology": "random", "out_degree": 50}, "--server-side"),
        (300, {"topology": "random", "out_degree": 200}, "a ConfigMap holds 1 MiB"),
    ],
)
def test_a_large_graph_can_be_applied_or_is_refused(tmp_path, agents, graph, words):
    spec = {"task": "track", "agents": agents, "graph": graph, "security": {"insecure": True}}
    path = write_spec(tmp_path, spec)
    done = asysonata("export", path, "--to", "kubernetes", "--out", tmp_path / "out")
    assert words in done.stderr
    if "apply -f" in words:
        config = yaml.safe_load((tmp_path / "out/config.yaml").read_text())
        assert len(json.dumps(config)) < 256 << 10
        assert yaml.safe_load(config["data"]["job.yaml"])["graph"] == graph
        (tmp_path / "inside.yaml").write_text(config["data"]["job.yaml"])
        graphs = [
            asysonata("check", each).stdout.splitlines()[1]
            for each in (path, tmp_path / "inside.yaml")
        ]
        assert graphs[0] == graphs[1]


def test_a_pod_that_is_stopped_is_replaced_and_resumes_but_a_verdict_is_final(tmp_path, fit):
    job = manifests(export(tmp_path, fit[0], "kubernetes"))["Job"][0]["spec"]
    drain, verdict = job["podFailurePolicy"]["rules"]
    assert (drain["action"], drain["onPodConditions"][0]["type"]) == ("Ignore", "DisruptionTarget")
    (container,) = job["template"]["spec"]["containers"]
    assert container["resources"]["requests"].keys() == {"cpu", "memory"}
    environment = {**os.environ, **{each["name"]: each["value"] for each in container["env"]}}
    with Daemons(tmp_path, slowed(fit[0], 500)) as daemons:
        for agent in daemons.addresses:
            daemons.start(agent, env=environment)
        daemons.await_steps("site-0")
        daemons.processes["site-0"].send_signal(signal.SIGTERM)
        assert daemons.exit_status("site-0") not in [0, *verdict["onExitCodes"]["values"]]
        daemons.start("site-0", env=environment)
        daemons.assert_all_reach(fit[1])
        daemons.start("site-0", "--wait", "0.1", env=environment)
        assert daemons.exit_status("site-0") in verdict["onExitCodes"]["values"]


class Cluster:
    """An export that has been applied: each pod is waiting for its data."""

    def __init__(self, folder, spec):
        self.manifests = export(folder, spec, "kubernetes")
        self.folder = folder / "cluster"
        kinds = manifests(self.manifests)
        self.workloads = {
            agent_of(each["metadata"]["labels"]): each
            for each in kinds.get("Job") or kinds["StatefulSet"]
        }
        for agent in self.workloads:
            for volume in ("data", "out"):
                (self.pod(agent) / volume).mkdir(parents=True)
        self.apply("first")
        (folder / "bin").mkdir()
        stand_in = Path(__file__).with_name("kubectl.py")
        (folder / "bin/kubectl").write_text(f'#!/bin/sh\nexec {sys.executable} {stand_in} "$@"\n')
        (folder / "bin/kubectl").chmod(0o755)
        self.environment = {"PATH": f"{folder}/bin:{os.environ['PATH']}", "CLUSTER": self.folder}

    def pod(self, agent):
        return self.folder / self.workloads[agent]["metadata"]["name"]

    def apply(self, uid):
        for agent in self.workloads:
            (self.pod(agent) / "uid").write_text(uid)
            self.enter(agent, "wait-for-data")

    def enter(self, agent, state):
        (self.pod(agent) / "state").write_text(state)

    def would_start(self, agent):
        """Whether the condition on which its init container waits holds."""
        (waiter,) = self.workloads[agent]["spec"]["template"]["spec"]["initContainers"]
        condition = re.fullmatch("until (.*); do sleep 1; done", waiter["command"][2])[1]
        pod = self.pod(agent)
        environment = {waiter["env"][0]["name"]: (pod / "uid").read_text()}
        command = ["/bin/sh", "-c", condition.replace("/data", "data")]
        return subprocess.run(command, cwd=pod, env=environment).returncode == 0

    def data(self, agent):
        return [path.read_text() for path in (self.pod(agent) / "data").glob("*.csv")]

    def script(self, name, exit_status=0):
        done = subprocess.run(
            [f"./{name}", "-n", "study"],
            cwd=self.manifests,
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=100,
        )
        assert done.returncode == exit_status, done.stderr
        return done.stdout + done.stderr


def contents(spec):
    return [[Path(agent["data"]).read_text()] for agent in spec["agents"]]


def test_a_cut_upload_is_never_fitted_and_a_second_run_finishes_the_work(tmp_path):
    spec, _ = awkward_job(tmp_path)
    cluster = Cluster(tmp_path, spec)
    (cluster.pod("a") / "cuts").write_text("1")
    (cluster.pod("b") / "cuts").write_text("3")
    (cluster.pod("c") / "evicted").touch()
    assert "did not arrive whole" in cluster.script("load-data", exit_status=1)
    assert list(map(cluster.would_start, "abc")) == [True, False, True]
    assert cluster.data("b") == []

    cluster.enter("a", "agent")
    cluster.enter("c", "Complete")
    cluster.script("load-data")
    assert cluster.would_start("b")
    assert list(map(cluster.data, "abc")) == contents(spec)


def test_a_new_job_over_old_volumes_waits_for_the_new_files(tmp_path):
    spec, _ = awkward_job(tmp_path)
    cluster = Cluster(tmp_path, spec)
    cluster.script("load-data")
    old = contents(spec)
    append(spec["agents"][0]["data"], "1,1,1,1,1,1\n")
    cluster.enter("a", "agent")
    assert "is fitting other data" in cluster.script("load-data", exit_status=1)
    assert list(map(cluster.data, "abc")) == old

    cluster.apply("second")
    assert not any(map(cluster.would_start, "abc"))
    cluster.script("load-data")
    assert all(map(cluster.would_start, "abc"))
    assert list(map(cluster.data, "abc")) == contents(spec)


def test_a_tracked_file_can_be_renewed(tmp_path):
    spec = tracking_spec(tmp_path, [1])
    cluster = Cluster(tmp_path, spec)
    assert not cluster.would_start("s0")
    cluster.script("load-data")
    assert cluster.would_start("s0")
    cluster.enter("s0", "agent")
    append(tmp_path / "s0.csv", "5\n")
    cluster.script("load-data")
    assert [cluster.data("s0")] == contents(spec)
    (container,) = cluster.workloads["s0"]["spec"]["template"]["spec"]["containers"]
    assert {"name": "data", "mountPath": "/data", "readOnly": False} in container["volumeMounts"]


def test_results_are_fetched_from_pods_that_have_ended(tmp_path):
    spec, expected = awkward_job(tmp_path)
    cluster = Cluster(tmp_path, spec)
    with Daemons(tmp_path, spec) as daemons:
        for agent in "abc":
            daemons.start(agent, out=cluster.pod(agent) / "out")
            cluster.enter(agent, "agent" if agent == "c" else "Complete")
        assert [daemons.exit_status(agent) for agent in "abc"] == [0, 0, 0]
    (cluster.pod("b") / "cuts").write_text("1")
    cluster.script("fetch-results", exit_status=1)
    results = cluster.manifests / "results"
    assert sorted(path.name for path in results.iterdir()) == ["a", "c"]
    cluster.script("fetch-results")
    assert len(list(results.glob("*/result.json"))) == 3
    assert (
        relative_error(json.loads(asysonata("status", results, "--json").stdout), expected) <= 1e-6
    )
    assert list(cluster.folder.glob("*.yaml")) == []
    reader = yaml.safe_load((cluster.folder / "deleted").read_text())
    kubernetes_validate.validate(reader, kubernetes_validate.latest_version(), strict=True)


def test_closed_sites_get_no_port_and_each_policy_goes_to_its_own_volume(tmp_path):
    spec, _ = firewalled_job(tmp_path)
    cluster = Cluster(tmp_path, {**spec, "security": {"insecure": True}})
    kinds = manifests(cluster.manifests)
    assert {agent_of(each["spec"]["selector"]) for each in kinds["Service"]} == {"c", "hub"}
    (closed,) = cluster.workloads["a"]["spec"]["template"]["spec"]["containers"]
    assert "ports" not in closed
    assert closed["livenessProbe"]["exec"]["command"][-1] == "--health"
    for side, peers, turn in (("ingress", "from", -1), ("egress", "to", 1)):
        allowed = {
            (agent_of(policy["metadata"]["labels"]), agent_of(p["podSelector"]["matchLabels"]))[
                ::turn
            ]
            for policy in kinds["NetworkPolicy"]
            for rule in policy["spec"][side]
            for p in rule.get(peers, [])
        }
        assert allowed == {("a", "hub"), ("b", "hub"), ("c", "hub"), ("hub", "c")}

    cluster.script("load-data")
    assert all(map(cluster.would_start, cluster.workloads))
    inside = yaml.safe_load(kinds["ConfigMap"][0]["data"]["job.yaml"])["agents"]
    for outer, inner in zip(spec["agents"], inside, strict=True):
        pod = cluster.pod(outer["id"])
        found = {f"/data/{path.name}": path.read_text() for path in pod.glob("data/[!.]*")}
        own = [key for key in ("data", "policy") if key in outer]
        assert found == {inner[key]: Path(outer[key]).read_text() for key in own}

    cluster.apply("second")
    Path(spec["agents"][0]["policy"]).unlink()
    cluster.script("load-data", exit_status=1)
    assert [agent for agent in cluster.workloads if not cluster.would_start(agent)] == ["a"]


def test_standing_sites_run_for_ever_and_admit_a_client_who_is_an_analyst(tmp_path):
    spec, _ = firewalled_job(tmp_path)
    folder = export(tmp_path, {"task": "serve", "agents": spec["agents"]}, "kubernetes")
    kinds = manifests(folder)
    assert "Job" not in kinds and len(kinds["StatefulSet"]) == 4
    assert "asysonata/client-of" in json.dumps(kinds["NetworkPolicy"])
    subject = ["openssl", "x509", "-noout", "-subject", "-in", folder / "client/client.crt"]
    assert b"analyst client" in subprocess.check_output(subject)
