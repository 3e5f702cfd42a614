"""Agents with no launcher: they meet, refuse strangers and leave by themselves."""

import os
import signal
import socket

import pytest
from by_hand import Daemons
from harness import write_csv, write_spec
from launching import slowed
from pooled import synthetic_job


def test_agents_started_in_any_order_and_seconds_apart_agree(tmp_path, fit):
    with Daemons(tmp_path, fit[0]) as daemons:
        for agent in ("site-2", "site-0"):
            daemons.start(agent)
            daemons.await_status(agent, lambda status: status["seconds"] > 1.2, "a wait")
        assert daemons.file("site-0", "status.json")["missing"] == ["site-1"]
        daemons.start("site-1")
        daemons.assert_all_reach(fit[1])


def test_an_agent_needs_no_file_but_its_own_and_ignores_http_proxy(tmp_path, fit):
    with Daemons(tmp_path, fit[0]) as daemons:
        proxy = f"http://{daemons.reserve()}"
        environment = {**os.environ, "http_proxy": proxy, "grpc_proxy": proxy, "no_proxy": ""}
        for own in daemons.addresses:
            agents = [
                agent if agent["id"] == own else {**agent, "data": "elsewhere.csv"}
                for agent in daemons.content["agents"]
            ]
            spec = write_spec(tmp_path, {**daemons.content, "agents": agents}, f"{own}.yaml")
            daemons.start(own, spec=spec, env=environment)
        daemons.assert_all_reach(fit[1])


def test_everyone_names_an_agent_that_never_appears(tmp_path):
    spec, _ = synthetic_job(tmp_path, [30] * 4)
    spec |= {"graph": {"topology": "ring"}, "solver": {"timeout_s": 3}}
    with Daemons(tmp_path, spec) as daemons:
        daemons.start_all(but=["site-1"])
        for agent in ("site-0", "site-2", "site-3"):
            assert daemons.exit_status(agent) == 1
            assert daemons.result(agent)["status"] == "timeout"
            assert "never heard from site-1" in daemons.result(agent)["message"]


def test_an_agent_of_another_job_is_refused_and_told_why(tmp_path, fit):
    with Daemons(tmp_path, fit[0]) as daemons:
        other = {**daemons.content, "model": {"loss": "logistic", "l2": 1}}
        daemons.start_all(but=["site-1"])
        daemons.start("site-1", spec=write_spec(tmp_path, other, "other.yaml"))
        daemons.await_log("site-0", "refused a stream: 'site-1' runs another job")
        daemons.await_log("site-1", "refused by site-0")
        assert "their specs differ in `model`" in daemons.log("site-1")
        daemons.kill("site-1")
        daemons.start("site-1")
        daemons.assert_all_reach(fit[1])


def test_columns_that_differ_end_every_agent_with_status_2(tmp_path, fit):
    write_csv(tmp_path / "site-2.csv", ["x0", "x1", "x2", "x3", "weight", "y"], [[1] * 6])
    with Daemons(tmp_path, fit[0]) as daemons:
        daemons.start_all()
        for agent in daemons.addresses:
            assert daemons.exit_status(agent) == 2
            assert "only site-2 has 'weight'" in daemons.result(agent)["message"]


def test_a_port_in_use_is_named(tmp_path, fit):
    with Daemons(tmp_path, fit[0]) as daemons:
        with socket.create_server(("127.0.0.1", 0), reuse_port=True) as holder:
            address = f"127.0.0.1:{holder.getsockname()[1]}"
            daemons.start("site-0", "--listen", address)
            assert daemons.exit_status("site-0") == 2
        assert f"{address} is already in use" in daemons.log("site-0")


@pytest.mark.parametrize("same_folder", [True, False])
def test_a_second_live_agent_with_one_id_is_named_and_the_first_stays(tmp_path, fit, same_folder):
    with Daemons(tmp_path, slowed(fit[0], 500)) as daemons:
        daemons.start_all()
        daemons.await_steps("site-1")
        daemons.processes["site-0"].send_signal(signal.SIGSTOP)  # The job must outlast the twin.
        out = None if same_folder else tmp_path / "twin"
        daemons.start("site-1", "--listen", daemons.reserve(), name="twin", out=out)
        assert daemons.exit_status("twin") == 2
        assert "two live agents have the id 'site-1'" in daemons.log("twin")
        daemons.processes["site-0"].send_signal(signal.SIGCONT)
        daemons.assert_all_reach(fit[1])


def test_the_same_folder_serves_changed_data(tmp_path, fit):
    with Daemons(tmp_path, slowed(fit[0], 500)) as daemons:
        daemons.start_all()
        daemons.await_steps("site-0")
        for agent in daemons.addresses:
            daemons.kill(agent)
    spec, expected = synthetic_job(tmp_path, [60, 40, 50], seed=2)
    for _ in ("after a crash", "after a finished job"):
        with Daemons(tmp_path, spec) as daemons:
            daemons.start_all()
            daemons.assert_all_reach(expected)
