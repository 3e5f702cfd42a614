"""DISROPT's DirectedGradientTracking on the exponential graph, one rank a file.

mpirun ... peer_disropt.py PROBLEM STEP ROUNDS. It gets plain NumPy gradients, which are quicker
than its own function objects.
"""

import json
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from disropt.agents import Agent
from disropt.algorithms import DirectedGradientTracking
from gradient_tracking import LocalTerm, hops_of
from mpi4py import MPI
from problem import Problem


def main() -> None:
    world = MPI.COMM_WORLD
    problem = Problem.load(Path(sys.argv[1]))
    step, rounds = float(sys.argv[2]), int(sys.argv[3])
    hops = hops_of(world.size)
    weights = [1 / (len(hops) + 1)] * world.size
    agent = Agent(
        in_neighbors=[(world.rank - hop) % world.size for hop in hops],
        out_neighbors=[(world.rank + hop) % world.size for hop in hops],
        in_weights=weights,
        out_weights=weights,
    )
    agent.problem = SimpleNamespace(objective_function=LocalTerm(problem, world.rank))
    method = DirectedGradientTracking(agent, np.zeros(problem.features + 1))
    start = time.perf_counter()
    for _ in range(rounds):
        method.iterate_run(stepsize=step)
    error = world.allreduce(problem.error(method.x), op=MPI.MAX)
    if world.rank == 0:
        sent = rounds * world.size * len(hops) * 16 * (problem.features + 1)
        told = {"error": error, "passes": 2 * rounds, "bytes_sent": sent}
        print(json.dumps({**told, "solve_s": time.perf_counter() - start}))


if __name__ == "__main__":
    main()
