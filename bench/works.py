"""The comparisons of docs/performance.md, each with the bound that it is checked against."""

import argparse
import asyncio
import json
import statistics
import subprocess
import time
from collections.abc import Callable
from dataclasses import replace

import contenders
import datasets
import drift
import numpy as np
import psutil
import slow_links
import standing
from contenders import LAUNCHER, product
from lasso import Lasso
from measure import compare
from problem import ACCURACY, BUILD, FOLDER, REFERENCE


def at_most(what: str, value: float, target: float) -> None:
    print(
        f"  {'met   ' if value <= target else 'MISSED'} {what}: {value:.3g}, at most {target:.3g}"
    )


def at_least(what: str, value: float, target: float) -> None:
    print(
        f"  {'met   ' if value >= target else 'MISSED'} {what}: {value:.3g}, at least {target:.3g}"
    )


def output_of(*command: object) -> str:
    return subprocess.run(
        list(map(str, command)), check=True, capture_output=True, text=True
    ).stdout


def slow(repeats: int) -> None:
    bounds = (18, 36, 50, 80, 250, 60, 80, 120)
    for job, bound in zip(slow_links.table_of_jobs(), bounds, strict=True):
        timing = slow_links.time_job(job, min(repeats, 3))
        print(
            f"  {job.name}: {timing.agents_s:.2f} s, {timing.all_reduces} all-reduces; the server "
            f"{timing.server_s:.2f} s, so {timing.agents_s / timing.server_s:.2f} times as long"
        )
        at_most("simulated link delays", 1000 * timing.simulated_s / slow_links.DELAY_MS, bound)
        at_most("real time over simulated", timing.agents_s / timing.simulated_s, 1.5)
    slow_links.plot_against_delay(FOLDER / "link-delay.svg")
    print(f"  drew {FOLDER / 'link-delay.svg'}")


def a9a(repeats: int) -> None:
    problem = datasets.published("a9a", 3e-5, 4)
    peers = [contenders.liblinear(problem, REFERENCE / "data/a9a"), contenders.lbfgs(problem)]
    ours, liblinear, lbfgs = compare([product(problem), *peers], repeats)
    at_least("times as fast as liblinear", liblinear.wall_s / ours.wall_s, 1)
    at_least("times as fast as L-BFGS's solve alone", (lbfgs.solve_s or 0) / ours.wall_s, 3)
    at_most("passes", ours.passes or 0, 60)


def a9a_l1(repeats: int) -> None:
    """glum's time leaves out its imports, and the parsing of text."""
    rows = datasets.published("a9a", 3e-5, 4)
    for l1, l2 in ((1e-3, 0.0), (1e-4, 0.0), (1e-4, 1e-4)):
        problem = Lasso(rows, l1, l2)
        ours, peer = compare([problem.product(), problem.glum()], repeats)
        at_most("error of the margins", ours.error, ACCURACY)
        at_least(f"times as fast, l1 {l1:g} and l2 {l2:g}", (peer.solve_s or 0) / ours.wall_s, 1)


def million(repeats: int) -> None:
    problem = datasets.dense(1_000_000)
    tenth = product(datasets.dense(100_000), "asysonata, 100,000 rows")
    ours, peer, small = compare([product(problem), contenders.sklearn(problem), tenth], repeats)
    at_least("times as fast", peer.wall_s / ours.wall_s, 3)
    at_most("MB in all", ours.peak_mb, 1.3 * 400 + 4 * 30)
    at_most("time, for ten times the rows", ours.wall_s / small.wall_s, 11)
    at_most("memory, for ten times the rows", ours.peak_mb / small.peak_mb, 11)


def glum(repeats: int) -> None:
    """Its time runs from before it reads to the fitted model, so its imports are left out."""
    shapes = ((1_000_000, 50), (40_000, 500), (20_000, 1_500))
    for problem in (*(datasets.dense(*shape) for shape in shapes), datasets.categorical()):
        ours, peer = compare([product(problem), contenders.glum(problem)], repeats)
        at_least(f"times as fast on {problem.name}", (peer.solve_s or 0) / ours.wall_s, 3)


def classes(repeats: int) -> None:
    """The smaller model has a full Hessian, and the larger only its diagonal."""
    sizes = [product(datasets.many_classes(size), f"{size} classes") for size in (90, 100)]
    fewer, more = compare(sizes, repeats)
    at_most("time, for 90 classes beside 100", fewer.wall_s / more.wall_s, 1.5)


