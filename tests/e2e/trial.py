"""A drawn trial at three sites, with a label for every family, and the means to fit it."""

import numpy as np
import pandas as pd
from harness import asysonata, run_job, write_spec

INTERCEPT = "(intercept)"
# The features of `age + dose + ward`.
USUAL = ["age", "dose", "ward=medical", "ward=surgery"]
TRANSFORMS = {
    INTERCEPT: lambda frame: np.ones(len(frame)),
    "log(dose)": lambda frame: np.log(frame.dose),
    "sqrt(dose)": lambda frame: np.sqrt(frame.dose),
    "I(age^2)": lambda frame: frame.age**2,
}
# What may be added to a spec with no effect on its answer.
CONDITIONS = {
    "plain": {},
    "drop": {"faults": {"drop": 0.3}},
    "secure": {"privacy": {"secure_sums": True}},
}


def draw_trial():
    """Each patient has four rows, at one site. The sites differ, and north lacks a ward."""
    random = np.random.default_rng(15)
    site = np.repeat(["north", "east", "west"], [120, 200, 160])
    count = len(site)
    ward = random.choice(["intensive", "medical", "surgery"], count)
    ward[(site == "north") & (ward == "intensive")] = "medical"
    age = np.round(random.normal(55, 10, count) + 6 * (site == "west"), 1)
    dose = np.round(0.1 + random.gamma(2, 0.5, count), 3)
    frailty = np.repeat(random.normal(0, 0.3, count // 4), 4)
    margin = 0.03 * (age - 55) - 0.4 * dose + 0.5 * (ward == "surgery") + frailty
    years = np.round(random.uniform(0.5, 3, count), 2)
    trials = random.integers(1, 9, count)
    cured = random.binomial(trials, 1 / (1 + np.exp(-margin)))
    time = np.ceil(random.exponential(12 * np.exp(-margin)))
    utilities = np.outer(margin, [1, -1, 0.3]) + random.gumbel(size=(count, 3))
    columns = {
        "clinic": site,
        "patient": [f"p{row // 4}" for row in range(count)],
        "age": age,
        "dose": dose,
        "ward": ward,
        "sex": random.choice(["f", "m"], count),
        "grade": random.integers(1, 4, count),
        "years": years,
        "weight": random.integers(1, 5, count),
        "share": np.round(random.uniform(0.2, 2, count), 2),
        "score": np.round(margin + random.normal(size=count), 4),
        "ill": (margin + random.logistic(size=count) > 0).astype(int),
        "visits": random.poisson(years * np.exp(margin)),
        "days": random.poisson(random.gamma(1.5, 3 * years * np.exp(margin))),
        "cost": np.round(0.01 + random.gamma(3, np.exp(margin / 2)), 4),
        "cured": cured,
        "uncured": trials - cured,
        "fate": np.array(["ward", "home", "hospice"])[utilities.argmax(axis=1)],
        "entry": np.floor(time * random.random(count)) * (random.random(count) < 0.5),
        "time": time,
        "died": (random.random(count) < 0.7).astype(int),
    }
    return pd.DataFrame(columns)


def design_of(frame, names):
    """The features of these names, as the product spells them."""

    def factor(name):
        if name in TRANSFORMS:
            return TRANSFORMS[name](frame)
        column, _, level = name.partition("=")
        values = frame["clinic" if column == "site" else column]
        return values.astype(str) == level if level else values

    columns = {name: np.prod([factor(part) for part in name.split(":")], axis=0) for name in names}
    return pd.DataFrame(columns, index=frame.index, dtype=float)


def spec_of(folder, frame, **blocks):
    """Writes a file for each clinic."""
    agents = []
    for site, rows in frame.groupby("clinic", sort=False):
        rows.drop(columns="clinic").to_csv(folder / f"{site}.csv", index=False)
        agents.append({"id": site, "data": str(folder / f"{site}.csv")})
    return {**blocks, "agents": agents}


def fit_trial(folder, frame, model, **blocks):
    result = run_job(folder, spec_of(folder, frame, model=model, **blocks))
    assert result["status"] == "converged", result["message"]
    return result


def refusal(folder, frame, model, **blocks):
    """All that `run` says of a job that it must refuse as bad input."""
    spec = write_spec(folder, spec_of(folder, frame, model=model, **blocks))
    done = asysonata("run", spec, "--out", folder / "out")
    assert done.returncode == 2, done.stderr
    return done.stdout + done.stderr
