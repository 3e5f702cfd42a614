"""Real agents of `task: follow`, on files of a logistic model whose coefficients drift."""

import contextlib
import json
import shutil
import socket
import subprocess
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import psutil
from datasets import pooled_optimum
from problem import BUILD, FOLDER, Matrix, Vector, with_ones

FEATURES = 10
WINDOW = 500
# The true coefficients turn through a full circle in this time.
TURN_S = 120


class LiveFleet:
    def __init__(self, sites: int, absent_after_s: float, **blocks: Any) -> None:
        self.folder = FOLDER / "fleet"
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir()
        self.random = np.random.default_rng(1)
        self.axes = self.random.normal(size=(2, FEATURES)) / np.sqrt(FEATURES)
        self.shifts = self.random.normal(size=(sites, FEATURES)) / 2
        self.windows: list[Matrix] = [np.empty((0, FEATURES + 1))] * sites
        self.processes: dict[int, psutil.Popen] = {}
        self.ports = [socket.socket() for _ in range(sites)]
        agents = []
        for site, port in enumerate(self.ports):
            port.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            port.bind(("127.0.0.1", 0))
            address = f"127.0.0.1:{port.getsockname()[1]}"
            agents.append({"id": f"s{site}", "data": f"s{site}.csv", "address": address})
            header = ",".join([*(f"x{j}" for j in range(FEATURES)), "y"])
            (self.folder / f"s{site}.csv").write_text(header + "\n")
            self.append(site, WINDOW)
        spec = {
            "task": "follow",
            "model": {"loss": "logistic"},
            "data": {"window": WINDOW},
            "agents": agents,
            "solver": {"absent_after_s": absent_after_s},
        }
        (self.folder / "job.yaml").write_text(json.dumps({**spec, **blocks}))

    @contextlib.contextmanager
    def running(self) -> Iterator["LiveFleet"]:
        try:
            for site in range(len(self.windows)):
                self.start(site)
            self.seconds_to_reach(1e-6, settled=True)
            yield self
        finally:
            for site in list(self.processes):
                self.kill(site)
            for port in self.ports:
                port.close()

    def start(self, site: int) -> None:
        flags = ["--spec", "job.yaml", "--id", f"s{site}", "--out", "out"]
        self.processes[site] = psutil.Popen(
            [BUILD / "bin/asysonata-agent", *flags], cwd=self.folder, stderr=subprocess.DEVNULL
        )

    def kill(self, site: int) -> None:
        process = self.processes.pop(site)
        process.kill()
        process.wait()

    def append(self, site: int, count: int, at_s: float = 0) -> None:
        angle = 2 * np.pi * at_s / TURN_S
        features = self.shifts[site] + self.random.normal(size=(count, FEATURES))
        margins = features @ (np.array([np.cos(angle), np.sin(angle)]) @ self.axes)
        labels = np.where(self.random.random(count) < 1 / (1 + np.exp(-margins)), 1, -1)
        rows = np.column_stack([features, labels])
        with open(self.folder / f"s{site}.csv", "a") as file:
            file.write("".join(",".join(map(repr, row)) + "\n" for row in rows.tolist()))
        self.windows[site] = np.vstack([self.windows[site], rows])[-WINDOW:]

    def optimum(self) -> Vector:
        """Of the rows that the running sites have now."""
        rows = np.vstack([self.windows[site] for site in self.processes])
        return pooled_optimum(
            "logistic", with_ones(rows[:, :-1]), rows[:, -1], np.zeros(FEATURES + 1)
        )

    def result(self, site: int) -> dict[str, Any]:
        with contextlib.suppress(FileNotFoundError):
            return dict(json.loads((self.folder / f"out/s{site}/result.json").read_text()))
        return {}

    def error_at(self, site: int, optimum: Vector) -> float:
        """Infinite while the agent has no model."""
        result = self.result(site)
        if "coefficients" not in result:
            return np.inf
        return error_of(np.append([*result["coefficients"].values()], result["intercept"]), optimum)

    def seconds_to_reach(self, accuracy: float, settled: bool = False) -> float:
        """Until the result file of every running agent is that near to the pooled fit."""
        start = time.perf_counter()
        optimum = self.optimum()
        while any(
            self.error_at(site, optimum) > accuracy
            or (settled and not self.result(site)["settled"])
            for site in self.processes
        ):
            if time.perf_counter() > start + 60:
                raise TimeoutError("the agents did not reach the pooled fit")
            time.sleep(0.005)
        return time.perf_counter() - start


def error_of(x: Vector, optimum: Vector) -> float:
    return float(np.linalg.norm(x - optimum) / np.linalg.norm(optimum))
