"""Comparisons of a result with a pooled fit."""

import numpy as np
from scipy import stats
from trial import INTERCEPT

# A result's inference, as the field for the features and the field for the intercept.
INFERENCE = {
    "standard_errors": "intercept_standard_error",
    "statistics": "intercept_statistic",
    "p_values": "intercept_p_value",
    "confidence_intervals": "intercept_confidence_interval",
}


def by_column(result, design, field="coefficients", intercept_field="intercept"):
    """A field of the result, with a row for each column of the design."""
    values = dict(result[field])
    if result["has_intercept"]:
        values[INTERCEPT] = result[intercept_field]
    assert values.keys() == set(design.columns)
    return np.array([values[name] for name in design.columns])


def assert_close(found, expected, rel, scale=0.0):
    """Each value is right to `rel` of its size or of its scale, whichever is larger."""
    assert np.shape(found) == np.shape(expected)
    errors = np.abs(found - np.asarray(expected)) / np.maximum(np.abs(expected), scale)
    assert np.all(errors <= rel), (found, expected)


def assert_no_inference(result):
    assert not result.keys() & {*INFERENCE, *INFERENCE.values(), "aic", "covariance"}


def assert_estimates(result, design, point, covariance, freedom=None):
    """The coefficients, their covariance, and z tests, or t tests if there is a `freedom`.

    `point` has a row for each column of the design, and for softmax a column for each class.
    """
    errors = np.sqrt(np.diag(covariance)).reshape(np.shape(point))
    assert_close(by_column(result, design), point, 1e-6, errors)
    found = {field: by_column(result, design, field, other) for field, other in INFERENCE.items()}
    assert_close(found["standard_errors"], errors, 1e-6)
    assert_close(found["statistics"], point / errors, 2e-6, 1.0)

    law = stats.t(freedom) if freedom else stats.norm()
    if freedom:
        assert result["degrees_of_freedom"] == freedom
    assert_close(found["p_values"], 2 * law.sf(np.abs(found["statistics"])), 1e-6, 1e-290)
    ends = np.stack([point + law.ppf(tail) * errors for tail in (0.025, 0.975)], axis=-1)
    assert_close(found["confidence_intervals"], ends, 3e-6, errors[..., None])

    names = [*result["coefficients"], *[INTERCEPT] * result["has_intercept"]]
    places = np.arange(errors.size).reshape(len(names), -1)
    order = places[design.columns.get_indexer(names)].ravel()
    scales = np.outer(errors, errors)[np.ix_(order, order)]
    assert_close(np.array(result["covariance"]), covariance[np.ix_(order, order)], 2e-6, scales)


def assert_fields(result, expected):
    for field, value in expected.items():
        assert abs(result[field] - value) <= 1e-6 * abs(value), (field, result[field], value)
