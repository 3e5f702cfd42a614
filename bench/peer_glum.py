"""polars and glum on the pooled rows: peer_glum.py PROBLEM TOLERANCE."""

import json
import sys
import time
from pathlib import Path

import numpy as np
import polars
from glum import GeneralizedLinearRegressor


def features_of(frame: polars.DataFrame) -> object:
    """In the form that glum fits soonest: an array by rows, or else a frame with categoricals."""
    texts = [frame[name] for name, kind in frame.schema.items() if kind == polars.String]
    if not texts:
        return frame.to_numpy(order="c")
    # glum cannot take the categoricals of this version of polars.
    return frame.with_columns(c.cast(polars.Enum(c.unique().sort())) for c in texts).to_pandas()


def main() -> None:
    problem = json.loads(Path(sys.argv[1]).read_text())
    is_logistic = problem["loss"] == "logistic"
    model = GeneralizedLinearRegressor(
        family="binomial" if is_logistic else problem["loss"],
        alpha=problem["l2"],
        solver="irls-ls",
        gradient_tol=float(sys.argv[2]),
        drop_first=True,
    )
    start = time.perf_counter()
    frame = polars.scan_csv(problem["files"]).collect()
    labels = frame.drop_in_place("y").to_numpy()
    model.fit(features_of(frame), (labels > 0 if is_logistic else labels).astype(float))
    solve_s = time.perf_counter() - start
    miss = np.append(model.coef_, model.intercept_) - problem["optimum"]
    error = np.linalg.norm(miss) / np.linalg.norm(problem["optimum"])
    print(json.dumps({"error": error, "passes": int(model.n_iter_) + 1, "solve_s": solve_s}))


if __name__ == "__main__":
    main()
