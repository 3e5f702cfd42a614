"""L1 and elastic-net fits, by the conditions that define their optimum and against statsmodels."""

import numpy as np
import pytest
import statsmodels.api as sm
from agreement import assert_close, assert_fields, assert_no_inference, by_column
from harness import run_job
from pooled_models import PartialLikelihood, family_of, likeliest_theta
from scipy.special import softmax
from trial import CONDITIONS, INTERCEPT, USUAL, design_of, draw_trial, fit_trial

pytestmark = pytest.mark.filterwarnings("ignore:The InversePower link")

# In such small units, `trace` is not worth its penalty in any model.
TRIAL = draw_trial().assign(trace=lambda frame: frame.years / 128)
TERMS = "age + dose + ward + sex + factor(grade) + share + trace"
FEATURES = [*USUAL, "sex=m", "grade=2", "grade=3", "share", "trace"]
DESIGN = design_of(TRIAL, [*FEATURES, INTERCEPT])
PENALTIES = {"lasso": {"l1": 0.02}, "elastic-net": {"l1": 0.02, "l2": 0.05}}


def assert_optimal(point, gradient, design, penalised, l1, l2=0.0):
    """`gradient` is that of the mean loss. Some coefficients must be zero, and some not."""
    slopes = gradient + l2 * point * penalised
    zero = penalised & (point == 0)
    assert 0 < zero.sum() < np.broadcast_to(penalised, point.shape).sum()
    excess = np.where(zero, np.abs(slopes) - l1, np.abs(slopes + l1 * np.sign(point) * penalised))
    units = np.sqrt(np.mean(np.asarray(design) ** 2, axis=0))
    assert np.all(np.transpose(excess) <= 3e-6 * units), excess


def assert_optimal_glm(result, model, **penalty):
    point = by_column(result, DESIGN)
    gradient = -model.score(point, scale=1.0) / model.var_weights.sum()
    assert_optimal(point, gradient, DESIGN, DESIGN.columns != INTERCEPT, **penalty)
    assert_no_inference(result)
    return point


@pytest.mark.parametrize("penalty", PENALTIES)
@pytest.mark.parametrize(
    ("loss", "link", "label"),
    [
        ("least_squares", None, "score"),
        ("logistic", None, "ill"),
        ("logistic", "probit", "ill"),
        ("logistic", "cloglog", "ill"),
        ("poisson", None, "visits"),
        ("gamma", None, "cost"),
        ("gamma", "inverse", "cost"),
        ("negative_binomial", None, "days"),
    ],
)
def test_each_family_with_weights(tmp_path, loss, link, label, penalty):
    model = {"loss": loss, "formula": f"{label} ~ {TERMS}", **PENALTIES[penalty]}
    model |= {"link": link} if link else {}
    result = fit_trial(tmp_path, TRIAL, model, data={"weights": "weight"})
    family = family_of(loss, link, result.get("theta"))
    pooled = sm.GLM(TRIAL[label], DESIGN, family, var_weights=TRIAL.weight)
    point = assert_optimal_glm(result, pooled, **PENALTIES[penalty])
    if loss == "negative_binomial":
        theta = likeliest_theta(TRIAL.days, pooled.predict(point), TRIAL.weight)
        assert_fields(result, {"theta": theta})


@pytest.mark.parametrize("condition", CONDITIONS)
def test_the_zeros_and_the_rest_are_those_of_statsmodels(tmp_path, condition):
    model = {"loss": "logistic", "formula": f"ill ~ {TERMS}", "l1": 0.01}
    result = fit_trial(tmp_path, TRIAL, model, **CONDITIONS[condition])
    pooled = sm.Logit(TRIAL.ill, DESIGN.to_numpy())
    alpha = 0.01 * len(TRIAL) * (DESIGN.columns != INTERCEPT)
    expected = pooled.fit_regularized(alpha=alpha, acc=1e-12, disp=False).params
    point = by_column(result, DESIGN)
    assert list(point == 0) == list(expected == 0)
    assert_close(point, expected, 1e-4, 0.1)
    objective = (alpha @ np.abs(expected) - pooled.loglike(expected)) / len(TRIAL)
    assert_close(result["objective"], objective, 1e-9)


