"""`converged` is a promise about each coefficient, and `unbounded` about the features it names."""

import re

import numpy as np
import pytest
from decimal_solve import solve_exactly
from harness import reference, run_job
from pooled import draw_rows, fit_rows, write_sites

WARDS = ["cardio", "general", "surgery"]


def flatten(result, field="coefficients", last="intercept"):
    return np.array([*result[field].values(), *([result[last]] if result["has_intercept"] else [])])


def assert_promise_kept(folder, loss, matrix, labels, l2=0.0):
    result = fit_rows(folder, loss, matrix, labels, l2)
    expected, errors = solve_exactly(loss, matrix, labels, l2)
    assert max(abs(flatten(result) - expected) / np.maximum(abs(expected), errors)) <= 1e-6
    if l2 == 0:
        reported = flatten(result, "standard_errors", "intercept_standard_error")
        assert reported == pytest.approx(errors, rel=1e-5, abs=0)
    assert "certified" in result["message"]
    return result


@pytest.mark.parametrize("loss", ["least_squares", "logistic", "poisson"])
@pytest.mark.parametrize(
    ("cell", "l2"), [(9999999, 0), (99999999, 0), (1e20, 0), (1e20, 1e-4), (9.97e36, 0)]
)
@pytest.mark.parametrize("sign", [1, -1])
def test_one_far_out_cell(tmp_path, loss, cell, l2, sign):
    matrix, labels = draw_rows(loss, 60, 2, seed=11)
    matrix[7, 0], labels[7] = sign * cell, 0
    assert_promise_kept(tmp_path, loss, matrix, labels, l2)


def test_a_fill_value_at_every_site_does_not_blur_the_other_cells(tmp_path):
    matrix, labels = draw_rows("logistic", 80, 2, seed=11)
    matrix[3::20, 0], labels[3::20] = 1e20, np.corrcoef(matrix[:, 0], labels)[0, 1] > 0
    result = assert_promise_kept(tmp_path, "logistic", matrix, labels)
    assert abs(result["coefficients"]["x0"]) > 0.1


def test_a_small_effect_beside_a_steep_slope(tmp_path):
    matrix, labels = draw_rows("least_squares", 60, 2, seed=12)
    result = assert_promise_kept(tmp_path, "least_squares", matrix, labels + 1e9 * matrix[:, 0])
    assert "perfect" not in str(result["warnings"])


@pytest.mark.parametrize("epoch", [1.7e12, 1.7e15])
def test_a_label_that_is_a_time_stamp(tmp_path, epoch):
    matrix, labels = draw_rows("least_squares", 60, 2, seed=12)
    stamps = np.round(epoch + 20 * labels)
    assert assert_promise_kept(tmp_path, "least_squares", matrix, stamps)["warnings"] == []


@pytest.mark.parametrize("loss", ["least_squares", "poisson"])
def test_group_means_twelve_orders_apart(tmp_path, loss):
    random = np.random.default_rng(13)
    group = np.arange(80) % 2
    labels = random.poisson(np.where(group, 1e12, 0.3)).astype(float)
    assert_promise_kept(tmp_path, loss, group[:, None].astype(float), labels)


def test_a_ridge_on_a_large_feature_that_separates(tmp_path):
    matrix, labels = draw_rows("logistic", 60, 2, seed=14)
    matrix[:, 0] = np.where((labels == 1) & (np.arange(60) < 20), 1e8 * np.exp(matrix[:, 0]), 0)
    result = assert_promise_kept(tmp_path, "logistic", matrix, labels, l2=1e-4)
    expected, _ = solve_exactly("logistic", matrix, labels, 1e-4)
    assert result["coefficients"]["x0"] == pytest.approx(expected[0], rel=1e-6)


def test_digits_that_rounding_in_the_data_has_taken_are_counted(tmp_path):
    matrix, labels = draw_rows("least_squares", 60, 2, seed=15)
    matrix[:, 0] += 1e13
    result = fit_rows(tmp_path, "least_squares", matrix, labels)
    digits = int(re.search(r"only about (\d) digits? of 'x0'", str(result["warnings"]))[1])
    expected, errors = solve_exactly("least_squares", matrix, labels)
    error = max(abs(flatten(result) - expected) / np.maximum(abs(expected), errors))
    assert 1e-6 < error <= 10.0**-digits


def test_columns_in_two_units_leave_the_intercept_its_standard_error(tmp_path):
    matrix, labels = draw_rows("logistic", 80, 2, seed=16)
    matrix[:, 0] = np.round(70 + 10 * matrix[:, 0], 1)
    result = fit_rows(tmp_path, "logistic", np.column_stack([matrix, 1000 * matrix[:, 0]]), labels)
    _, errors = solve_exactly("logistic", matrix, labels)
    assert result["intercept_standard_error"] == pytest.approx(errors[-1], rel=1e-6)
    assert "leave 'x0' and 'x2' undetermined" in str(result["warnings"])


