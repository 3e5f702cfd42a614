"""Real agents, default settings, against pooled answers."""

import json
import math

import numpy as np
import pytest
from harness import (
    agent_results,
    assert_pooled_answer,
    load_case,
    relative_error,
    run_job,
)
from pooled import draw_rows, fit_rows, predictions, solve, synthetic_job

QUICK_CASES = ["heart", "wine", "a9a", "a9a-by-label", "w8a"]
OTHER_CASES = [
    "ring",
    "sparse-text",
    "bank",
    "titanic",
    "penguins",
    "abalone",
    "longley",
    "abilene",
]
# The negative and the positive label. A softmax case states its own, and a regression has none.
TWO_CLASSES = {
    "heart": ["0", "1|2|3|4"],
    "bank": ["no", "yes"],
    "titanic": ["0", "1"],
    **dict.fromkeys(["a9a", "a9a-by-label", "w8a", "ring", "sparse-text", "abilene"], ["-1", "1"]),
}


def count_agents(spec):
    return spec["agents"] if isinstance(spec["agents"], int) else len(spec["agents"])


@pytest.mark.parametrize("name", QUICK_CASES + OTHER_CASES)
def test_reference_case(tmp_path, name):
    spec, expected = load_case(name)
    result = run_job(tmp_path, spec)
    assert_pooled_answer(tmp_path / "out", expected, count_agents(spec))
    assert result["rows"] == expected["rows"]
    assert result["objective"] == pytest.approx(expected["objective"], rel=1e-9)
    assert result.get("classes") == expected.get("classes", TWO_CLASSES.get(name))
    if name in QUICK_CASES:
        assert max(agent["steps"] for agent in agent_results(tmp_path / "out").values()) <= 400
    for field in ("standard_errors", "intercept_standard_error"):
        if field in expected:
            assert result[field] == pytest.approx(expected[field], rel=1e-4)


@pytest.mark.parametrize(
    ("sizes", "topology"),
    [
        ([200], "exponential"),
        ([20] * 30, "exponential"),
        ([20] * 30, "ring"),
        ([40] * 8, "star"),
        ([1, 400], "exponential"),
    ],
    ids=["alone", "thirty", "ring-of-thirty", "star", "one-row-beside-hundreds"],
)
def test_shape_of_network(tmp_path, sizes, topology):
    spec, expected = synthetic_job(tmp_path, sizes)
    run_job(tmp_path, {**spec, "graph": {"topology": topology}})
    assert_pooled_answer(tmp_path / "out", expected, len(sizes))


@pytest.mark.parametrize("loss", ["least_squares", "logistic", "poisson"])
def test_scales_differ_by_twelve_orders_and_every_coefficient_is_right(tmp_path, loss):
    matrix, labels = draw_rows(loss, 400, 4, seed=2)
    matrix = matrix * [1e-6, 1, 1e6, 1e3] + [0, 0, 0, 1.7e9]
    result = fit_rows(tmp_path, loss, matrix, labels)
    expected = solve(loss, matrix, labels)
    assert_pooled_answer(tmp_path / "out", expected, 4)
    assert result["coefficients"] == pytest.approx(expected["coefficients"], rel=1e-6, abs=0)


@pytest.mark.parametrize("loss", ["least_squares", "logistic"])
@pytest.mark.parametrize("extra", ["constant", "duplicate", "sum"])
def test_a_dependent_column_gives_a_minimiser_and_a_warning(tmp_path, loss, extra):
    matrix, labels = draw_rows(loss, 300, 3, seed=3)
    column = {"constant": np.full(300, 0.1), "duplicate": matrix[:, 0], "sum": matrix.sum(axis=1)}
    wider = np.column_stack([matrix, column[extra]])
    result = fit_rows(tmp_path, loss, wider, labels)
    expected = predictions(solve(loss, matrix, labels), matrix)
    assert predictions(result, wider) == pytest.approx(expected, abs=1e-6)
    assert any("'x3'" in warning and "minimisers" in warning for warning in result["warnings"])


def test_a_ridge_too_small_to_see_still_splits_a_duplicated_column_evenly(tmp_path):
    matrix, labels = draw_rows("least_squares", 300, 2, seed=3)
    matrix *= 1e6
    result = fit_rows(tmp_path, "least_squares", matrix[:, [0, 1, 0]], labels, l2=1e-6)
    whole = solve("least_squares", matrix, labels)["coefficients"]["x0"]
    halves = [result["coefficients"][name] for name in ("x0", "x2")]
    assert halves == pytest.approx([whole / 2] * 2, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    "kind", ["complete", "one-group", "one-group-at-huge-scale", "zero-counts"]
)
def test_no_finite_optimum_is_reported_as_unbounded(tmp_path, kind):
    loss = "poisson" if kind == "zero-counts" else "logistic"
    matrix, labels = draw_rows(loss, 400, 3, seed=4)
    if kind == "complete":
        labels = (matrix @ [1, -2, 0.5] > 0.2).astype(float)
    else:
        group = np.arange(400) % 40 == 0
        matrix[:, 2] = group * (1e10 if "huge" in kind else 1)
        labels[group] = 0
    result = fit_rows(tmp_path, loss, matrix, labels, exit_status=1)
    assert result["status"] == "unbounded"
    assert "l2" in result["message"]
    assert ("of 'x2' grow" in result["message"]) == (kind != "complete")
    assert result["steps"] < 1000


