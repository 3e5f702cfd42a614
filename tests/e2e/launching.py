"""What the tests of the launcher and its backends share."""

import contextlib
import json
import os
import subprocess
from pathlib import Path

from harness import LAUNCHER, asysonata, wait_until, write_csv, write_spec

# Whatever a shell, Compose, YAML, systemd or a mount option would take for syntax.
AWKWARD = """a b 'c' "d" $HOME ${e} $(touch f) `g` h:i %n \\j #k {{id}} é"""


class Job:
    """A spec and its output folder. On leaving, `down` ends whatever still runs."""

    def __init__(self, folder, spec, *options, out="out", **environment):
        self.folder = folder
        self.spec = write_spec(folder, spec)
        self.out = folder / out
        self.options = ["--out", str(self.out), *options]
        self.environment = {**os.environ, **environment}
        self.launchers = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.call("down", exit_status=None)
        for launcher in self.launchers:
            launcher.kill()
            launcher.communicate()

    def call(self, command, *options, exit_status=0):
        done = asysonata(command, self.spec, *self.options, *options, env=self.environment)
        assert exit_status in (None, done.returncode), done.stderr[-4000:] + done.stdout[-2000:]
        return done

    def json(self, command, exit_status=0):
        return json.loads(self.call(command, "--json", exit_status=exit_status).stdout)

    def start(self, *options, **streams):
        """`run`, in the background and in a process group of its own, as a shell would start it."""
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
        command = [LAUNCHER, "run", self.spec, *self.options, *options]
        self.launchers.append(
            subprocess.Popen(command, text=True, env=self.environment, process_group=0, **streams)
        )
        return self.launchers[-1]

    def file(self, agent, name):
        """One of an agent's JSON files, or {} while there is none."""
        with contextlib.suppress(FileNotFoundError):
            return json.loads((self.out / agent / name).read_text())
        return {}

    def stepping(self, agent, other_than=None):
        """Waits until the agent has taken steps, and returns its pid."""

        def pid():
            status = self.file(agent, "status.json")
            return status.get("steps", 0) > 0 and status["pid"] != other_than and status["pid"]

        return wait_until(pid, f"{agent} to take steps")

    def finished(self):
        """Waits until `status` says that the job has ended, and returns what it says."""

        def ended():
            status = self.json("status", exit_status=None)
            return not status["running"] and status

        return wait_until(ended, "the job to end", deadline_s=120)


def slowed(spec, slow_ms):
    """A usual fit takes six or seven steps, and a status may be a quarter of a second old."""
    return {**spec, "agents": [{**agent, "slow_ms": slow_ms} for agent in spec["agents"]]}


def tracking_spec(folder, signals):
    """Agents s0, s1, ... on a ring, which follow the mean of one column, `load`."""
    agents = [
        {"id": f"s{i}", "data": str(write_csv(folder / f"s{i}.csv", ["load"], [[signal]]))}
        for i, signal in enumerate(signals)
    ]
    return {"task": "track", "agents": agents, "graph": {"topology": "ring"}}


def tracks(result, mean):
    return abs((result.get("value") or {}).get("load", float("inf")) - mean) < 1e-6


def processes_naming(path):
    """The pids of live processes with `path` in their command line."""
    pids = []
    for entry in Path("/proc").glob("[0-9]*/cmdline"):
        with contextlib.suppress(OSError):
            if os.fsencode(path) in entry.read_bytes():
                pids.append(int(entry.parent.name))
    return pids


def output_of(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, (command, done.stdout[-2000:], done.stderr[-2000:])
    return done.stdout
