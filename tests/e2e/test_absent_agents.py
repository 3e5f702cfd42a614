"""Real daemons that go on without others: `track`, and finite jobs with `solver.min_sites`."""

import signal

import numpy as np
import pooled
import pytest
import stubs
from by_hand import Daemons
from harness import relative_error, wait_until, write_csv, write_spec
from launching import tracking_spec, tracks


def await_mean_without(daemons, members, mean, missing):
    def has_it(result):
        flags = (result.get("settled"), result.get("stale"), result.get("missing"))
        return tracks(result, mean) and flags == (True, bool(missing), missing)

    wait_until(lambda: all(has_it(daemons.result(each)) for each in members), f"the mean {mean}")


def test_each_side_of_a_split_tracks_its_own_mean_and_they_merge(tmp_path):
    line = [f"s{i} <-> s{i + 1}" for i in range(4)]
    spec = {
        **tracking_spec(tmp_path, [1, 2, 30, 400, 500]),
        "graph": {"edges": line},
        "solver": {"absent_after_s": 1},
        "faults": {"drop": 0.2},
    }
    with Daemons(tmp_path, spec) as daemons:
        daemons.start_all(but=["s2"])
        await_mean_without(daemons, ["s0", "s1"], 1.5, ["s2", "s3", "s4"])
        await_mean_without(daemons, ["s3", "s4"], 450, ["s0", "s1", "s2"])
        daemons.start("s2")
        await_mean_without(daemons, daemons.addresses, 933 / 5, [])
        daemons.processes["s4"].send_signal(signal.SIGSTOP)
        await_mean_without(daemons, ["s0", "s1", "s2", "s3"], 433 / 4, ["s4"])
        assert daemons.result("s0")["rows"] == 4
        daemons.processes["s4"].send_signal(signal.SIGCONT)
        await_mean_without(daemons, daemons.addresses, 933 / 5, [])


def test_a_signal_that_a_caller_set_outlives_a_new_spec_and_a_crash_after_it(tmp_path):
    spec = {"task": "track", "agents": [{"id": "a"}, {"id": "b"}]}
    with Daemons(tmp_path, spec) as daemons:
        daemons.start_all()
        for agent, load in (("a", 1), ("b", 2)):
            stubs.set_signal(daemons.addresses[agent], load=load)
        daemons.await_mean(1.5)
        daemons.addresses["c"] = daemons.reserve()
        agents = [{"id": "c", "address": daemons.addresses["c"]}, *daemons.content["agents"]]
        write_spec(tmp_path, {**spec, "agents": agents})
        for agent in "ab":
            daemons.processes[agent].send_signal(signal.SIGHUP)
        daemons.start("c")
        stubs.set_signal(daemons.addresses["c"], load=6)
        daemons.await_mean(3)
        daemons.kill("a")
        daemons.start("a")
        stubs.set_signal(daemons.addresses["c"], load=9)
        daemons.await_mean(4)


def four_sites(folder, **solver):
    matrix, labels = pooled.draw_rows("logistic", 400, 3, seed=2)
    spec = {
        "model": {"loss": "logistic"},
        "agents": pooled.write_sites(folder, matrix, labels, [100] * 4),
        "graph": {"topology": "complete"},
        "solver": {"min_sites": 3, "absent_after_s": 1, **solver},
    }
    return spec, lambda rows: pooled.solve("logistic", matrix[:rows], labels[:rows])


def test_a_fit_is_converged_with_all_and_partial_without_a_site_that_dies_in_it(tmp_path):
    spec, fit_of_first = four_sites(tmp_path)
    with Daemons(tmp_path, {**spec, "solver": {"min_sites": 3}}) as daemons:
        daemons.start_all()
        daemons.assert_all_reach(fit_of_first(400))
    spec["agents"][3]["slow_ms"] = 400
    with Daemons(tmp_path, {**spec, "name": "again", "faults": {"drop": 0.2}}) as daemons:
        daemons.start_all()
        daemons.await_steps("site-3", 1)
        daemons.kill("site-3")
        for agent in ("site-0", "site-1", "site-2"):
            assert daemons.exit_status(agent) == 3
            result = daemons.result(agent)
            assert (result["status"], result["missing"]) == ("partial", ["site-3"])
            assert result["rows"] == 300 and result["standard_errors"]
            assert relative_error(result, fit_of_first(300)) <= 1e-6


def test_half_of_the_sites_do_not_finish_and_say_why(tmp_path):
    spec, _ = four_sites(tmp_path, timeout_s=2.5)
    with Daemons(tmp_path, spec) as daemons:
        daemons.start_all(but=["site-2", "site-3"])
        assert daemons.exit_status("site-0") == 1
        result = daemons.result("site-0")
        assert result["status"] == "timeout" and "min_sites" in result["message"]
        assert {"site-2", "site-3"} <= set(result["missing"])


@pytest.mark.parametrize("task", ["average", "describe"])
def test_a_partial_summary_has_only_the_levels_of_those_present(tmp_path, task):
    rows = {"a": [[1, "x"], [2, "y"]], "b": [[6, "y"]], "c": [[100, "z"]]}
    agents = [
        {"id": agent, "data": str(write_csv(tmp_path / f"{agent}.csv", ["n", "kind"], own))}
        for agent, own in rows.items()
    ]
    spec = {"task": task, "agents": agents, "solver": {"min_sites": 2, "absent_after_s": 0.5}}
    with Daemons(tmp_path, spec) as daemons:
        daemons.start_all(but=["c"])
        assert [daemons.exit_status(agent) for agent in "ab"] == [3, 3]
        result = daemons.result("b")
    assert (result["status"], result["missing"]) == ("partial", ["c"])
    if task == "average":
        assert result["value"] == pytest.approx({"n": 3, "kind=x": 1 / 3, "kind=y": 2 / 3})
    else:
        assert result["columns"]["n"]["sd"] == pytest.approx(np.std([1, 2, 6], ddof=1))
        assert result["columns"]["kind"]["levels"] == {"x": 1, "y": 2}