@pytest.mark.parametrize("loss", ["logistic", "poisson", "softmax"])
@pytest.mark.parametrize("seed", range(3))
def test_separation_by_two_features_together_names_them_alone(tmp_path, loss, seed):
    random = np.random.default_rng(seed)
    matrix = np.round(random.normal(size=(120, 4)), 1)
    labels = random.integers(0, 3 if loss == "softmax" else 2, 120).astype(float)
    apart = np.arange(120) % 17 == 0
    matrix[:, 3] = np.round(matrix[:, 1] + 0.3 + apart, 1)
    matrix[:, 2] = 1000 * matrix[:, 0]
    labels[apart] = 0
    result = fit_rows(tmp_path, loss, matrix, labels, exit_status=1)
    assert result["status"] == "unbounded"
    assert sorted(re.findall(r"'x(\d)'", result["message"])) == ["1", "3"]


def test_a_copy_of_the_label_is_named_as_the_cause_of_complete_separation(tmp_path):
    matrix, labels = draw_rows("logistic", 200, 4, seed=17)
    matrix[:, 2] = labels
    result = fit_rows(tmp_path, "logistic", matrix, labels, exit_status=1)
    assert re.findall(r"'x(\d)'", result["message"]) == ["2"]


def test_a_reference_level_that_separates_is_named(tmp_path):
    rows = [(ward, int(ward != "cardio" and k % 3 > 0)) for ward in WARDS for k in range(9)]
    (tmp_path / "rows.csv").write_text("ward,y\n" + "".join(f"{a},{b}\n" for a, b in rows))
    spec = {"model": {"loss": "logistic"}, "data": {"file": "rows.csv"}, "agents": 3}
    assert "reference level 'ward=cardio'" in run_job(tmp_path, spec, exit_status=1)["message"]


def test_columns_that_a_tiny_ridge_cannot_tell_apart_are_named(tmp_path):
    matrix, labels = draw_rows("poisson", 80, 3, seed=19)
    matrix[:, 0] = 1.7e9 + 1e6 * matrix[:, 0]
    matrix[:, 1] = 1000 * matrix[:, 0]
    result = fit_rows(tmp_path, "poisson", matrix, labels, l2=1e-12)
    assert "leave 'x0' and 'x1' undetermined" in str(result["warnings"])


@pytest.mark.parametrize("l2", [0, 1e-2])
def test_a_robust_fit_that_nothing_holds_in_place_says_so(tmp_path, l2):
    matrix, _ = draw_rows("logistic", 60, 2, seed=20)
    result = fit_rows(tmp_path, "robust", matrix, 1.0 * (matrix[:, 0] > 0), l2)
    assert ("one choice among many" in str(result["warnings"])) == (l2 == 0)


def fit_sparse(folder, model, matrix, labels, exit_status=0):
    lines = [
        " ".join([str(label), *(f"{j + 1}:{row[j]}" for j in np.flatnonzero(row))])
        for row, label in zip(matrix, labels, strict=True)
    ]
    (folder / "rows.svm").write_text("\n".join(lines) + "\n")
    spec = {"model": model, "data": {"file": "rows.svm"}, "agents": 3}
    return run_job(folder, spec, exit_status=exit_status)


def sparse_rows(random, rows, features):
    matrix = np.zeros((rows, features))
    for shift in range(4):
        columns = random.integers(0, features, rows) if shift else np.arange(rows) % features
        matrix[np.arange(rows), columns] = random.normal(size=rows)
    return matrix


@pytest.mark.parametrize("features", [300, 1100, 2100])
def test_two_sparse_features_that_differ_in_the_sixth_digit(tmp_path, features):
    random = np.random.default_rng(18)
    rows = 3 * features
    matrix = sparse_rows(random, rows, features)
    matrix[:, 0] = random.normal(size=rows)
    gap = 1e-6 * random.normal(size=rows)
    matrix[:, 1] = matrix[:, 0] + gap
    labels = matrix[:, 2:] @ random.normal(size=features - 2) + 2.5 * gap
    labels += 1e-7 * random.normal(size=rows)
    result = fit_sparse(tmp_path, {"loss": "least_squares", "l2": 1e-12}, matrix, labels)
    # In the basis of x0 and the difference, the problem is an ordinary one.
    change = np.eye(features + 1)
    change[:2, 1] = [-1e6, 1e6]
    design = np.column_stack([matrix, np.ones(rows)])
    design[:, 1] = (matrix[:, 1] - matrix[:, 0]) * 1e6
    hessian = design.T @ design + 1e-12 * rows * change[:-1].T @ change[:-1]
    expected = change @ np.linalg.solve(hessian, design.T @ labels)
    assert abs(expected[1]) > 0.5
    assert flatten(result)[1] == pytest.approx(expected[1], rel=1e-6)


