"""Newton's method at a central server, with one link to each site, in real time.

The links are timers in one process, and delay and drop messages as a spec's `faults` do. The sites
hold rows that are already encoded alike, and begin from zero unasked, so there is no set-up.
"""

import asyncio
import random
import time
from collections.abc import Callable, Coroutine
from dataclasses import dataclass

import numpy as np
import scipy.sparse
from problem import Matrix, Vector, derivatives

TOLERANCE = 1e-8
# On a lossy link each message is sent again this often, so that loss costs the server little.
REPEAT_S = 0.005


@dataclass
class Site:
    design: Matrix  # With the intercept's column last.
    labels: Vector
    slow_s: float = 0


@dataclass
class Links:
    least_delay_s: float
    greatest_delay_s: float
    drop: float = 0

    async def carry(self, draw: random.Random) -> None:
        """Returns when the first copy of a message has arrived."""
        arrival = float("inf")
        sent_at = 0.0
        while sent_at < arrival:
            if draw.random() >= self.drop:
                delay = draw.uniform(self.least_delay_s, self.greatest_delay_s)
                arrival = min(arrival, sent_at + delay)
            sent_at += REPEAT_S
        await asyncio.sleep(arrival)


@dataclass
class Fit:
    x: Vector
    iterations: int
    seconds: float


def sums_at(site: Site, loss: str, x: Vector) -> tuple[Vector, Vector]:
    slopes, weights = derivatives(loss, site.design @ x, site.labels)
    hessian = site.design.T @ (scipy.sparse.diags(weights) @ site.design)
    return site.design.T @ slopes, hessian.toarray() if scipy.sparse.issparse(hessian) else hessian


async def newton(sites: list[Site], loss: str, l2: float, links: Links, seed: int) -> Fit:
    draw = random.Random(seed)
    size = sites[0].design.shape[1]
    ridge = np.append(np.full(size - 1, l2 * sum(len(site.labels) for site in sites)), 0)

    async def report(site: Site, x: Vector) -> tuple[Vector, Vector]:
        sums = sums_at(site, loss, x)
        await asyncio.sleep(site.slow_s)
        await links.carry(draw)
        return sums

    async def ask(site: Site, x: Vector) -> tuple[Vector, Vector]:
        await links.carry(draw)
        return await report(site, x)

    start = time.perf_counter()
    x: Vector = np.zeros(size)
    exchange: Callable[..., Coroutine[None, None, tuple[Vector, Vector]]] = report
    for iteration in range(1, 50):
        gradients, hessians = zip(
            *await asyncio.gather(*(exchange(site, x) for site in sites)), strict=True
        )
        step = np.linalg.solve(sum(hessians) + np.diag(ridge), sum(gradients) + ridge * x)
        x = x - step
        exchange = ask
        if np.linalg.norm(step) <= TOLERANCE * np.linalg.norm(x):
            await asyncio.gather(*(links.carry(draw) for _ in sites))
            return Fit(x, iteration, time.perf_counter() - start)
    raise ArithmeticError("the server did not converge")
