"""What every reader of a tracked mean sees while real daemons are stopped, killed and restarted."""

import contextlib
import os
import signal
import urllib.request

import pytest
import stubs
from by_hand import Daemons
from following import streamed
from harness import append, wait_until
from launching import Job, tracking_spec, tracks


def staleness(daemons, metrics):
    """Of s0, by its result, its two calls and its metrics."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    text = direct.open(f"http://{metrics}/metrics").read().decode()
    with stubs.dial(daemons.addresses["s0"]) as channel:
        control = stubs.control_rpc.ControlStub(channel)
        return {
            daemons.result("s0")["stale"],
            control.GetEstimate(stubs.control.EstimateRequest(), timeout=30).stale,
            stubs.ask_status(channel).stale,
            'asysonata_estimate_stale{agent="s0"} 1' in text,
        }


@pytest.mark.parametrize("topology", ["ring", "complete"])
@pytest.mark.parametrize("how", [signal.SIGSTOP, signal.SIGTERM, signal.SIGKILL], ids=repr)
def test_the_mean_stays_in_range_and_is_right_once_it_is_no_longer_stale(tmp_path, how, topology):
    spec = {**tracking_spec(tmp_path, [10, 11, 11]), "graph": {"topology": topology}}
    with Daemons(tmp_path, spec) as daemons, contextlib.ExitStack() as streams:
        metrics = daemons.reserve()
        daemons.start("s0", "--metrics", metrics)
        daemons.start_all(but=["s0"])
        daemons.await_mean(32 / 3)
        seen = [streams.enter_context(streamed(daemons.addresses[each])) for each in ("s0", "s1")]
        daemons.processes["s2"].send_signal(how)

        # Each change is divided by less weight than the last.
        for value in (11, 10, 11, 10, 10.5):
            append(tmp_path / "s0.csv", f"{value}\n")
            append(tmp_path / "s1.csv", f"{21 - value}\n")
            daemons.await_uptime("s0", 0.3)
            assert 10 <= daemons.result("s0")["value"]["load"] <= 11
        wait_until(lambda: all(each[-1].stale for each in seen), "s2 to be missed")
        wait_until(lambda: staleness(daemons, metrics) == {True}, "every form to say so")
        assert daemons.result("s0")["settled"] is False
        outage_ends = [len(each) for each in seen]

        append(tmp_path / "s2.csv", "10\n")
        if how == signal.SIGSTOP:
            daemons.processes["s2"].send_signal(signal.SIGCONT)
        else:
            daemons.exit_status("s2")
            daemons.start("s2")
        wait_until(lambda: all(each[-1].settled for each in seen), "the mean to settle")
        wait_until(lambda: staleness(daemons, metrics) == {False}, "every form to say so")
        daemons.await_mean(31 / 3)
        wait_until(lambda: daemons.result("s0")["settled"], "the result to settle")
        assert daemons.result("s0")["all_reduces"] == 0
        for estimates, end in zip(seen, outage_ends, strict=True):
            assert all(10 <= estimate.values["load"] <= 11 for estimate in estimates)
            fresh = [estimate.values["load"] for estimate in estimates[end:] if not estimate.stale]
            assert fresh and fresh == pytest.approx([31 / 3] * len(fresh), abs=1e-9)


def test_status_shows_a_mean_in_range_and_stale_until_it_has_recovered(tmp_path):
    with Job(tmp_path, tracking_spec(tmp_path, [10, 11])) as job:
        job.call("up")
        wait_until(lambda: job.json("status").get("settled"), "the mean")
        pid = job.stepping("s1")
        os.kill(pid, signal.SIGSTOP)
        append(tmp_path / "s0.csv", "11\n")
        wait_until(lambda: job.file("s0", "result.json")["stale"], "s1 to be missed")
        append(tmp_path / "s0.csv", "10.5\n")
        status = job.json("status")
        assert (status["stale"], status["settled"]) == (True, False)
        assert 10 <= status["value"]["load"] <= 11
        os.kill(pid, signal.SIGCONT)
        status = wait_until(lambda: not (now := job.json("status"))["stale"] and now, "recovery")
        assert tracks(status, 10.75)
