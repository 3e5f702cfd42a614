"""The benchmark's problems: their files, and their optimum by a pooled Newton solve."""

import json
from collections.abc import Callable

import numpy as np
import pyarrow
import pyarrow.compute
import pyarrow.csv
import scipy.sparse
import scipy.sparse.linalg
from problem import FOLDER, REFERENCE, Matrix, Problem, Vector, derivatives, with_ones
from scipy.special import expit, softmax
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


def softmax_optimum(design: Matrix, labels: Vector, ridge: Vector) -> Vector:
    """Likewise for classes 0, 1, ...: a term's coefficients lie together, and sum to zero."""
    chosen = np.equal.outer(labels, np.unique(labels))
    terms, classes = design.shape[1], chosen.shape[1]
    x = np.zeros((terms, classes))
    # Adding to all of a term's coefficients alike changes no chance, so this pins their sum.
    pinned = np.kron(np.eye(terms), np.ones((classes, classes)))
    for _ in range(50):
        chances = softmax(design @ x, axis=1)
        gradient = design.T @ (chances - chosen) + ridge[:, None] * x
        products = (design[:, :, None] * chances[:, None, :]).reshape(len(labels), -1)
        hessian = pinned + np.diag(np.repeat(ridge, classes)) - products.T @ products
        for k in range(classes):
            hessian[k::classes, k::classes] += design.T * chances[:, k] @ design
        step = np.linalg.solve(hessian, gradient.ravel()).reshape(x.shape)
        x -= step / max(1, np.abs(step).max())
        if np.linalg.norm(step) < 1e-10 * np.linalg.norm(x):
            return x.ravel()
    raise ArithmeticError("the pooled solve did not converge")


def with_indicators(table: pyarrow.Table) -> Matrix:
    """Each level of a text column but the first becomes a feature."""
    parts = []
    for column in table.columns:
        if pyarrow.types.is_string(column.type):
            levels = pyarrow.compute.unique(column).sort()
            codes = pyarrow.compute.index_in(column, levels).to_numpy()
            parts.append(scipy.sparse.identity(len(levels), format="csr")[codes][:, 1:])
        else:
            parts.append(scipy.sparse.csr_matrix(column.to_numpy()[:, None]))
    return scipy.sparse.hstack(parts, format="csr")


def prepare(
    name: str, loss: str, l2: float, agents: int, rows: Callable[[], tuple[Matrix, Vector]]
) -> Problem:
    """Writes the files and solves the problem, unless an earlier run has.

    `rows` gives the labels, and before them a matrix or else a table that may have text columns.
    """
    folder = FOLDER / name
    if (folder / "problem.json").exists():
        return Problem.load(folder / "problem.json")
    folder.mkdir(parents=True, exist_ok=True)
    matrix, labels = rows()
    table = None
    if isinstance(matrix, pyarrow.Table):
        table, matrix = matrix, with_indicators(matrix)
    elif not scipy.sparse.issparse(matrix):
        table = pyarrow.table({f"x{k}": column for k, column in enumerate(matrix.T)})
    features = matrix.shape[1]
    files = []
    for agent, part in enumerate(np.array_split(np.arange(len(labels)), agents)):
        if table is None:
            files.append(str(folder / f"{agent}.svm"))
            dump_svmlight_file(matrix[part], labels[part], files[-1], zero_based=False)
            scipy.sparse.save_npz(f"{files[-1]}.npz", matrix[part], compressed=False)
            np.save(f"{files[-1]}.npy", labels[part])
        else:
            files.append(str(folder / f"{agent}.csv"))
            own = table.take(part).append_column("y", [labels[part]])
            pyarrow.csv.write_csv(own, files[-1], pyarrow.csv.WriteOptions(quoting_style="none"))
    ridge = np.append(np.full(features, l2 * len(labels)), 0.0)
    if loss == "softmax":
        optimum = softmax_optimum(with_ones(matrix), labels, ridge)
    else:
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


def categorical() -> Problem:
    """A million counts, by four numbers and six texts of 6 to 100 unequally common levels."""

    def rows() -> tuple[Matrix, Vector]:
        random = np.random.default_rng(4)
        count = 1_000_000
        columns = {}
        margins = np.full(count, -0.5)
        for k, levels in enumerate((6, 10, 12, 20, 50, 100)):
            shares = 1 / np.sqrt(np.arange(1, levels + 1))
            codes = random.choice(levels, size=count, p=shares / shares.sum())
            columns[f"c{k}"] = pyarrow.array([f"level{n}" for n in range(levels)]).take(codes)
            margins += 0.2 * random.normal(size=levels)[codes]
        for k, scale in enumerate((1, 10, 100, 1000)):
            standard = random.normal(size=count)
            columns[f"x{k}"] = np.round((standard + 1) * scale, 5 - k)
            margins += 0.2 * random.normal() * standard
        return pyarrow.table(columns), random.poisson(np.exp(margins)).astype(float)

    return prepare("categorical", "poisson", 0, 4, rows)


def many_classes(classes: int) -> Problem:
    """20,000 rows of 10 features, so that each class has 11 parameters."""

    def rows() -> tuple[Matrix, Vector]:
        random = np.random.default_rng(5)
        matrix = np.round(random.normal(size=(20_000, 10)), 5)
        margins = 0.5 * matrix @ random.normal(size=(10, classes))
        return matrix, np.argmax(margins + random.gumbel(size=margins.shape), axis=1).astype(float)

    return prepare(f"classes-{classes}", "softmax", 1e-4, 4, rows)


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
