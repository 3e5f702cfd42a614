"""Standard errors and measures of fit, and the warnings where they cannot be trusted."""

import math

import numpy as np
import pytest
from harness import relative_error, run_job, write_csv
from pooled import draw_rows, fit_rows, predictions, solve


def log_likelihood(loss, margins, labels):
    if loss == "logistic":
        return -np.logaddexp(0, (1 - 2 * labels) * margins).sum()
    if loss == "poisson":
        return (labels * margins - np.exp(margins)).sum() - sum(map(math.lgamma, labels + 1))
    return -len(labels) / 2 * (np.log(2 * np.pi * np.mean((margins - labels) ** 2)) + 1)


def test_inference_for_least_squares_matches_the_textbook(tmp_path):
    rows = [[1, 1.2], [2, 1.9], [3, 3.4], [4, 3.8], [5, 5.3], [6, 5.7]]
    write_csv(tmp_path / "line.csv", ["x", "y"], rows)
    spec = {"model": {"loss": "least_squares"}, "data": {"file": "line.csv"}, "agents": 3}
    result = run_job(tmp_path, spec)
    (slope, _), covariance = np.polyfit(*np.transpose(rows), 1, cov=True)
    assert result["coefficients"]["x"] == pytest.approx(slope, rel=1e-7)
    assert result["standard_errors"]["x"] == pytest.approx(np.sqrt(covariance[0, 0]), rel=1e-7)


@pytest.mark.parametrize("loss", ["least_squares", "logistic", "poisson"])
def test_aic_counts_the_rank_whatever_columns_are_redundant(tmp_path, loss):
    matrix, labels = draw_rows(loss, 300, 3, seed=3)
    result = fit_rows(tmp_path, loss, np.column_stack([matrix, 12 * matrix[:, 0]]), labels)
    estimated = 5 if loss == "least_squares" else 4
    likelihood = log_likelihood(loss, predictions(solve(loss, matrix, labels), matrix), labels)
    assert result["aic"] == pytest.approx(2 * estimated - 2 * likelihood, rel=1e-9)


@pytest.mark.parametrize("scale", [1, 20])
def test_poisson_deviance_and_a_warning_of_overdispersion(tmp_path, scale):
    matrix, labels = draw_rows("poisson", 300, 3, seed=3)
    labels *= scale
    result = fit_rows(tmp_path, "poisson", matrix, labels)
    means = np.exp(predictions(solve("poisson", matrix, labels), matrix))
    deviance = 2 * (labels * np.log(np.maximum(labels, 1) / means) - labels + means).sum()
    assert result["deviance"] == pytest.approx(deviance, rel=1e-9)
    assert ("overdispersed" in str(result["warnings"])) == (scale > 1)


def test_an_exact_fit_warns_that_its_standard_errors_are_rounding(tmp_path):
    matrix, _ = draw_rows("least_squares", 300, 3, seed=3)
    result = fit_rows(tmp_path, "least_squares", matrix, matrix @ [1, 2, 3] + 4)
    assert "essentially perfect" in str(result["warnings"])


def stays(loss, spread):
    """Start and end times over two years, of stays that last about `spread` seconds."""
    lengths, labels = draw_rows(loss, 2000, 1, seed=9)
    starts = np.random.default_rng(9).integers(1.7e9, 1.76e9, 2000).astype(float)
    lengths = np.round(spread * (lengths[:, 0] + 5) * 1024) / 1024
    return starts, lengths, labels


@pytest.mark.parametrize("loss", ["least_squares", "logistic", "poisson"])
@pytest.mark.parametrize("spread", [20, 0.5])
def test_nearly_collinear_columns_are_fitted_and_named(tmp_path, loss, spread):
    starts, lengths, labels = stays(loss, spread)
    result = fit_rows(tmp_path, loss, np.column_stack([starts, starts + lengths]), labels)
    expected = solve(loss, np.column_stack([starts, lengths]), labels)
    expected["coefficients"]["x0"] -= expected["coefficients"]["x1"]
    assert relative_error(result, expected) <= 1e-6
    assert result["standard_errors"]["x1"] > 0
    assert "'x0' and 'x1' are nearly collinear" in str(result["warnings"])