@pytest.mark.parametrize("penalty", PENALTIES)
def test_softmax(tmp_path, penalty):
    model = {"loss": "softmax", "formula": f"fate ~ {TERMS}", **PENALTIES[penalty]}
    result = fit_trial(tmp_path, TRIAL, model)
    point, matrix = by_column(result, DESIGN), DESIGN.to_numpy()
    chosen = np.equal.outer(TRIAL.fate.to_numpy(str), result["classes"])
    gradient = matrix.T @ (softmax(matrix @ point, axis=1) - chosen) / len(TRIAL)
    assert_optimal(
        point, gradient, DESIGN, (DESIGN.columns != INTERCEPT)[:, None], **PENALTIES[penalty]
    )


def test_an_even_number_of_classes_is_centred_at_its_median(tmp_path):
    frame = TRIAL.assign(fate=TRIAL.fate.where(TRIAL.score < 0.8, "rehab"))
    result = fit_trial(tmp_path, frame, {"loss": "softmax", "formula": "fate ~ age", "l1": 1e-3})
    assert 0 not in result["coefficients"]["age"]
    assert np.median(result["coefficients"]["age"]) == pytest.approx(0, abs=1e-15)


@pytest.mark.parametrize("penalty", PENALTIES)
def test_cox(tmp_path, penalty):
    model = {"loss": "cox", "formula": f"Surv(time, died) ~ {TERMS}", **PENALTIES[penalty]}
    point = by_column(fit_trial(tmp_path, TRIAL, model), DESIGN[FEATURES])
    scores = PartialLikelihood(TRIAL, DESIGN[FEATURES], TRIAL.clinic).at(point)[1]
    assert_optimal(
        point,
        -scores.mean(axis=0),
        DESIGN[FEATURES],
        np.full(len(point), True),
        **PENALTIES[penalty],
    )


def test_a_large_penalty_leaves_the_intercept_alone(tmp_path):
    result = fit_trial(
        tmp_path, TRIAL, {"loss": "poisson", "formula": f"days ~ {TERMS}", "l1": 1e3}
    )
    assert set(result["coefficients"].values()) == {0}
    assert_fields(result, {"intercept": np.log(TRIAL.days.mean())})


def fit_wide(tmp_path, count, loss, l1, l2, condition):
    """Fits 2,500 sparse features, and checks the optimum."""
    random = np.random.default_rng(4)
    width = 2500
    # The first twenty features are common, and the first ten matter.
    present = random.random((count, width)) < np.where(np.arange(width) < 20, 0.5, 0.01)
    matrix = np.round(random.normal(size=(count, width)), 3) * present
    labels = matrix[:, :10] @ random.normal(size=10) + random.logistic(size=count)
    labels = (labels > 0).astype(int) if loss == "logistic" else np.round(labels, 4)
    agents = []
    for site, rows in enumerate(np.array_split(np.arange(count), 3)):
        with open(tmp_path / f"{site}.svm", "w") as file:
            for row in rows:
                cells = (f"{j + 1}:{matrix[row, j]}" for j in np.flatnonzero(matrix[row]))
                print(labels[row], *cells, file=file)
        agents.append({"id": f"site-{site}", "data": f"{site}.svm"})
    spec = {"model": {"loss": loss, "l1": l1, "l2": l2}, "agents": agents}
    result = run_job(tmp_path, {**spec, **CONDITIONS[condition]})
    assert len(result["coefficients"]) > 2400

    coefficients = [result["coefficients"].get(str(j + 1), 0) for j in range(width)]
    point = np.append(coefficients, result["intercept"])
    design = np.column_stack([matrix, np.ones(count)])
    gradient = design.T @ (family_of(loss).fitted(design @ point) - labels) / count
    assert_optimal(point, gradient, design, np.arange(width + 1) < width, l1, l2)
    return result


@pytest.mark.parametrize(
    ("loss", "l2", "condition"),
    [("logistic", 0, "plain"), ("logistic", 0.01, "secure"), ("least_squares", 0, "drop")],
)
def test_more_features_than_rows(tmp_path, loss, l2, condition):
    l1 = 0.004 if loss == "logistic" else 0.015
    assert fit_wide(tmp_path, 600, loss, l1, l2, condition)["warnings"] == []


@pytest.mark.parametrize(("loss", "l2"), [("least_squares", 0), ("logistic", 1e-3)])
def test_more_coefficients_in_use_than_a_working_set_holds(tmp_path, loss, l2):
    result = fit_wide(tmp_path, 4000, loss, 1e-4, l2, "plain")
    assert np.count_nonzero(list(result["coefficients"].values())) > 1500
    assert any("an estimate, not a bound" in warning for warning in result["warnings"])
