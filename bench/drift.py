"""`task: follow` under steady drift, beside a central server on the same links, and over time."""

import asyncio
import random
import time
from dataclasses import dataclass

import numpy as np
from live_fleet import FEATURES, LiveFleet, error_of
from peer_server import TOLERANCE, Links, Site, sums_at
from problem import Vector, with_ones

SITES = 5
ABSENT_AFTER_S = 1.0
TICK_S = 0.1
ROWS_A_TICK = 5
# The first site is down for the last tenth of each cycle.
CYCLE_S = 30


class Server:
    """Asks the sites for their sums without a pause, and sends each model with the next request.

    It either refits to the tolerance on the rows as they were when it began, or takes one Newton
    step on the newest rows. It waits for a silent site as long as the agents do, once.
    """

    def __init__(self, fleet: LiveFleet, links: Links, refits: bool) -> None:
        self.fleet = fleet
        self.links = links
        self.refits = refits
        self.draw = random.Random(1)
        self.model = fleet.optimum()
        self.at_sites = [self.model] * SITES
        self.members = set(range(SITES))

    async def ask(self, site: int, x: Vector, held: dict[int, Site]) -> tuple[Vector, Vector]:
        model = self.model
        await self.links.carry(self.draw)
        if site not in self.fleet.processes:
            self.members.discard(site)
            await asyncio.sleep(ABSENT_AFTER_S)
            return np.zeros(FEATURES + 1), np.zeros((FEATURES + 1, FEATURES + 1))
        self.at_sites[site] = model
        rows = self.fleet.windows[site]
        sums = sums_at(
            held.setdefault(site, Site(with_ones(rows[:, :-1]), rows[:, -1])), "logistic", x
        )
        await self.links.carry(self.draw)
        return sums

    async def run(self) -> None:
        while True:
            self.members |= set(self.fleet.processes)
            held: dict[int, Site] = {}
            x = self.model
            while True:
                replies = await asyncio.gather(*(self.ask(site, x, held) for site in self.members))
                gradients, hessians = zip(*replies, strict=True)
                step = np.linalg.solve(sum(hessians), sum(gradients))
                x = x - step
                if not self.refits or np.linalg.norm(step) <= TOLERANCE * np.linalg.norm(x):
                    break
            self.model = x


async def errors_under_drift(topology: str, delay_ms: float, cycles: int) -> dict[str, Vector]:
    """At every tick, each contender's mean error over the sites that never go down."""
    blocks = {"graph": {"topology": topology}, "faults": {"delay_ms": delay_ms}}
    with LiveFleet(SITES, ABSENT_AFTER_S, **blocks).running() as fleet:
        links = Links(delay_ms / 1000, delay_ms / 1000)
        servers = {
            "a server that refits": Server(fleet, links, refits=True),
            "a server that takes single steps": Server(fleet, links, refits=False),
        }
        tasks = [asyncio.create_task(server.run()) for server in servers.values()]
        errors: dict[str, list[float]] = {name: [] for name in ("asysonata", *servers)}
        start = time.perf_counter()
        for tick in range(round(cycles * CYCLE_S / TICK_S)):
            is_down = tick * TICK_S % CYCLE_S >= 0.9 * CYCLE_S
            if is_down == (0 in fleet.processes):
                (fleet.kill if is_down else fleet.start)(0)
            for site in range(SITES):
                fleet.append(site, ROWS_A_TICK, tick * TICK_S)
            # The samples fall anywhere between two ticks.
            await asyncio.sleep(
                start + (tick + fleet.random.random()) * TICK_S - time.perf_counter()
            )
            optimum = fleet.optimum()
            steady = range(1, SITES)
            errors["asysonata"].append(float(np.mean([fleet.error_at(k, optimum) for k in steady])))
            for name, server in servers.items():
                errors[name].append(
                    float(np.mean([error_of(server.at_sites[k], optimum) for k in steady]))
                )
            await asyncio.sleep(start + (tick + 1) * TICK_S - time.perf_counter())
        for task in tasks:
            task.cancel()
    return {name: np.array(values) for name, values in errors.items()}


@dataclass
class Reactions:
    append_s: float
    kill_s: float  # Beyond `absent_after_s`.
    idle_share: float  # Of a core, an agent.


def time_reactions(topology: str, absent_after_s: float, repeats: int) -> Reactions:
    """The longest of so many trials, with a fifth of all messages lost."""
    blocks = {"graph": {"topology": topology}, "faults": {"drop": 0.2}}
    with LiveFleet(8, absent_after_s, **blocks).running() as fleet:
        appends, kills = [], []
        for trial in range(repeats):
            fleet.append(trial % 8, 100, at_s=30)
            appends.append(fleet.seconds_to_reach(1e-6))
            if topology == "ring":  # It falls apart without any one agent.
                continue
            fleet.kill(trial % 8)
            kills.append(fleet.seconds_to_reach(1e-6) - absent_after_s)
            fleet.start(trial % 8)
            fleet.seconds_to_reach(1e-6, settled=True)
        fleet.seconds_to_reach(1e-6, settled=True)

        def cpu_s() -> Vector:
            return np.array([sum(each.cpu_times()[:2]) for each in fleet.processes.values()])

        time.sleep(5)
        before = cpu_s()
        time.sleep(20)
        return Reactions(max(appends), max(kills, default=0), float(np.max(cpu_s() - before)) / 20)


@dataclass
class Vitals:
    error: float
    memory_mb: float
    descriptors: int


def endure(minutes: int) -> list[Vitals]:
    """The worst of any agent that is never killed, once the rows have paused after each minute."""
    with LiveFleet(SITES, ABSENT_AFTER_S, faults={"drop": 0.2}).running() as fleet:
        vitals = []
        for minute in range(minutes):
            for tick in range(round(60 / TICK_S)):
                if tick in (200, 260):
                    (fleet.kill if 0 in fleet.processes else fleet.start)(0)
                for site in range(SITES):
                    fleet.append(site, 4 * ROWS_A_TICK, 60 * minute + tick * TICK_S)
                time.sleep(TICK_S)
            fleet.seconds_to_reach(1e-6, settled=True)
            optimum = fleet.optimum()
            steady = [fleet.processes[site] for site in range(1, SITES)]
            vitals.append(
                Vitals(
                    max(fleet.error_at(site, optimum) for site in range(1, SITES)),
                    max(process.memory_info().rss for process in steady) / 1e6,
                    max(process.num_fds() for process in steady),
                )
            )
        return vitals
