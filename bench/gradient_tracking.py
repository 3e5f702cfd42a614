"""DISROPT's iteration in one process, to find its best step without paying for messages."""

import numpy as np
import scipy.sparse
from problem import ACCURACY, Problem, Vector, derivatives, with_ones

MOST_ROUNDS = 20_000


class LocalTerm:
    def __init__(self, problem: Problem, agent: int) -> None:
        matrix, self.labels = problem.read(agent)
        self.design = with_ones(matrix.toarray() if scipy.sparse.issparse(matrix) else matrix)
        self.ridge = np.append(np.full(problem.features, problem.l2 * len(self.labels)), 0)
        self.loss = problem.loss

    def subgradient(self, x: Vector) -> Vector:
        slopes, _ = derivatives(self.loss, self.design @ x, self.labels)
        gradient: Vector = slopes @ self.design + self.ridge * x
        return gradient


def hops_of(agents: int) -> list[int]:
    return [2**k for k in range((agents - 1).bit_length())]


def rounds_needed(problem: Problem, terms: list[LocalTerm], step: float, most: int) -> int:
    identity = np.eye(len(terms))
    hops = [0, *hops_of(len(terms))]
    mixing = np.mean([np.roll(identity, hop, axis=0) for hop in hops], axis=0)

    def gradients(points: Vector) -> Vector:
        return np.array([term.subgradient(x) for term, x in zip(terms, points, strict=True)])

    points = np.zeros((len(terms), problem.features + 1))
    tracked = last = gradients(points)
    optimum = np.array(problem.optimum)
    for done in range(1, most):
        points = mixing @ points - step * tracked
        fresh = gradients(points)
        tracked, last = mixing @ (tracked + fresh - last), fresh
        error = np.linalg.norm(points - optimum, axis=1).max() / np.linalg.norm(optimum)
        if error <= ACCURACY:
            return done
        if error > 1e3:
            break
    return MOST_ROUNDS


def tune(problem: Problem) -> tuple[float, int]:
    """The best step of a grid with ratio 1.15, and its rounds."""
    terms = [LocalTerm(problem, agent) for agent in range(len(problem.files))]
    best = (0.0, MOST_ROUNDS)
    for step in (1.15**-power for power in range(70)):
        rounds = rounds_needed(problem, terms, step, best[1])
        if rounds < best[1]:
            best = (step, rounds)
        elif best[0] > 0:
            break
    return best
