"""A drawn study at several sites, whose files a test spoils, and the answer for the clean rows."""

import json

import numpy as np
from harness import asysonata, relative_error, write_spec
from pooled import solve

HEADER = ["age", "ward", "smoker", "died"]
WARDS = ["acute", "général", "rehab"]
ROWS_A_SITE = 50


class Study:
    def __init__(self, folder, ids=("oslo", "lyon", "graz"), seed=3):
        random = np.random.default_rng(seed)
        count = ROWS_A_SITE * len(ids)
        ages = random.integers(20, 90, count)
        wards, smokers = random.integers(0, 3, count), random.integers(0, 2, count)
        self.matrix = np.column_stack([ages, wards == 1, wards == 2, smokers]).astype(float)
        margins = self.matrix @ [0.03, 0.5, -0.4, 0.7] - 2
        self.labels = (random.random(count) < 1 / (1 + np.exp(-margins))).astype(int)
        rows = [
            [str(age), WARDS[ward], ["no", "yes"][smoker], ["no", "yes"][label]]
            for age, ward, smoker, label in zip(ages, wards, smokers, self.labels, strict=True)
        ]
        self.folder = folder
        self.tables = {
            site: [list(HEADER), *rows[ROWS_A_SITE * k : ROWS_A_SITE * (k + 1)]]
            for k, site in enumerate(ids)
        }
        self.agents = {site: {"id": site, "data": f"{site}.csv"} for site in ids}
        self.data = {"label": "died"}
        self.model = {"loss": "logistic"}

    def respell(self, site, column, spellings):
        for row in self.tables[site][1:]:
            cell = row[HEADER.index(column)]
            row[HEADER.index(column)] = spellings.get(cell, cell)

    def spec(self):
        for site, rows in self.tables.items():
            (self.folder / f"{site}.csv").write_text("".join(",".join(r) + "\n" for r in rows))
        return {"model": self.model, "data": self.data, "agents": list(self.agents.values())}

    def call(self, command, *flags):
        return asysonata(command, write_spec(self.folder, self.spec()), *flags)

    def simulate(self):
        done = self.call("simulate", "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    def expected(self, without=()):
        """The pooled answer, with the rows of these indices left out."""
        kept = np.delete(np.arange(len(self.labels)), list(without))
        answer = solve("logistic", self.matrix[kept], self.labels[kept])
        names = ["age", "ward=général", "ward=rehab", "smoker=yes"]
        answer["coefficients"] = dict(zip(names, answer["coefficients"].values(), strict=True))
        return answer

    def assert_clean_answer(self, without=()):
        """Returns the warnings."""
        result = self.simulate()
        assert relative_error(result, self.expected(without)) <= 1e-6
        return result["warnings"]
