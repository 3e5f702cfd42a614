"""The benchmark's problems: their files, and their optimum by a pooled Newton solve."""

import json
from collections.abc import Callable

import numpy as np
import pyarrow
import pyarrow.csv
import scipy.sparse
import scipy.sparse.linalg
from problem import FOLDER, REFERENCE, Matrix, Problem, Vector, derivatives, with_ones
from scipy.special import expit
from sklearn.datasets import dump_svmlight_file, load_svmlight_file


def pooled_optimum(loss: str, design: Matrix, labels: Vector, ridge: Vector) -> Vector:
    """Minimises the rows' terms plus ridge . x^2 / 2. The design has the intercept's column."""
    x: Vector = np.zeros(design.shape[1])
    for _ in range(50):
        slopes, weights = derivatives(loss, design @ x, labels)
        gradient = design.T @ slopes + ridge * x
        if scipy.sparse.issparse(design):
            as_operator = scipy.sparse.linalg.aslinearoperator
            weighted = as_operator(design.T) @ as_operator(scipy.sparse.diags(weights) @ design)
            hessian = weighted + as_operator(scipy.sparse.diags(ridge))
            step = scipy.sparse.linalg.cg(hessian, gradient, rtol=1e-8)[0]
        else:
            step = np.linalg.solve(design.T * weights @ design + np.diag(ridge), gradient)
        x = x - step
        if np.linalg.norm(step) < 1e-10 * np.linalg.norm(x):
            return x
    raise ArithmeticError("the pooled solve did not converge")


def prepare(
    name: str, loss: str, l2: float, agents: int, rows: Callable[[], tuple[Matrix, Vector]]
) -> Problem:
    """Writes the files and solves the problem, unless an earlier run has."""
    folder = FOLDER / name
    if (folder / "problem.json").exists():
        return Problem.load(folder / "problem.json")
    folder.mkdir(parents=True, exist_ok=True)
    matrix, labels = rows()
    features = matrix.shape[1]
    files = []
    for agent, part in enumerate(np.array_split(np.arange(len(labels)), agents)):
        if scipy.sparse.issparse(matrix):
            files.append(str(folder / f"{agent}.svm"))
            dump_svmlight_file(matrix[part], labels[part], files[-1], zero_based=False)
            scipy.sparse.save_npz(f"{files[-1]}.npz", matrix[part], compressed=False)
            np.save(f"{files[-1]}.npy", labels[part])
        else:
            files.append(str(folder / f"{agent}.csv"))
            columns = {f"x{k}": matrix[part, k] for k in range(features)}
            pyarrow.csv.write_csv(pyarrow.table({**columns, "y": labels[part]}), files[-1])
    ridge = np.append(np.full(features, l2 * len(labels)), 0)
    optimum = pooled_optimum(loss, with_ones(matrix), labels, ridge)
    problem = Problem(name, loss, l2, files, features, optimum.tolist())
    problem.path.write_text(json.dumps(vars(problem)))
    return problem


def published(file: str, l2: float, agents: int) -> Problem:
    def rows() -> tuple[Matrix, Vector]:
        matrix, labels = load_svmlight_file(REFERENCE / "data" / file, zero_based=False)
        return matrix, labels

    return prepare(f"{file}-{agents}", "logistic", l2, agents, rows)


def draw_labels(margins: Vector, random: np.random.Generator) -> Vector:
    return np.where(random.random(len(margins)) < expit(margins), 1.0, -1.0)


def dense(count: int, features: int = 50, agents: int = 4) -> Problem:
    """Neighbouring columns correlate by 0.9, and scales run from 0.1 to 1,000."""

    def rows() -> tuple[Matrix, Vector]:
        random = np.random.default_rng(1)
        lags = np.abs(np.subtract.outer(np.arange(features), np.arange(features)))
        standard = random.normal(size=(count, features)) @ np.linalg.cholesky(0.9**lags).T
        labels = draw_labels(standard @ random.normal(size=features) / features**0.5, random)
        scales = np.geomspace(0.1, 1000, features)
        digits = 10.0 ** (6 - np.ceil(np.log10(scales)))
        return np.round((standard + 1) * scales * digits) / digits, labels

    return prepare(f"dense-{count}x{features}-{agents}", "logistic", 0, agents, rows)


def sparse(features: int) -> Problem:
    """20,000 rows of 50 entries."""

    def rows() -> tuple[Matrix, Vector]:
        random = np.random.default_rng(2)
        columns = random.integers(features, size=1_000_000)
        columns[0] = features - 1
        places = (np.repeat(np.arange(20_000), 50), columns)
        matrix = scipy.sparse.csr_matrix((np.full(len(columns), 0.125), places))
        return matrix, draw_labels(matrix @ random.normal(size=features), random)

    return prepare(f"sparse-{features}", "logistic", 1e-4, 4, rows)


def papers_least_squares() -> Problem:
    """As in section V: 30 rows an agent, 200 Gaussian features, and noise of variance 0.04."""

    def rows() -> tuple[Matrix, Vector]:
        random = np.random.default_rng(3)
        matrix = random.normal(size=(8 * 30, 200))
        return matrix, matrix @ random.normal(size=200) + 0.2 * random.normal(size=len(matrix))

    return prepare("least-squares", "least_squares", 0, 8, rows)