def stalls(repeats: int) -> None:
    problem = datasets.dense(1_000_000)
    steady = [product(problem), contenders.lbfgs(problem, (100,))]
    stalled = [replace(each, name=f"{each.name}, stalled", stalled=True) for each in steady]
    ours, peer, ours_stalled, peer_stalled = compare([*steady, *stalled], repeats)
    slowed = ours_stalled.wall_s / ours.wall_s
    at_most("times as slow", slowed, 1.3)
    at_most("the same, beside L-BFGS's", slowed, peer_stalled.wall_s / peer.wall_s)


def disropt(repeats: int) -> None:
    for problem in (datasets.published("heart_scale", 1e-2, 4), datasets.papers_least_squares()):
        ours, peer = compare([product(problem), contenders.disropt(problem)], repeats)
        at_least(f"times as fast on {problem.name}", peer.wall_s / ours.wall_s, 30)


def sparse_text(repeats: int) -> None:
    problem = datasets.published("cocoa_small_train.dat", 5e-4, 4)
    ours, peer = compare([product(problem), contenders.lbfgs(problem)], repeats)
    at_most("passes", ours.passes or 0, 300)
    at_least("times as fast as L-BFGS", peer.wall_s / ours.wall_s, 1)
    at_least("times as fast as its solve alone", (peer.solve_s or 0) / ours.wall_s, 1)


def heart(repeats: int) -> None:
    expected = json.loads((REFERENCE / "cases/heart.expected.json").read_text())
    optimum = [*expected["coefficients"].values(), expected["intercept"]]
    run = contenders.run_spec("asysonata", REFERENCE / "cases/heart.yaml", 4, optimum)
    at_most("seconds", compare([run], 3 * repeats)[0].wall_s, 0.15)


def drop(repeats: int) -> None:
    problem = datasets.published("a9a", 3e-5, 8)
    clean, lossy = compare([product(problem), product(problem, "30 % drop", 0.3)], repeats)
    at_most("times as slow", lossy.wall_s / clean.wall_s, 2)


def wide(repeats: int) -> None:
    sizes = [product(datasets.sparse(size), f"{size:,} features") for size in (20_000, 200_000)]
    small, large = compare(sizes, repeats)
    at_most("time, for ten times the features", large.wall_s / small.wall_s, 11)
    at_most("memory, for ten times the features", large.peak_mb / small.peak_mb, 11)


def hundred(repeats: int) -> None:
    (ours,) = compare([product(datasets.dense(10_000, 10, 100))], repeats)
    at_most("MB an agent", ours.peak_mb / 100, 30)


def bank(repeats: int) -> None:
    expected = json.loads((REFERENCE / "cases/bank.expected.json").read_text())
    optimum = [*expected["coefficients"].values(), expected["intercept"]]
    runs = []
    for agents in (10, 100):
        spec = FOLDER / f"bank-{agents}.yaml"
        spec.write_text(json.dumps(slow_links.bank(agents).spec))
        runs.append(contenders.run_spec(f"{agents} agents", spec, agents, optimum))
    ten, many = compare(runs, repeats)
    at_most("time, for ten times the agents", many.wall_s / ten.wall_s, 15)


def simulator(repeats: int) -> None:
    """A step costs a message for each out-neighbour, so messages compare across degrees."""
    sizes = (30, 1000)
    runs = [contenders.simulated(datasets.dense(10 * size, 50, size)) for size in sizes]
    outcomes = compare(runs, min(repeats, 3))
    for size, outcome in zip(sizes, outcomes, strict=True):
        cost = 1e6 * outcome.wall_s / outcome.messages
        print(f"  microseconds a message, {size:,} agents: {cost:.1f}")
    at_most("MB for a thousand agents", outcomes[-1].peak_mb, 2000)


def idle(_repeats: int) -> None:
    spec = FOLDER / "idle.yaml"
    (FOLDER / "signal.csv").write_text("load\n1\n")
    spec.write_text("{task: track, agents: 5, data: {file: signal.csv}}")
    job = [spec, "--out", FOLDER / "idle", "--json"]
    try:
        started = json.loads(output_of(LAUNCHER, "up", *job))
        agents = [psutil.Process(agent["pid"]) for agent in started["agents"]]
        time.sleep(6)
        for agent in agents:
            agent.cpu_percent()
        time.sleep(20)
        at_most("% of a core an agent", max(agent.cpu_percent() for agent in agents), 1)
    finally:
        output_of(LAUNCHER, "down", *job)


