"""Three organisations that open no port, and two relays, each in its own namespace and folder."""

import json
import shutil
from pathlib import Path

import pytest
from by_hand import Daemons
from harness import (
    AGENT,
    REFERENCE,
    asysonata,
    load_case,
    relative_error,
    write_spec,
)
from launching import output_of
from namespaces import HOSTS, ipv4
from pooled import synthetic_job
from proxies import start_proxy

RELAYS = {"hub": "10.77.0.11", "mill": "10.77.0.12"}
PROXY_HOST = "10.77.0.13"
PROXY = f"{PROXY_HOST}:3128"


def three_files(folder):
    """A spec with no agents, each organisation's rows, and the pooled answer."""
    if (REFERENCE / "cases/heart.yaml").exists():
        spec, expected = load_case("heart")
        del spec["graph"]
    else:
        spec, expected = synthetic_job(folder, [60, 40, 50])
    first, second, *rest = (Path(agent["data"]).read_text() for agent in spec.pop("agents"))
    # The heart files have no header, and one organisation runs two of the four hospitals.
    return spec, dict(zip(HOSTS, [first, second, "".join(rest)], strict=True)), expected


class Consortium(Daemons):
    """Nothing can call a site, and birch can call only its proxy, which alone knows the names."""

    def __init__(self, folder, network, spec, rows, slow_ms=0):
        self.network = network
        site = {"data": "rows.csv", "inbound": False, "address": None, "slow_ms": slow_ms}
        agents = [{"id": host, **site} for host in HOSTS]
        agents[1]["proxy"] = f"http://{PROXY}"
        agents += [{"id": name, "relay": True, "address": f"{name}.test:7400"} for name in RELAYS]
        guards = {"security": {"certs": "certs"}, "privacy": {"secure_sums": True}}
        super().__init__(folder, {**spec, "agents": agents, **guards})
        self.at(".", "keys", "ca", "--out", "ca")
        for name in self.addresses:
            (folder / name).mkdir()
            write_spec(folder / name, self.content)
            self.at(name, "keys", "request", name, "--out", "certs")
            certs = f"{name}/certs"
            self.at(".", "keys", "sign", f"{certs}/{name}.csr", "--ca", "ca", "--out", certs)
        shutil.rmtree(folder / "ca")
        for host, text in rows.items():
            (folder / host / "rows.csv").write_text(text)

    def connect(self):
        for name, address in {**RELAYS, "proxy": PROXY_HOST}.items():
            self.network.add_host(name, address)
        (self.folder / "hosts").write_text("".join(f"{a} {n}.test\n" for n, a in RELAYS.items()))
        for host in HOSTS:
            self.drop(host, "input", "ct state new")
        self.drop("birch", "output", f"ip daddr != {PROXY_HOST}")
        start_proxy(self, PROXY, "ConnectPort 7400", before=self.enter("proxy"))

    def drop(self, host, hook, match):
        rules = f"""
            add table inet wall
            add chain inet wall {hook} {{ type filter hook {hook} priority 0; }}
            add rule inet wall {hook} {match} drop
        """
        output_of(*self.network.enter(host), "nft", "-f", "-", input=rules)

    def enter(self, name):
        with_names = ["sh", "-ec", 'mount --bind "$0" /etc/hosts; exec "$@"', self.folder / "hosts"]
        return [*self.network.enter(name), *([] if name == "birch" else with_names)]

    def start(self, name):
        command = [*self.enter(name), AGENT, "--spec", "job.yaml", "--id", name, "--out", "out"]
        return self.spawn(name, command, cwd=self.folder / name)

    def file(self, agent, name):
        path = self.folder / agent / "out" / agent / name
        return json.loads(path.read_text()) if path.exists() else {}

    def at(self, name, *arguments):
        done = asysonata(*arguments, cwd=self.folder / name)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def assert_all_reach(self, expected):
        for name in self.addresses:
            assert self.exit_status(name) == 0, self.log(name)[-3000:]
            assert self.result(name)["status"] == "converged"
            assert self.result(name)["coefficients"] == self.result("alder")["coefficients"]
        assert relative_error(self.result("alder"), expected) <= 1e-6


def test_three_organisations_fit_with_no_open_port(tmp_path, network):
    spec, rows, expected = three_files(tmp_path)
    with Consortium(tmp_path, network, spec, rows) as sites:
        sites.connect()
        sites.at("birch", "check", "job.yaml", "--id", "birch")
        sites.start_all(but=["cedar"])
        sites.await_status("birch", lambda status: status["missing"] == ["cedar"], "the others")
        shown = json.loads(sites.at("birch", "status", "out", "--json"))
        assert [agent["id"] for agent in shown["agents"] if agent.get("answers")] == ["birch"]
        sites.at("birch", "down", "job.yaml")
        assert sites.result("birch")["status"] == "stopped"

        sites.start("birch")
        sites.start("cedar")
        sites.assert_all_reach(expected)
        assert "CONNECT hub.test:7400" in sites.log("proxy")
        audit = (tmp_path / "birch/out/birch/audit.jsonl").read_text().splitlines()
        signed = {e["peer"] for e in map(json.loads, audit) if e.get("edge") == "mask"}
        assert signed == {"alder", "cedar"}
        sites.at("birch", "report", "out")
        assert "converged" in (tmp_path / "birch/out/report.html").read_text()


@pytest.mark.parametrize("victim", ["hub", "birch"])
def test_a_relay_or_a_site_that_is_killed_changes_only_the_time(tmp_path, network, victim):
    spec, rows, expected = three_files(tmp_path)
    with Consortium(tmp_path, network, spec, rows, slow_ms=150) as sites:
        sites.connect()
        sites.start_all()
        sites.await_status("alder", lambda status: status["passes"] >= 2, "the fit to begin")
        sites.kill(victim)
        assert [sites.result(name) for name in sites.addresses] == [{}] * 5
        sites.await_log("birch" if victim == "hub" else "hub", f"lost {victim}")
        sites.start(victim)
        sites.assert_all_reach(expected)


def test_a_slow_frame_on_a_dialled_in_edge_is_no_silence(tmp_path, network):
    spec, _ = synthetic_job(tmp_path, [200, 200], "least_squares", 200)
    sender, receiver = spec["agents"]
    sender |= {"id": "alder", "address": f"{ipv4('alder')}:7400"}
    receiver |= {"id": "birch", "address": None, "inbound": False}
    shaper = "tc qdisc add dev eth0 root tbf rate 300kbit burst 16kb latency 400ms"
    output_of(*network.enter("alder"), *shaper.split())
    with Daemons(tmp_path, {**spec, "security": {"certs": "certs"}}) as daemons:
        daemons.write_certificates()
        for host in daemons.addresses:
            daemons.start(host, before=network.enter(host))
        daemons.await_log("birch", "a large message from alder is arriving slowly")
        daemons.await_uptime("birch", 2)
        assert "silent" not in daemons.log("birch")