def test_a_ridge_does_not_hide_that_all_counts_are_zero(tmp_path):
    matrix, labels = draw_rows("poisson", 40, 2, seed=4)
    result = fit_rows(tmp_path, "poisson", matrix, 0 * labels, l2=0.1, exit_status=1)
    assert (result["status"], "every count is zero" in result["message"]) == ("unbounded", True)


def test_nearly_separable_classes_and_a_far_outlier_are_not_taken_for_unbounded(tmp_path):
    matrix, _ = draw_rows("logistic", 400, 2, seed=5)
    labels = (matrix[:, 0] > 0).astype(float)
    flipped = np.argsort(np.abs(matrix[:, 0]))[10:16]
    labels[flipped] = 1 - labels[flipped]
    expected = solve("logistic", matrix, labels)
    with_outlier = np.vstack([matrix, [1e7, 0]])
    result = fit_rows(tmp_path, "logistic", with_outlier, np.append(labels, 1))
    assert relative_error(result, expected) <= 1e-6


def test_counts_in_the_millions(tmp_path):
    matrix, labels = draw_rows("poisson", 400, 3, seed=6)
    result = fit_rows(tmp_path, "poisson", matrix, labels * 1e6)
    assert relative_error(result, solve("poisson", matrix, labels * 1e6)) <= 1e-6


def test_an_optimum_at_the_origin(tmp_path):
    matrix = np.tile([[0.1], [-0.1], [0.7], [-0.7]], (10, 1))
    result = fit_rows(tmp_path, "least_squares", matrix, np.tile([0.3, 0.3, -0.3, -0.3], 10))
    assert predictions(result, matrix) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("l2", [0.0, 0.01])
def test_the_robust_loss_reaches_a_stationary_point(tmp_path, l2):
    matrix, labels = draw_rows("logistic", 600, 4, seed=7)
    matrix *= [1, 100, 0.1, 1]
    result = fit_rows(tmp_path, "robust", matrix, labels, l2=l2)
    signs = 2 * labels - 1
    fit = np.clip(signs * predictions(result, matrix), -1, 1)
    slopes = 0.75 * signs * (fit**2 - 1) / len(labels)
    gradient = matrix.T @ slopes + l2 * np.array(list(result["coefficients"].values()))
    assert np.abs(np.append(gradient / matrix.std(axis=0), slopes.sum())).max() < 1e-8
    assert result["objective"] < 0.45


def test_a_million_features(tmp_path):
    random = np.random.default_rng(8)
    indices = np.sort(
        np.column_stack([random.integers(1, 50, 2000), random.integers(50, 10**6, 2000)])
    )
    indices[-1, 1] = 10**6
    signs = np.where(random.random(2000) < indices[:, 0] / 50, 1, -1)
    lines = [f"{sign} {a}:1 {b}:1\n" for sign, (a, b) in zip(signs, indices, strict=True)]
    (tmp_path / "wide.svm").write_text("".join(lines))
    spec = {"model": {"loss": "logistic", "l2": 1e-3}, "data": {"file": "wide.svm"}, "agents": 2}
    result = run_job(tmp_path, spec)
    weights = np.array([0.0, *result["coefficients"].values()])
    slopes = (
        -signs / (1 + np.exp(signs * (weights[indices].sum(axis=1) + result["intercept"]))) / 2000
    )
    gradient = 1e-3 * weights
    np.add.at(gradient, indices, slopes[:, None])
    # The objective is strongly convex, so this bounds the distance to the optimum.
    assert np.linalg.norm(np.append(gradient, slopes.sum())) / 1e-3 <= 1e-6 * np.linalg.norm(
        weights
    )


def is_finite(value):
    """Whether every number in a JSON value is. One that is not is written as null."""
    if isinstance(value, dict | list):
        return all(map(is_finite, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str) or (value is not None and math.isfinite(value))


def test_the_papers_method_converges_with_a_good_step_and_diverges_with_a_bad_one(tmp_path):
    spec, expected = synthetic_job(tmp_path, [50] * 4, loss="least_squares")
    run_job(tmp_path, {**spec, "solver": {"step": 0.005, "precondition": "none"}})
    assert_pooled_answer(tmp_path / "out", expected, 4)
    result = run_job(
        tmp_path, {**spec, "solver": {"step": 2, "precondition": "none"}}, exit_status=1
    )
    assert result["status"] == "diverged"
    agents = agent_results(tmp_path / "out")
    assert len(agents) == 4
    for written in [json.loads((tmp_path / "out/result.json").read_text()), *agents.values()]:
        assert written["status"] == "diverged"
        # Neither the iterates that blew up nor the first run's model is offered as an answer.
        assert not written.keys() & {"coefficients", "intercept", "objective"}
        assert is_finite(written), written
