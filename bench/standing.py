"""The time of later jobs on standing sites, as the analyst waits for `submit`."""

import contextlib
import json
import subprocess
import time
from collections.abc import Callable, Iterator

import numpy as np
from contenders import LAUNCHER
from problem import FOLDER
from slow_links import Job, Spec, check, optimum_of


def launcher(*words: object) -> bytes:
    return subprocess.run([LAUNCHER, *map(str, words)], check=True, capture_output=True).stdout


@contextlib.contextmanager
def standing(network: Spec) -> Iterator[Callable[[Spec], tuple[float, Spec]]]:
    """Starts the sites under TLS, and yields a function that times one job."""
    spec, certs, out = FOLDER / "network.yaml", FOLDER / "network-certs", FOLDER / "network"
    spec.write_text(json.dumps({**network, "task": "serve", "security": {"certs": str(certs)}}))
    launcher("certs", spec, "--out", certs)
    address = json.loads(launcher("up", spec, "--out", out, "--json"))["agents"][0]["address"]

    def submit(job: Spec) -> tuple[float, Spec]:
        path = FOLDER / "submitted.yaml"
        path.write_text(json.dumps(job))
        start = time.perf_counter()
        text = launcher(
            "submit", path, "--to", address, "--certs", certs, "--as", "client", "--json"
        )
        return time.perf_counter() - start, json.loads(text)

    try:
        yield submit
    finally:
        launcher("down", out)


def later_models(job: Job, secure: bool, repeats: int) -> list[float]:
    """The seconds of the job, each time after a model of other columns."""
    network = {key: job.spec[key] for key in ("agents", "graph")}
    wanted = {key: job.spec[key] for key in ("model", "data")}
    other = {**wanted, "data": {**wanted["data"], "features": wanted["data"]["columns"][:2]}}
    optimum = optimum_of(job)
    times = []
    with standing({**network, "faults": job.faults, "privacy": {"secure_sums": secure}}) as submit:
        for _ in range(repeats):
            submit(other)
            seconds, result = submit(wanted)
            check(
                "submit",
                np.append([*result["coefficients"].values()], result["intercept"]),
                optimum,
            )
            times.append(seconds)
    return times


def first_and_later_job_on_large_files(rows: int) -> tuple[float, float]:
    """Two small models that share only their label, over three files of 40 columns."""
    random = np.random.default_rng(1)
    agents = [{"id": name, "data": str(FOLDER / f"standing-{name}.csv")} for name in "abc"]
    header = ",".join(f"x{k}" for k in range(40))
    for agent in agents:
        cells = random.normal(size=(rows, 40))
        np.savetxt(agent["data"], cells, "%.6f", ",", header=header, comments="")
    with standing({"agents": agents}) as submit:
        first, later = (
            submit({"model": {"loss": "least_squares", "formula": formula}})[0]
            for formula in ("x0 ~ x1 + x2", "x0 ~ x3 + x4")
        )
    return first, later
