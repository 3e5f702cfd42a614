"""SciPy's L-BFGS over an all-reduce, one rank a file: mpirun ... peer_lbfgs.py PROBLEM MEMORY.

It is told the optimum, and stops the moment that it is near enough.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
import scipy.optimize
import scipy.sparse
from mpi4py import MPI
from problem import ACCURACY, Problem, Vector


def main() -> None:
    world = MPI.COMM_WORLD
    problem = Problem.load(Path(sys.argv[1]))
    matrix, labels = problem.read(world.rank)
    world.Barrier()
    start = time.perf_counter()
    rows = world.allreduce(len(labels))
    centre, scale = np.zeros(problem.features), np.ones(problem.features)
    if not scipy.sparse.issparse(matrix):  # On unscaled columns it would never arrive.
        centre = world.allreduce(matrix.sum(axis=0)) / rows
        matrix -= centre
        scale = np.sqrt(world.allreduce(np.einsum("ij,ij->j", matrix, matrix)) / rows)
    transposed = matrix.T
    passes = 0

    def evaluate(x: Vector) -> tuple[float, Vector]:
        nonlocal passes
        passes += 1
        weights = x[:-1] / scale
        fit = labels * (matrix @ weights + x[-1])
        odds = np.exp(-np.abs(fit))
        slopes = -labels * np.where(fit > 0, odds, 1) / (1 + odds)
        value = (np.log1p(odds) + np.maximum(-fit, 0)).sum()
        sums = np.concatenate([transposed @ slopes, [slopes.sum(), value]]) / rows
        world.Allreduce(MPI.IN_PLACE, sums)
        sums[:-2] = (sums[:-2] + problem.l2 * weights) / scale
        return sums[-1] + problem.l2 * weights @ weights / 2, sums[:-1]

    def error(x: Vector) -> float:
        weights = x[:-1] / scale
        return problem.error(np.append(weights, x[-1] - weights @ centre))

    def stop_when_near(x: Vector) -> None:
        if error(x) <= ACCURACY:
            raise StopIteration

    options = {"maxcor": int(sys.argv[2]), "ftol": 0, "gtol": 0, "maxiter": 5000}
    origin = np.zeros(problem.features + 1)
    found = scipy.optimize.minimize(
        evaluate, origin, jac=True, method="L-BFGS-B", callback=stop_when_near, options=options
    )
    if world.rank == 0:
        sent = passes * world.size * 8 * (problem.features + 2)
        told = {"error": error(found.x), "passes": passes, "bytes_sent": sent}
        print(json.dumps({**told, "solve_s": time.perf_counter() - start}))


if __name__ == "__main__":
    main()