def reproduce(_repeats: int) -> None:
    cleveland = ["--data", REFERENCE / "data/heart/processed.cleveland.data"]
    for name, data in {"least-squares": [], "logistic": [], "robust": cleveland}.items():
        start = time.perf_counter()
        output_of(LAUNCHER, "reproduce", name, "--trials", 3, *data, "--out", FOLDER / "curves")
        at_most(f"seconds for three trials of {name}", time.perf_counter() - start, 15)


def kernels(_repeats: int) -> None:
    report = json.loads(output_of(BUILD / "bin/micro_benchmarks", "--benchmark_format=json"))
    speeds = {}
    for run in report["benchmarks"]:
        speeds[run["name"]] = run["bytes_per_second"]
        took = (
            f"{run['real_time']:.1f} {run['time_unit']}, {run['bytes_per_second'] / 1e9:.1f} GB/s"
        )
        print(f"  {run['name']:<36}{run.get('label', ''):<10}{took}")
    share = speeds["LogisticPass/kernels:0/hessian:0"] / speeds["MemoryBandwidth"]
    at_least("a gradient pass, in % of memory bandwidth", 100 * share, 70)


def follow(repeats: int) -> None:
    for topology, absent_after_s in (("exponential", 10), ("exponential", 1), ("ring", 10)):
        print(f"  8 agents, {topology} graph, absent_after_s {absent_after_s}, 20 % loss")
        took = drift.time_reactions(topology, absent_after_s, repeats)
        at_most("seconds from new rows to 1e-6", took.append_s, 2)
        if topology != "ring":
            at_most("seconds from a kill to 1e-6, past absent_after_s", took.kill_s, 2)
        at_most("share of a core that an idle agent uses", took.idle_share, 0.01)


def drifting(_repeats: int) -> None:
    for topology in ("complete", "exponential"):
        print(f"  {drift.SITES} sites, {topology} graph, {slow_links.DELAY_MS} ms links")
        errors = asyncio.run(drift.errors_under_drift(topology, slow_links.DELAY_MS, cycles=3))
        for name, values in errors.items():
            high = np.quantile(values, 0.95)
            print(f"    {name:<34}mean error {values.mean():.4f}, 95 % under {high:.4f}")


def endurance(_repeats: int) -> None:
    vitals = drift.endure(minutes=10)
    for minute, each in enumerate(vitals, 1):
        held = f"{each.memory_mb:.1f} MB, {each.descriptors} descriptors"
        print(f"  minute {minute}: error {each.error:.1e}, {held}")
    at_most("the greatest error at rest", max(each.error for each in vitals), ACCURACY)
    at_most(
        "memory at the end, over that in minute 2", vitals[-1].memory_mb / vitals[1].memory_mb, 1.05
    )


def submit(repeats: int) -> None:
    own = slow_links.heart()
    for topology in ("complete", "exponential"):
        for secure in (False, True):
            took = statistics.median(standing.later_models(own.on(topology), secure, repeats))
            title = f"seconds for a later model, {topology} graph{', secure sums' * secure}"
            if topology == "complete":
                at_most(title, took, 1)
            else:
                print(f"  {title}: {took:.2f}")
    first, later = standing.first_and_later_job_on_large_files(250_000)
    print(f"  3 files of 95 MB: the first job {first:.2f} s, one on other columns {later:.2f} s")


WORKS: dict[str, Callable[[int], None]] = {
    work.__name__.replace("_", "-"): work
    for work in (
        *(slow, a9a, a9a_l1, million, glum, stalls, disropt, sparse_text, heart),
        *(classes, drop, wide, hundred, bank, simulator, idle, reproduce, kernels),
        *(follow, drifting, endurance, submit),
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("works", nargs="*", metavar="WORK", help=f"any of: {', '.join(WORKS)}")
    parser.add_argument("--repeats", type=int, default=5, help="timed runs of each contender")
    given = parser.parse_args()
    if unknown := set(given.works) - set(WORKS):
        parser.error(f"no such work: {', '.join(unknown)}")
    FOLDER.mkdir(exist_ok=True)
    needs_reference = (
        slow,
        bank,
        a9a,
        a9a_l1,
        disropt,
        sparse_text,
        heart,
        drop,
        reproduce,
        submit,
    )
    for name in given.works or WORKS:
        print(name, flush=True)
        if WORKS[name] in needs_reference and not (REFERENCE / "data").exists():
            print("  skipped: ASYSONATA_REFERENCE names no folder of public data")
        else:
            WORKS[name](given.repeats)


if __name__ == "__main__":
    main()
