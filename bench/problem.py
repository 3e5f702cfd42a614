"""A problem as the peers see it. It imports little, since their start-up is timed."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.csv
import scipy.sparse
from numpy.typing import NDArray

ACCURACY = 1e-6

Vector = NDArray[np.float64]
Matrix = Any  # A NumPy array or a SciPy sparse matrix.

ROOT = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ.get("ASYSONATA_BUILD", ROOT / "build")).resolve()
REFERENCE = Path(os.environ.get("ASYSONATA_REFERENCE", ROOT.parent / "shared")).resolve()
FOLDER = BUILD / "bench-data"


@dataclass
class Problem:
    """A file for each agent. Labels are -1 and +1 for the logistic loss."""

    name: str
    loss: str
    l2: float
    files: list[str]
    features: int
    optimum: list[float]  # The coefficients, then the intercept; for softmax, each by class.

    @property
    def path(self) -> Path:
        return FOLDER / self.name / "problem.json"

    @staticmethod
    def load(path: Path) -> "Problem":
        return Problem(**json.loads(path.read_text()))

    def error(self, x: Vector) -> float:
        return float(np.linalg.norm(x - self.optimum) / np.linalg.norm(self.optimum))

    def read(self, agent: int) -> tuple[Matrix, Vector]:
        file = self.files[agent]
        if not file.endswith(".csv"):  # The peers are spared the parsing of sparse text.
            return scipy.sparse.load_npz(f"{file}.npz"), np.load(f"{file}.npy")
        *columns, labels = (column.to_numpy() for column in pyarrow.csv.read_csv(file).columns)
        return np.array(columns, dtype=float).T, labels.astype(float)


def derivatives(loss: str, margins: Vector, labels: Vector) -> tuple[Vector, Vector]:
    """The first two of each row's term, in its margin."""
    if loss == "least_squares":
        return margins - labels, np.ones_like(margins)
    if loss == "poisson":
        return np.exp(margins) - labels, np.exp(margins)
    wrong = (1 - np.tanh(labels * margins / 2)) / 2
    return -labels * wrong, wrong * (1 - wrong)


def with_ones(matrix: Matrix) -> Matrix:
    ones = np.ones((matrix.shape[0], 1))
    if scipy.sparse.issparse(matrix):
        return scipy.sparse.hstack([matrix, ones], format="csr")
    return np.hstack([matrix, ones])
