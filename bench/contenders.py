"""The product and its peers, each as a command on a problem."""

import json
import sys
from pathlib import Path

import gradient_tracking
import numpy as np
from datasets import pooled_optimum
from measure import Contender, Outcome, run_once
from problem import ACCURACY, BUILD, FOLDER, Problem, with_ones
from sklearn.datasets import load_svmlight_file

LAUNCHER = str(BUILD / "bin/asysonata")
HERE = Path(__file__).parent


def run_spec(name: str, spec: Path, agents: int, optimum: list[float]) -> Contender:
    def judge(output: str) -> Outcome:
        result = json.loads(output)
        miss = np.append(list(result["coefficients"].values()), result["intercept"]) - optimum
        error = float(np.linalg.norm(miss) / np.linalg.norm(optimum))
        sent = result["messages"]
        bytes_sent = sent["bytes_sent"] or None  # A simulation encodes nothing.
        return Outcome(error, result["passes"], bytes_sent, messages=sent["sent"])

    command = [LAUNCHER, "run", str(spec), "--out", str(FOLDER / "out"), "--json"]
    return Contender(name, command, judge, agents)


def product(problem: Problem, name: str = "asysonata", drop: float = 0) -> Contender:
    spec = problem.path.with_name(f"drop-{drop}.yaml")
    agents = [{"id": f"site-{k}", "data": file} for k, file in enumerate(problem.files)]
    model = {"loss": problem.loss, "l2": problem.l2}
    spec.write_text(json.dumps({"model": model, "agents": agents, "faults": {"drop": drop}}))
    return run_spec(name, spec, len(agents), problem.optimum)


def simulated(problem: Problem) -> Contender:
    real = product(problem, f"{len(problem.files):,} simulated agents")
    return Contender(real.name, [LAUNCHER, "simulate", real.command[2], "--json"], real.judge)


def liblinear(problem: Problem, pooled_file: Path) -> Contender:
    """It penalises the intercept, so it is judged against the optimum of that problem."""
    matrix, labels = load_svmlight_file(pooled_file, zero_based=False)
    ridge = problem.l2 * len(labels)
    optimum = pooled_optimum(
        "logistic", with_ones(matrix), labels, np.full(problem.features + 1, ridge)
    )
    model = FOLDER / "liblinear.model"

    def judge(output: str) -> Outcome:
        weights = np.array(model.read_text().split("\nw\n")[1].split(), dtype=float)
        error = float(np.linalg.norm(weights - optimum) / np.linalg.norm(optimum))
        iterations = [line.split() for line in output.splitlines() if line.startswith("iter")]
        return Outcome(error, sum(1 + int(words[words.index("CG") + 1]) for words in iterations))

    options = ["-s", "0", "-B", "1", "-e", "1e-8", "-c", repr(1 / ridge)]
    return Contender(
        "liblinear", ["liblinear-train", *options, str(pooled_file), str(model)], judge
    )


def over_mpi(name: str, script: str, problem: Problem, *arguments: float) -> Contender:
    """More ranks than cores must yield while they wait, and each gets one BLAS thread."""
    ranks = len(problem.files)
    settings = "--allow-run-as-root --oversubscribe --bind-to none -x OPENBLAS_NUM_THREADS=1"
    transport = "--mca mpi_yield_when_idle 1 --mca btl self,vader --mca oob_tcp_if_include lo"
    program = [sys.executable, str(HERE / script), str(problem.path), *map(str, arguments)]
    command = ["mpirun", "-n", str(ranks), *settings.split(), *transport.split(), *program]
    return Contender(name, command, workers=ranks)


def lbfgs(problem: Problem, memories: tuple[int, ...] = (10, 30, 100)) -> Contender:
    """With whichever number of correction pairs solves the problem soonest."""

    def merit(contender: Contender) -> tuple[float, float]:
        outcome = run_once(contender, 0, weigh=False)
        return max(outcome.error, ACCURACY), outcome.solve_s or 0

    choices = [over_mpi(f"L-BFGS, {m} pairs", "peer_lbfgs.py", problem, m) for m in memories]
    return choices[0] if len(choices) == 1 else min(choices, key=merit)


def disropt(problem: Problem) -> Contender:
    step, rounds = gradient_tracking.tune(problem)
    return over_mpi(f"DISROPT, step {step:.3g}", "peer_disropt.py", problem, step, rounds)


def sklearn(problem: Problem) -> Contender:
    command = [sys.executable, str(HERE / "peer_sklearn.py"), str(problem.path)]
    return Contender("pandas and scikit-learn", command)


def glum(problem: Problem) -> Contender:
    """With the loosest tolerance that brings it near enough."""
    for tolerance in ("1e-3", "1e-4", "1e-5", "1e-6", "1e-7", "1e-8"):
        command = [sys.executable, str(HERE / "peer_glum.py"), str(problem.path), tolerance]
        contender = Contender(f"polars and glum, to {tolerance}", command)
        if run_once(contender, 0, weigh=False).error <= ACCURACY:
            break
    return contender
