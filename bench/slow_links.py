"""Real agents over slow links, beside a central Newton server over the same links."""

import asyncio
import json
import statistics
import subprocess
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pandas
from contenders import LAUNCHER
from datasets import pooled_optimum
from matplotlib.figure import Figure
from peer_server import Links, Site, newton
from problem import ACCURACY, FOLDER, REFERENCE, Matrix, Vector, with_ones
from sklearn.datasets import load_svmlight_file

DELAY_MS = 40
HOSPITALS = ("cleveland", "hungarian", "switzerland", "va")
HEART_EDGES = ((0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (2, 1), (3, 1))

Spec = dict[str, Any]


@dataclass
class Job:
    """One logistic regression, as a spec for the agents and as encoded rows for the server."""

    name: str
    spec: Spec
    sites: list[Site]
    faults: Spec = field(default_factory=lambda: {"delay_ms": DELAY_MS})

    @property
    def l2(self) -> float:
        return float(self.spec["model"].get("l2", 0))

    def on(self, topology: str) -> "Job":
        spec = {**self.spec, "graph": {"topology": topology}}
        return replace(self, name=f"{self.name}, {topology}", spec=spec)

    def with_slow_site(self, slow_ms: float) -> "Job":
        first, *others = self.spec["agents"]
        spec = {**self.spec, "agents": [{**first, "slow_ms": slow_ms}, *others]}
        sites = [replace(self.sites[0], slow_s=slow_ms / 1000), *self.sites[1:]]
        return replace(self, name=f"{self.name}, one slow site", spec=spec, sites=sites)


@dataclass
class Timing:
    agents_s: float
    simulated_s: float
    server_s: float
    all_reduces: int


def heart() -> Job:
    files = [REFERENCE / f"data/heart/processed.{name}.data" for name in HOSPITALS]
    sites = []
    for file in files:
        rows = pandas.read_csv(file, header=None, na_values="?")[[*range(10), 13]].dropna()
        values = rows.to_numpy(dtype=float)
        sites.append(Site(with_ones(values[:, :-1]), np.where(values[:, -1] > 0, 1.0, -1.0)))
    columns = [f"x{k}" for k in range(13)]
    spec = {
        "model": {"loss": "logistic"},
        "data": {"columns": [*columns, "y"], "positive": [1, 2, 3, 4], "ignore": columns[10:]},
        "agents": [{"id": k, "data": str(file)} for k, file in zip(HOSPITALS, files, strict=True)],
        "graph": {"edges": [f"{HOSPITALS[a]} -> {HOSPITALS[b]}" for a, b in HEART_EDGES]},
    }
    return Job("heart", spec, sites)


def dealt(file: str, matrix: Matrix, labels: Vector, agents: int, l2: float) -> Job:
    design = with_ones(matrix)
    parts = np.array_split(np.arange(len(labels)), agents)
    spec = {
        "model": {"loss": "logistic", "l2": l2},
        "data": {"file": str(REFERENCE / "data" / file)},
        "agents": agents,
    }
    return Job(f"{file}, {agents} agents", spec, [Site(design[k], labels[k]) for k in parts])


def libsvm(file: str, agents: int, l2: float) -> Job:
    matrix, labels = load_svmlight_file(REFERENCE / "data" / file, zero_based=False)
    return dealt(file, matrix, labels, agents, l2)


def bank(agents: int) -> Job:
    frame = pandas.read_csv(REFERENCE / "data/bank.csv", sep=None, engine="python")
    labels = np.where(frame.pop("y") == "yes", 1.0, -1.0)
    matrix = pandas.get_dummies(frame, drop_first=True).to_numpy(dtype=float)
    return dealt("bank.csv", matrix, labels, agents, 0)


def optimum_of(job: Job) -> Vector:
    dense = [np.asarray(getattr(s.design, "toarray", s.design.copy)()) for s in job.sites]
    labels = np.concatenate([site.labels for site in job.sites])
    ridge = np.append(np.full(dense[0].shape[1] - 1, job.l2 * len(labels)), 0)
    return pooled_optimum("logistic", np.vstack(dense), labels, ridge)


def launch(spec: Spec, command: str, seed: int = 1) -> Spec:
    path = FOLDER / "slow-links.yaml"
    path.write_text(json.dumps({**spec, "faults": {**spec.get("faults", {}), "seed": seed}}))
    options = ["--out", str(FOLDER / "out")] if command == "run" else []
    done = subprocess.run(
        [LAUNCHER, command, str(path), "--json", *options], check=True, capture_output=True
    )
    result: Spec = json.loads(done.stdout)
    return result


def check(who: str, x: Vector, optimum: Vector) -> None:
    """The two order the features differently, so the coefficients are compared by size."""
    if np.linalg.norm(np.sort(x) - np.sort(optimum)) > ACCURACY * np.linalg.norm(optimum):
        raise ArithmeticError(f"{who} missed the pooled answer")


def time_job(job: Job, repeats: int) -> Timing:
    optimum = optimum_of(job)
    least, greatest = np.broadcast_to(job.faults["delay_ms"], 2) / 1000
    links = Links(least, greatest, job.faults.get("drop", 0))
    spec = {**job.spec, "faults": job.faults}
    agents, server = [], []
    for seed in range(1, repeats + 1):
        result = launch(spec, "run", seed)
        check(
            "asysonata", np.append([*result["coefficients"].values()], result["intercept"]), optimum
        )
        agents.append(result["seconds"])
        fit = asyncio.run(newton(job.sites, "logistic", job.l2, links, seed))
        check("the server", fit.x, optimum)
        server.append(fit.seconds)
    simulated = launch(spec, "simulate")
    return Timing(
        statistics.median(agents),
        simulated["seconds"],
        statistics.median(server),
        simulated["all_reduces"],
    )


def table_of_jobs() -> list[Job]:
    own = heart()
    lossy = replace(own, name="heart, loss and jitter", faults={"drop": 0.3, "delay_ms": [20, 60]})
    return [
        *(own.on("complete"), own.on("exponential"), own, lossy, own.with_slow_site(800)),
        *(libsvm("a9a", 8, 3e-5), bank(30), libsvm("heart_scale", 8, 1e-2).on("ring")),
    ]


def plot_against_delay(path: Path) -> None:
    delays = [0, 40, 150, 400]
    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    own = heart()
    graphs = {
        "asysonata, seven hand-made edges": own,
        "asysonata, exponential graph": own.on("exponential"),
        "asysonata, complete graph": own.on("complete"),
    }
    for label, job in graphs.items():
        timings = [time_job(replace(job, faults={"delay_ms": delay}), 1) for delay in delays]
        axes.plot(delays, [timing.agents_s for timing in timings], "o-", label=label)
    server = [timing.server_s for timing in timings]
    axes.plot(delays, server, "kx--", label="Newton's method at a central server")
    axes.set(xlabel="one-way link delay (ms)", ylabel="whole job (s)", xlim=0, ylim=0)
    axes.set_title("Logistic regression over four hospitals")
    axes.legend(frameon=False)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "asysonata"}):
        figure.savefig(path, metadata={"Date": None})
