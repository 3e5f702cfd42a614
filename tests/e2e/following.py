"""Daemons that follow files which the test goes on writing, and the pooled fit of those rows."""

import contextlib
import threading

import grpc
import numpy as np
import pooled
import stubs
from by_hand import Daemons
from harness import append, relative_error, wait_until, write_csv

FEATURES = 3
HEADER = [f"x{column}" for column in range(FEATURES)] + ["y"]


class Fleet(Daemons):
    """Agents s0, s1, ... of `task: follow`. `rows` holds what the test has written to each file."""

    def __init__(self, folder, agents, loss="logistic", window=None, **keys):
        self.loss = loss
        self.window = window
        matrix, labels = pooled.draw_rows(loss, 20_000, FEATURES, seed=3)
        self.supply = np.column_stack([matrix, labels]).tolist()
        self.rows = {}
        self.folder = folder
        spec = {
            "task": "follow",
            "model": {"loss": loss},
            "data": {"window": window} if window else {},
            "agents": [self.entry(f"s{i}") for i in range(agents)],
            "solver": {"absent_after_s": 1},
        }
        super().__init__(folder, {**spec, **keys})

    def entry(self, agent):
        self.replace(agent, 60)
        return {"id": agent, "data": str(self.path(agent))}

    def path(self, agent):
        return self.folder / f"{agent}.csv"

    def draw(self, count):
        rows, self.supply = self.supply[:count], self.supply[count:]
        return rows

    def replace(self, agent, count):
        self.rows[agent] = self.draw(count)
        write_csv(self.folder / "next.csv", HEADER, self.rows[agent]).rename(self.path(agent))

    def add(self, agent, count):
        rows = self.draw(count)
        self.rows[agent] += rows
        append(self.path(agent), "".join(line_of(row) for row in rows))

    def pooled_fit(self, members):
        rows = np.vstack([self.rows[agent][-(self.window or 0) :] for agent in members])
        return {**pooled.solve(self.loss, rows[:, :-1], rows[:, -1]), "rows": len(rows)}

    def await_fit(self, members=None):
        """Until each member has settled on the fit of their rows. Returns the first's result."""
        members = list(members or self.addresses)
        expected = self.pooled_fit(members)
        missing = [agent for agent in self.addresses if agent not in members]

        def has_it(result):
            now = (result.get("settled"), result.get("rows"), result.get("missing"))
            return now == (True, expected["rows"], missing) and is_near(result, expected)

        wait_until(lambda: all(has_it(self.result(each)) for each in members), f"{members} to fit")
        result = self.result(members[0])
        assert (result["status"], result["all_reduces"]) == ("tracking", 0)
        assert result["stale"] or not missing
        return result


def line_of(row):
    return ",".join(map(repr, row)) + "\n"


def is_near(result, expected):
    same_terms = result.get("coefficients", {}).keys() == expected["coefficients"].keys()
    return same_terms and relative_error(result, expected) <= 1e-6


@contextlib.contextmanager
def streamed(address):
    """The growing list of all that WatchEstimate sends."""
    estimates = []
    with stubs.dial(address) as channel:
        call = stubs.control_rpc.ControlStub(channel).WatchEstimate(stubs.control.EstimateRequest())

        def read():
            with contextlib.suppress(grpc.RpcError):
                for estimate in call:
                    estimates.append(estimate)

        reader = threading.Thread(target=read)
        reader.start()
        try:
            wait_until(lambda: estimates, "the first estimate")
            yield estimates
        finally:
            call.cancel()
            reader.join()
