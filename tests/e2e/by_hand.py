"""Daemons that a test starts, stops and kills itself, with no launcher."""

import contextlib
import json
import shutil
import socket
import subprocess

from harness import AGENT, assert_pooled_answer, asysonata, wait_until, write_spec
from launching import tracks


class Daemons:
    def __init__(self, folder, spec):
        """Gives each agent that has no address a port, which stays reserved across restarts."""
        self.folder = folder
        self.out = folder / "out"
        self.cleanup = contextlib.ExitStack()
        agents = [{"address": self.reserve(), **agent} for agent in spec["agents"]]
        self.content = {**spec, "agents": agents}
        self.spec = write_spec(folder, self.content)
        self.addresses = {agent["id"]: agent["address"] for agent in agents}
        self.processes = {}
        self.programs = {}  # For the agents that are not to run today's.

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.cleanup.close()

    def reserve(self):
        """An address at which a daemon can listen, and which the kernel gives to nobody else."""
        held = self.cleanup.enter_context(socket.socket())
        held.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        held.bind(("127.0.0.1", 0))
        return f"127.0.0.1:{held.getsockname()[1]}"

    def write_certificates(self, name="certs"):
        assert asysonata("certs", self.spec, "--out", self.folder / name).returncode == 0
        return self.folder / name

    def spawn(self, name, command, **options):
        """Any process, with its output in the log called `name`. It ends with the test."""
        with open(self.folder / f"{name}.log", "a") as log:
            process = subprocess.Popen(list(map(str, command)), stdout=log, stderr=log, **options)
        self.cleanup.callback(process.wait)
        self.cleanup.callback(process.kill)
        self.processes[name] = process
        return process

    def start(self, agent, *flags, name=None, spec=None, out=None, before=(), **options):
        arguments = ["--spec", spec or self.spec, "--id", agent, "--out", out or self.out, *flags]
        return self.spawn(
            name or agent, [*before, self.programs.get(agent, AGENT), *arguments], **options
        )

    def start_all(self, *flags, but=()):
        for agent in self.addresses:
            if agent not in but:
                self.start(agent, *flags)

    def kill(self, agent, wipe=False):
        self.processes[agent].kill()
        self.processes[agent].wait()
        if wipe:
            shutil.rmtree(self.out / agent)

    def exit_status(self, name):
        return self.processes[name].wait(timeout=120)

    def log(self, name):
        return (self.folder / f"{name}.log").read_text(errors="replace")

    def await_log(self, name, words):
        wait_until(lambda: words in self.log(name), f"{name} to log {words!r}")

    def file(self, agent, name):
        with contextlib.suppress(FileNotFoundError):
            return json.loads((self.out / agent / name).read_text())
        return {}

    def result(self, agent):
        return self.file(agent, "result.json")

    def await_status(self, agent, condition, what):
        """Waits for a status, from the agent's present process, that meets the condition."""

        def met():
            status = self.file(agent, "status.json")
            return status.get("pid") == self.processes[agent].pid and condition(status) and status

        return wait_until(met, f"{agent}: {what}")

    def await_uptime(self, agent, more_s):
        """Lets the agent run for so much longer, by its own status."""
        now = self.await_status(agent, bool, "a status")["seconds"]
        self.await_status(agent, lambda status: status["seconds"] > now + more_s, "time to pass")

    def await_steps(self, agent, steps=2):
        return self.await_status(agent, lambda status: status["steps"] >= steps, "its steps")

    def await_mean(self, mean):
        def all_have_it():
            results = [self.result(agent) for agent in self.addresses]
            return all(tracks(result, mean) and not result["stale"] for result in results)

        wait_until(all_have_it, f"the mean {mean}")

    def assert_all_reach(self, expected):
        for agent in self.addresses:
            assert self.exit_status(agent) == 0, self.log(agent)[-3000:]
        assert_pooled_answer(self.out, expected, len(self.addresses))
