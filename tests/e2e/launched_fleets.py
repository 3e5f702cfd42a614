"""What the tests of the launcher's fleets share."""

import contextlib
import os
import signal
from pathlib import Path

from harness import wait_until, write_csv, write_spec
from launching import tracking_spec, tracks


def fleet_spec(folder, signals):
    """Tracking agents s0, s1, ... on a complete graph, which soon leave out an absent one."""
    spec = tracking_spec(folder, signals)
    return {**spec, "graph": {"topology": "complete"}, "solver": {"absent_after_s": 1}}


def newcomer(folder, name, value, column="load"):
    return {"id": name, "data": str(write_csv(folder / f"{name}.csv", [column], [[value]]))}


def edit(job, spec, agents):
    write_spec(job.folder, {**spec, "agents": agents})


def await_mean(job, mean, missing=()):
    def status():
        now = job.json("status")
        return now.get("settled") and tracks(now, mean) and now["missing"] == [*missing] and now

    return wait_until(status, f"the mean {mean}", 30)


def pid_of(job, agent, other_than=None):
    """Waits until a live process other than that one holds the agent's folder."""

    def pid():
        lock = job.out / agent / "lock"
        found = lock.exists() and int(lock.read_text() or 0)
        return found and found != other_than and Path(f"/proc/{found}").exists() and found

    return wait_until(pid, f"{agent} to run", 30)


def kill_for_good(job, agent):
    """Once, and after each of the launcher's five restarts."""
    pid = None
    for _ in range(6):
        pid = pid_of(job, agent, other_than=pid)
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
