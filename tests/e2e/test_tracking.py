"""`task: average` and `task: track` in real daemons."""

import json
import math
import os
import sys

import grpc
import numpy as np
import pytest
import stubs
from by_hand import Daemons
from harness import ROOT, agent_results, append, run_job, wait_until, write_csv
from launching import output_of, tracking_spec, tracks
from pooled import draw_rows, write_sites


def test_the_average_is_over_rows_and_not_over_sites(tmp_path):
    matrix, labels = draw_rows("least_squares", 500, 2, seed=1)
    matrix = matrix * [1e-6, 1] + [0, 1.7e9]
    agents = write_sites(tmp_path, matrix, labels, [1, 9, 90, 400])
    result = run_job(tmp_path, {"task": "average", "agents": agents, "faults": {"drop": 0.3}})
    means = np.column_stack([matrix, labels]).mean(axis=0)
    assert list(result["value"].values()) == pytest.approx(means, rel=1e-12, abs=0)
    assert all(own["value"] == result["value"] for own in agent_results(tmp_path / "out").values())


def test_five_daemons_with_loss_follow_a_growing_and_a_replaced_file(tmp_path):
    spec = {**tracking_spec(tmp_path, [1, 2, 3, 4, 5]), "faults": {"drop": 0.2}}
    with Daemons(tmp_path, spec) as daemons:
        daemons.start_all()
        daemons.await_mean(3)
        append(tmp_path / "s0.csv", "101\n99")  # The second row is still being written.
        daemons.await_mean(23)
        append(tmp_path / "s0.csv", "6\noops\n")
        daemons.await_mean(202)
        daemons.await_log("s0", "line 5 is passed over: column 'load' has 'oops'")
        wait_until(lambda: "'oops'" in str(daemons.result("s0")["warnings"]), "the warning")
        os.replace(write_csv(tmp_path / "new.csv", ["lod"], [[7]]), tmp_path / "s0.csv")
        wait_until(lambda: "stays as it was" in str(daemons.result("s0")["warnings"]), "the next")
        os.replace(write_csv(tmp_path / "new.csv", ["load"], [[-4]]), tmp_path / "s0.csv")
        daemons.await_mean(2)
        assert daemons.result("s0")["warnings"] == []
        for agent, process in daemons.processes.items():
            process.terminate()
            assert daemons.exit_status(agent) == 0
            assert daemons.result(agent)["status"] == "stopped"


@pytest.mark.parametrize("wipe", [False, True], ids=["with-files", "wiped"])
def test_a_dead_agent_makes_the_estimate_stale_until_it_is_back(tmp_path, wipe):
    with Daemons(tmp_path, tracking_spec(tmp_path, [1, 2, 3, 6])) as daemons:
        daemons.start_all()
        daemons.await_mean(3)
        daemons.kill("s1", wipe)
        append(tmp_path / "s3.csv", "10\n")
        for agent in ("s0", "s2", "s3"):
            wait_until(lambda agent=agent: daemons.result(agent)["missing"] == ["s1"], "the name")
            assert daemons.result(agent)["stale"]
            assert "stale: no word from s1" in daemons.result(agent)["message"]
        daemons.start("s1")
        daemons.await_mean(4)


def test_a_signal_set_over_grpc_counts_survives_a_crash_and_is_checked(tmp_path):
    with Daemons(tmp_path, {"task": "track", "agents": [{"id": "a"}, {"id": "b"}]}) as daemons:
        daemons.start_all()
        stubs.set_signal(daemons.addresses["a"], load=4)
        daemons.await_mean(4)
        stubs.set_signal(daemons.addresses["b"], load=10)
        daemons.await_mean(7)
        for values in ({"load": math.nan}, {"heat": 1}, {}):
            with pytest.raises(grpc.RpcError) as refusal:
                stubs.set_signal(daemons.addresses["a"], **values)
            assert refusal.value.code() == grpc.StatusCode.INVALID_ARGUMENT
        daemons.kill("a", wipe=False)
        daemons.start("a")
        stubs.set_signal(daemons.addresses["b"], load=20)
        daemons.await_mean(12)


def test_an_idle_network_takes_no_steps(tmp_path):
    with Daemons(tmp_path, tracking_spec(tmp_path, [1, 2, 6])) as daemons:
        daemons.start_all()
        daemons.await_mean(3)
        before = daemons.await_status("s0", lambda status: status["seconds"] > 3, "quiet")
        after = daemons.await_status("s0", lambda s: s["seconds"] > before["seconds"] + 1, "more")
        sent = after["outbound"][0]["messages"] - before["outbound"][0]["messages"]
        assert after["steps"] == before["steps"]
        assert sent <= 3 * (after["seconds"] - before["seconds"])


def test_the_example_client_sets_a_signal_and_streams_the_estimate_under_tls(tmp_path):
    spec = {**tracking_spec(tmp_path, [1, 2, 6]), "security": {"certs": "certs"}}
    with Daemons(tmp_path, spec) as daemons:
        certs = daemons.write_certificates()
        daemons.start_all()
        daemons.await_mean(3)
        client = [sys.executable, ROOT / "examples/python/tracking_client.py", "--certs", certs]
        daemons.spawn("watcher", [*client, daemons.addresses["s2"]])
        daemons.await_log("watcher", "load")
        assert "load" in output_of(
            *client, daemons.addresses["s0"], "load=31", "--once", timeout=60
        )

        def streamed():
            lines = daemons.log("watcher").splitlines(keepends=True)
            return [json.loads(line) for line in lines if line.endswith("}\n")]

        wait_until(lambda: tracks(streamed()[-1], 13), "the new mean")
        assert tracks(streamed()[0], 3)