@pytest.mark.parametrize(
    ("loss", "l2", "label_offset", "column_offset"),
    [
        ("least_squares", 0, 1.7e12, 0),
        ("least_squares", 1e-4, 0, 1.7e9),
        ("poisson", 1e-4, 0, 1.7e9),
        ("poisson", 0, 0, 1.7e9),
    ],
)
def test_time_stamps_in_a_wide_model(tmp_path, loss, l2, label_offset, column_offset):
    random = np.random.default_rng(21)
    matrix = sparse_rows(random, 6300, 2100)
    matrix[:, 0] = np.round(1000 * random.normal(size=len(matrix)))
    labels = random.poisson(np.exp(2 + matrix[:, 0] / 3000 + matrix[:, 1:].sum(axis=1) / 5))
    shifted = matrix.copy()
    shifted[:, 0] += column_offset
    result = fit_sparse(tmp_path, {"loss": loss, "l2": l2}, shifted, labels + label_offset)
    assert "digits" not in str(result["warnings"])
    # The offsets change only the intercept, and without them the problem is an ordinary one.
    point = flatten(result)
    point[-1] += column_offset * point[0] - label_offset
    design = np.column_stack([matrix, np.ones(len(matrix))])
    means = np.exp(design @ point) if loss == "poisson" else design @ point
    ridge = np.append(np.full(2100, l2 * len(matrix)), 0)
    hessian = (design.T * (means if loss == "poisson" else 1)) @ design + np.diag(ridge)
    inverse = np.linalg.inv(hessian)
    errors = inverse @ (design.T @ (means - labels) + ridge * point)
    assert max((abs(errors) / np.sqrt(np.diag(inverse)))[:-1]) <= 1e-6


def test_an_ordinary_wide_model_with_a_ridge_is_certified_without_a_warning(tmp_path):
    random = np.random.default_rng(22)
    matrix = sparse_rows(random, 3000, 2100)
    labels = np.sign(matrix.sum(axis=1) + random.normal(size=len(matrix)))
    result = fit_sparse(tmp_path, {"loss": "logistic", "l2": 1e-4}, matrix, labels)
    assert "certified" in result["message"]
    assert result["warnings"] == []


@pytest.mark.parametrize("separated", [False, True])
def test_a_wide_model_without_a_ridge_says_what_it_cannot_prove(tmp_path, separated):
    features = 2100
    matrix = np.repeat(np.eye(features), 3, axis=0)
    labels = np.tile([1, 1, -1], features)
    labels[3 * 77 + 2] = 1 if separated else -1
    model = {"loss": "logistic", "intercept": False}
    result = fit_sparse(tmp_path, model, matrix, labels, exit_status=int(separated))
    if separated:
        assert "coefficients of '78' grow" in result["message"]
        return
    assert flatten(result) == pytest.approx(np.log(2), rel=1e-6)
    assert "certified" not in result["message"]
    assert "an estimate, not a bound" in str(result["warnings"])


def digits_of(values, certified):
    return -np.log10(max(max(abs(values / certified - 1)), 1e-15))


LEAST_DIGITS = {"Norris": 11, "Pontius": 11, "Wampler2": 11, "Filip": 6}
NIST_SETS = [*LEAST_DIGITS, "NoInt1", "NoInt2", "Wampler1", "Wampler3", "Wampler4", "Wampler5"]


@pytest.mark.parametrize("name", NIST_SETS)
@pytest.mark.parametrize("sites", [3, 8])
def test_nist_certified_values(tmp_path, name, sites):
    text = reference(f"data/nist/{name}.dat").read_text()
    found = re.findall(r"^\s*B(\d+)\s+(\S+)", text, re.MULTILINE)
    certified = {int(power): float(value) for power, value in found}
    labels, x = np.loadtxt(text.splitlines()[60:]).T
    powers = sorted(certified, key=lambda power: power or np.inf)
    design = np.column_stack([x**power for power in powers])
    expected = np.array([certified[power] for power in powers])
    sizes = [len(part) for part in np.array_split(labels, min(sites, len(labels)))]
    agents = write_sites(tmp_path, design[:, : max(powers)], labels, sizes)
    model = {"loss": "least_squares", "intercept": 0 in certified}
    result = run_job(tmp_path, {"model": model, "agents": agents})
    q, r = np.linalg.qr(design)
    pooled = digits_of(np.linalg.solve(r, q.T @ labels), expected)
    assert digits_of(flatten(result), expected) >= LEAST_DIGITS.get(name, pooled - 1)
