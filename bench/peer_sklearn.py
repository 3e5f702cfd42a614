"""pandas and scikit-learn's newton-cholesky on the pooled rows: peer_sklearn.py PROBLEM."""

import json
import sys
import time
from pathlib import Path

import numpy as np
import pandas
from sklearn.linear_model import LogisticRegression


def main() -> None:
    problem = json.loads(Path(sys.argv[1]).read_text())
    frame = pandas.concat(pandas.read_csv(file, engine="pyarrow") for file in problem["files"])
    labels = frame.pop("y")
    start = time.perf_counter()
    model = LogisticRegression(C=np.inf, solver="newton-cholesky", tol=1e-6).fit(frame, labels)
    solve_s = time.perf_counter() - start
    miss = np.append(model.coef_, model.intercept_) - problem["optimum"]
    error = np.linalg.norm(miss) / np.linalg.norm(problem["optimum"])
    print(json.dumps({"error": error, "passes": int(model.n_iter_[0]) + 1, "solve_s": solve_s}))


if __name__ == "__main__":
    main()
