"""Logistic fits with an L1 penalty, by the product and by glum.

Where columns are collinear the minimiser need not be unique, but its margins are. So the error is
that of the margins.
"""

import json
import sys
from dataclasses import dataclass

import numpy as np
import scipy.sparse
from contenders import HERE, LAUNCHER
from measure import Contender, Outcome, run_once
from problem import ACCURACY, FOLDER, Matrix, Problem, Vector, derivatives, with_ones


def penalised_step(hessian: Matrix, gradient: Vector, x: Vector, l1: Vector) -> Vector:
    """Coordinate descent on the quadratic model at x. Returns where it ends."""
    x, gradient = x.copy(), gradient.copy()
    for _ in range(500):
        for j in np.flatnonzero(np.diag(hessian)):
            pull = hessian[j, j] * x[j] - gradient[j]
            moved = np.sign(pull) * max(abs(pull) - l1[j], 0) / hessian[j, j]
            gradient += (moved - x[j]) * hessian[j]
            x[j] = moved
    return x


def lasso_optimum(design: Matrix, labels: Vector, l1: Vector, l2: Vector) -> Vector:
    """Proximal Newton, until the conditions for a minimum hold to rounding."""
    x: Vector = np.zeros(design.shape[1])
    for _ in range(200):
        slopes, weights = derivatives("logistic", design @ x, labels)
        gradient = design.T @ slopes / len(labels) + l2 * x
        excess = np.where(x == 0, np.abs(gradient) - l1, np.abs(gradient + l1 * np.sign(x)))
        if excess.max() < 1e-13:
            return x
        hessian = (design.T @ scipy.sparse.diags(weights / len(labels)) @ design).toarray()
        x = penalised_step(hessian + np.diag(l2), gradient, x, l1)
    raise ArithmeticError("the pooled solve did not converge")


@dataclass
class Lasso:
    rows: Problem  # Its penalty and its optimum play no part.
    l1: float
    l2: float

    def __post_init__(self) -> None:
        matrices, labels = zip(*map(self.rows.read, range(len(self.rows.files))), strict=True)
        self.design = with_ones(scipy.sparse.vstack(matrices))
        penalised = np.append(np.ones(self.rows.features), 0.0)
        penalties = (self.l1 * penalised, self.l2 * penalised)
        self.margins = self.design @ lasso_optimum(self.design, np.hstack(labels), *penalties)

    def error(self, point: list[float]) -> float:
        miss = self.design @ np.array(point) - self.margins
        return float(np.linalg.norm(miss) / np.linalg.norm(self.margins))

    def product(self) -> Contender:
        def judge(output: str) -> Outcome:
            result = json.loads(output)
            error = self.error([*result["coefficients"].values(), result["intercept"]])
            return Outcome(error, result["passes"], result["messages"]["bytes_sent"])

        spec = self.rows.path.with_name(f"l1-{self.l1}-l2-{self.l2}.yaml")
        agents = [{"id": f"site-{k}", "data": file} for k, file in enumerate(self.rows.files)]
        model = {"loss": "logistic", "l1": self.l1, "l2": self.l2}
        spec.write_text(json.dumps({"model": model, "agents": agents}))
        command = [LAUNCHER, "run", str(spec), "--out", str(FOLDER / "out"), "--json"]
        return Contender("asysonata", command, judge, len(agents))

    def glum(self) -> Contender:
        """With the loosest tolerance that brings it near enough."""

        def judge(output: str) -> Outcome:
            fit = json.loads(output)
            return Outcome(self.error(fit["point"]), fit["passes"], solve_s=fit["solve_s"])

        program = [sys.executable, str(HERE / "peer_glum_lasso.py"), str(self.rows.path)]
        for tolerance in ("1e-4", "1e-5", "1e-6", "1e-7", "1e-8", "1e-9", "1e-10"):
            command = [*program, str(self.l1), str(self.l2), tolerance]
            contender = Contender(f"glum, to {tolerance}", command, judge)
            if run_once(contender, 0, weigh=False).error <= ACCURACY:
                break
        return contender
