"""Agents with `inbound: false`, relays and proxies, on one machine."""

import json
import os
import subprocess
from pathlib import Path

import pytest
from by_hand import Daemons
from harness import AGENT, assert_pooled_answer, asysonata, run_job, write_spec
from launching import output_of
from pooled import synthetic_job
from proxies import start_proxy
from wants import require_programs

HUB = {"id": "hub", "relay": True}


def behind_firewalls(spec, **more):
    sites = [{**agent, "inbound": False, "address": None} for agent in spec["agents"]]
    return {**spec, "agents": [*sites, HUB], **more}


def ask(daemons, agent, *flags):
    command = [AGENT, "--spec", daemons.spec, "--id", agent, *flags]
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


def test_closed_sites_and_two_relays_fit_on_a_bad_network(tmp_path):
    spec, expected = synthetic_job(tmp_path, [150])
    sites = [{"id": f"site-{k}", "inbound": False} for k in range(3)]
    spec |= {
        "data": {"file": spec["agents"][0]["data"]},
        "agents": [HUB, *sites, {"id": "mill", "relay": True}],
        "faults": {"drop": 0.2, "duplicate": 0.2, "reorder": 0.2},
    }
    run_job(tmp_path, spec)
    assert_pooled_answer(tmp_path / "out", expected, agents=5)
    hub = json.loads((tmp_path / "out/hub/status.json").read_text())
    assert sum(edge["dropped"] for edge in hub["outbound"] if edge["peer"] != "mill") > 0
    assert asysonata("report", tmp_path / "out").returncode == 0


def test_a_closed_site_in_a_one_way_ring_has_no_port_and_no_twin(tmp_path, fit):
    require_programs("ss")
    spec, expected = fit
    spec["agents"][1] |= {"inbound": False, "address": None}
    with Daemons(tmp_path, {**spec, "graph": {"topology": "ring"}}) as daemons:
        assert ask(daemons, "site-1", "--out", daemons.out, "--health").returncode == 1
        daemons.start_all(but=["site-2"])
        daemons.await_status(
            "site-1", lambda s: s["inbound"] and s["inbound"][0]["messages"], "news"
        )
        listening = output_of("ss", "--listening", "--processes", "--tcp", "--udp", "--unix")
        assert f"pid={daemons.processes['site-0'].pid}," in listening
        assert f"pid={daemons.processes['site-1'].pid}," not in listening

        assert ask(daemons, "site-1", "--out", daemons.out, "--health").returncode == 0
        status = json.loads(ask(daemons, "site-1", "--out", daemons.out, "--status").stdout)
        assert [edge["peer"] for edge in status["inbound"]] == ["site-0"]
        assert "give the --out" in ask(daemons, "site-1", "--status").stderr
        assert (
            "`inbound: false`" in ask(daemons, "site-1", "--status", "--listen", "[::1]:1").stderr
        )

        # Its out-neighbour is away, so only the in-edge can find the twin out.
        daemons.start("site-1", name="twin", out=tmp_path / "other")
        assert daemons.exit_status("twin") == 2
        assert "site-0 found that two live agents" in daemons.log("twin")
        daemons.start("site-2")
        daemons.assert_all_reach(expected)
        assert "firewall" not in daemons.log("site-1")


def test_a_closed_site_takes_nothing_from_an_agent_at_anothers_address(tmp_path, fit):
    spec = behind_firewalls(fit[0], security={"certs": "certs"})
    spec["agents"].append({"id": "mill", "relay": True})
    with Daemons(tmp_path, spec) as daemons:
        daemons.write_certificates()
        daemons.start("mill", "--listen", daemons.addresses["hub"])
        daemons.start("site-0")
        status = daemons.await_status(
            "site-0", lambda s: s["inbound"] and s["inbound"][0]["state"] == "refused", "a refusal"
        )
        assert "'mill'" in status["inbound"][0]["error"]
        assert status["inbound"][0]["messages"] == 0


def test_a_closed_site_that_cannot_read_its_file_tells_the_others(tmp_path, fit):
    with Daemons(tmp_path, behind_firewalls(fit[0])) as daemons:
        Path(fit[0]["agents"][0]["data"]).write_text("")
        daemons.start_all()
        for agent in daemons.addresses:
            assert daemons.exit_status(agent) == 2
        assert "site-0" in daemons.result("site-2")["message"]


def test_a_refusal_waits_for_a_closed_site_that_is_still_reading(tmp_path):
    spec, _ = synthetic_job(tmp_path, [30, 30])
    broken, slow = (Path(agent["data"]) for agent in spec["agents"])
    spec["agents"][1] |= {"inbound": False, "address": None}
    broken.write_text("")
    good, pipe = slow.rename(tmp_path / "good.csv"), tmp_path / "pipe"
    os.mkfifo(pipe)
    os.link(pipe, slow)
    with Daemons(tmp_path, spec) as daemons:
        daemons.start_all()
        with pytest.raises(subprocess.TimeoutExpired):
            daemons.processes["site-0"].wait(timeout=5.5)  # It waits 5 s for those that are absent.
        pipe.write_text(good.rename(slow).read_text())
        assert [daemons.exit_status(agent) for agent in daemons.addresses] == [2, 2]
        assert "site-0" in daemons.result("site-1")["message"]


def test_a_proxy_is_named_while_it_fails_and_the_environment_is_ignored(tmp_path, fit):
    require_programs("tinyproxy")
    with Daemons(tmp_path, behind_firewalls(fit[0])) as daemons:
        proxy, hub = daemons.reserve(), daemons.addresses["hub"]
        daemons.content["agents"][0]["proxy"] = f"http://{proxy}"
        write_spec(tmp_path, daemons.content)
        nowhere = f"http://{daemons.reserve()}"
        environment = {**os.environ, "no_proxy": "127.0.0.1", "no_grpc_proxy": "127.0.0.1"}
        environment |= {"http_proxy": nowhere, "grpc_proxy": nowhere}

        def await_error(words):
            def says(status):
                return any(words in edge.get("error", "") for edge in status["inbound"])

            error = daemons.await_status("site-0", says, words)["inbound"][0]["error"]
            assert error.startswith(f"cannot reach hub at {hub} through the proxy {proxy}: ")

        daemons.start("site-0", env=environment)
        await_error("the proxy is out of reach")
        assert "the proxy is out of reach" in daemons.log("site-0")
        start_proxy(daemons, proxy, "ConnectPort 443")
        await_error("refused with HTTP 403")
        daemons.kill("proxy")
        start_proxy(daemons, proxy, "BasicAuth me sesame")
        await_error("ASYSONATA_PROXY_LOGIN")
        daemons.kill("site-0")
        daemons.start("site-0", env={**environment, "ASYSONATA_PROXY_LOGIN": "me:sesame"})
        await_error("could not connect")
        for agent in ("hub", "site-1", "site-2"):
            daemons.start(agent, env=environment)
        daemons.assert_all_reach(fit[1])
        assert all(b"sesame" not in path.read_bytes() for path in daemons.out.glob("*/*"))
