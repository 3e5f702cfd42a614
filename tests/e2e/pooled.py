"""Synthetic sites and a pooled Newton solve in NumPy, which share no code with the product."""

import numpy as np
from harness import run_job, write_csv


def draw_rows(loss, rows, features, seed):
    random = np.random.default_rng(seed)
    matrix = random.normal(size=(rows, features))
    margin = matrix @ random.normal(size=features) / np.sqrt(features) + 0.3
    if loss == "logistic":
        return matrix, (random.random(rows) < 1 / (1 + np.exp(-margin))).astype(float)
    if loss == "poisson":
        return matrix, random.poisson(np.exp(margin)).astype(float)
    return matrix, margin + 0.5 * random.normal(size=rows)


def write_sites(folder, matrix, labels, sizes):
    """Splits the rows into files with columns x0, x1, ..., y; returns the spec's `agents`."""
    header = [f"x{column}" for column in range(matrix.shape[1])] + ["y"]
    parts = np.split(np.column_stack([matrix, labels]), np.cumsum(sizes)[:-1])
    return [
        {"id": f"site-{i}", "data": str(write_csv(folder / f"site-{i}.csv", header, part.tolist()))}
        for i, part in enumerate(parts)
    ]


def solve(loss, matrix, labels, l2=0.0):
    """The pooled optimum, in the shape of a result. Logistic labels are 0 and 1."""
    centre, scale = matrix.mean(axis=0), matrix.std(axis=0)
    design = np.column_stack([(matrix - centre) / scale, np.ones(len(labels))])
    penalty = len(labels) * l2 * np.append(scale**-2, 0)
    x = np.zeros(design.shape[1])
    if loss == "poisson":
        x[-1] = np.log(labels.mean())
    for _ in range(60):
        margin = design @ x
        if loss == "logistic":
            mean = (1 + np.tanh(margin / 2)) / 2
            weight = mean * (1 - mean)
        elif loss == "poisson":
            mean = weight = np.exp(margin)
        else:
            mean, weight = margin, np.ones(len(labels))
        hessian = design.T @ (design * weight[:, None]) + np.diag(penalty)
        x -= np.linalg.solve(hessian, design.T @ (mean - labels) + penalty * x)
    slopes = x[:-1] / scale
    return {
        "coefficients": {f"x{column}": value for column, value in enumerate(slopes)},
        "intercept": x[-1] - slopes @ centre,
    }


def synthetic_job(folder, sizes, loss="logistic", features=5, l2=0.0, seed=1):
    """Writes one file a site and returns (spec, expected result)."""
    matrix, labels = draw_rows(loss, sum(sizes), features, seed)
    spec = {"model": {"loss": loss, "l2": l2}, "agents": write_sites(folder, matrix, labels, sizes)}
    return spec, solve(loss, matrix, labels, l2)


def fit_rows(folder, loss, matrix, labels, l2=0.0, exit_status=0):
    sizes = [len(part) for part in np.array_split(labels, 4)]
    spec = {"model": {"loss": loss, "l2": l2}, "agents": write_sites(folder, matrix, labels, sizes)}
    return run_job(folder, spec, exit_status=exit_status)


def predictions(model, matrix):
    return matrix @ list(model["coefficients"].values()) + model["intercept"]
