"""glum's elastic net on pooled sparse rows: peer_glum_lasso.py PROBLEM L1 L2 TOLERANCE."""

import json
import sys
import time
from pathlib import Path

import numpy as np
import scipy.sparse
from glum import GeneralizedLinearRegressor
from problem import Problem


def main() -> None:
    problem = Problem.load(Path(sys.argv[1]))
    l1, l2, tolerance = map(float, sys.argv[2:])
    model = GeneralizedLinearRegressor(
        family="binomial",
        alpha=l1 + l2,
        l1_ratio=l1 / (l1 + l2),
        solver="irls-cd",
        gradient_tol=tolerance,
    )
    start = time.perf_counter()
    matrices, labels = zip(*map(problem.read, range(len(problem.files))), strict=True)
    model.fit(scipy.sparse.vstack(matrices).tocsc(), (np.hstack(labels) > 0).astype(float))
    solve_s = time.perf_counter() - start
    point = np.append(model.coef_, model.intercept_).tolist()
    print(json.dumps({"point": point, "passes": int(model.n_iter_) + 1, "solve_s": solve_s}))


if __name__ == "__main__":
    main()
