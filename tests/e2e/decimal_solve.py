"""A pooled Newton solve in 80-digit decimals, for problems that doubles get wrong."""

from decimal import Decimal, localcontext

import numpy as np


def derivatives(loss, margin, label):
    if loss == "least_squares":
        return margin - label, Decimal(1)
    growth = max(min(margin, Decimal(5000)), Decimal(-5000)).exp()
    if loss == "poisson":
        return growth - label, growth
    return (-1 if label else growth) / (1 + growth), growth / (1 + growth) ** 2


def inverse_of(matrix):
    size = len(matrix)
    table = np.hstack([matrix, np.eye(size, dtype=int).astype(object)])
    for k in range(size):
        table[k] = table[k] / table[k, k]
        for i in set(range(size)) - {k}:
            table[i] = table[i] - table[i, k] * table[k]
    return table[:, size:]


def solve_exactly(loss, matrix, labels, l2=0.0):
    """The optimum and its standard errors, the intercept last, for the cells as a file has them."""
    with localcontext() as context:
        context.prec = 80
        cells = np.column_stack([matrix, np.ones(len(labels)), labels]).tolist()
        table = np.array([[Decimal(str(cell)) for cell in row] for row in cells])
        design, labels = table[:, :-1], table[:, -1]
        ridge = np.array([Decimal(str(l2)) * len(labels)] * matrix.shape[1] + [0])
        x = np.array([Decimal(0)] * design.shape[1])
        for _ in range(400):
            margins = design @ x
            slopes, weights = np.array(
                [derivatives(loss, *pair) for pair in zip(margins, labels, strict=True)]
            ).T
            inverse = inverse_of(design.T @ (design * weights[:, None]) + np.diag(ridge))
            step = inverse @ (design.T @ slopes + ridge * x)
            moves = design @ step
            move = max(abs(moves) / (1 + abs(margins)))
            x = x - step / (max(1, max(-moves) / 2) if loss == "poisson" else 1)
            if move < Decimal("1e-25"):
                freedom = len(labels) - len(x)
                dispersion = slopes @ slopes / freedom if loss == "least_squares" else 1
                return x.astype(float), np.sqrt((dispersion * inverse.diagonal()).astype(float))
    raise AssertionError("the pooled solve did not come to rest")
