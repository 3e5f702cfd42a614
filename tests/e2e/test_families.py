"""Each family and link, with weights, offsets and each kind of standard error."""

import numpy as np
import pytest
from agreement import assert_estimates, assert_fields
from pooled_models import pooled_glm, pooled_softmax
from scipy.stats import poisson
from trial import CONDITIONS, INTERCEPT, USUAL, design_of, draw_trial, fit_trial

pytestmark = pytest.mark.filterwarnings("ignore:The InversePower link")

# The loss, the link and the label.
MODELS = {
    "least_squares": ("least_squares", None, "score"),
    "logit": ("logistic", None, "ill"),
    "probit": ("logistic", "probit", "ill"),
    "cloglog": ("logistic", "cloglog", "ill"),
    "poisson": ("poisson", None, "visits"),
    "gamma": ("gamma", None, "cost"),
    "gamma-inverse": ("gamma", "inverse", "cost"),
    "negative_binomial": ("negative_binomial", None, "days"),
}
# The spec's `standard_errors`, and the column of the clusters.
SANDWICHES = {
    "robust": ("robust", None),
    "by-patient": ({"cluster": "patient"}, "patient"),
    "by-site": ({"cluster": "site()"}, "clinic"),
}
TRIAL = draw_trial()
DESIGN = design_of(TRIAL, [*USUAL, INTERCEPT])


def model_of(name, more="", **keys):
    loss, link, label = MODELS[name]
    formula = f"{label} ~ age + dose + ward{more}"
    return {"loss": loss, "formula": formula, **({"link": link} if link else {}), **keys}


def pooled_of(name, frame=TRIAL, design=DESIGN, **roles):
    loss, link, label = MODELS[name]
    return pooled_glm(loss, link, frame[label], design, **roles)


def assert_pooled(result, pooled, design=DESIGN, covariance=None):
    covariance = pooled.covariance() if covariance is None else covariance
    assert_estimates(result, design, pooled.point, covariance, pooled.freedom)
    assert_fields(result, pooled.fields)


@pytest.mark.parametrize("name", MODELS)
def test_each_family_and_link(tmp_path, name):
    result = fit_trial(tmp_path, TRIAL, model_of(name))
    assert_pooled(result, pooled_of(name))
    assert (result["label"], result["references"]) == (MODELS[name][2], {"ward": "intensive"})


@pytest.mark.parametrize("condition", ["plain", "secure"])
@pytest.mark.parametrize("name", MODELS)
def test_weights_and_an_offset_which_the_null_model_keeps(tmp_path, name, condition):
    # R rounds a binomial row's weight for the AIC.
    column = "weight" if MODELS[name][0] == "logistic" else "share"
    model = model_of(name, " + offset(log(years) / 10)")
    result = fit_trial(tmp_path, TRIAL, model, data={"weights": column}, **CONDITIONS[condition])
    assert_pooled(result, pooled_of(name, weights=TRIAL[column], offset=np.log(TRIAL.years) / 10))


def test_with_no_intercept_the_null_model_is_the_offset_alone(tmp_path):
    result = fit_trial(tmp_path, TRIAL, model_of("poisson", " + offset(log(years)) - 1"))
    design = design_of(TRIAL, [*USUAL, "ward=intensive"])
    assert_pooled(result, pooled_of("poisson", design=design, offset=np.log(TRIAL.years)), design)


@pytest.mark.parametrize("name", ["least_squares", "gamma"])
def test_rows_of_weight_zero_do_not_count(tmp_path, name):
    frame = TRIAL.assign(weight=TRIAL.weight - 1)
    result = fit_trial(tmp_path, frame, model_of(name), data={"weights": "weight"})
    kept = frame.weight > 0
    assert result["rows"] == kept.sum()
    assert_pooled(result, pooled_of(name, frame[kept], DESIGN[kept], weights=frame.weight[kept]))


@pytest.mark.parametrize(
    ("link", "errors"),
    [(None, None), ("cloglog", None), (None, "robust"), ("probit", "by-patient")],
)
def test_successes_and_failures_are_one_observation_a_row(tmp_path, link, errors):
    model = {"loss": "logistic", "formula": "cbind(cured, uncured) ~ age + dose + ward"}
    model["link"] = link or "logit"
    pooled = pooled_glm("logistic", link, TRIAL.cured, DESIGN, trials=TRIAL.cured + TRIAL.uncured)
    covariance = None
    if errors:
        model["standard_errors"], column = SANDWICHES[errors]
        covariance = pooled.sandwich(TRIAL.get(column))
    result = fit_trial(tmp_path, TRIAL, model)
    assert result["rows"] == len(TRIAL)
    assert_pooled(result, pooled, covariance=covariance)


@pytest.mark.parametrize("errors", SANDWICHES)
@pytest.mark.parametrize("name", MODELS)
def test_sandwich_errors(tmp_path, name, errors):
    setting, column = SANDWICHES[errors]
    result = fit_trial(tmp_path, TRIAL, model_of(name, standard_errors=setting))
    pooled = pooled_of(name)
    assert_pooled(result, pooled, covariance=pooled.sandwich(TRIAL.get(column)))
    assert result.get("clusters") == (column and TRIAL[column].nunique())


@pytest.mark.parametrize("errors", SANDWICHES)
def test_sandwich_errors_with_weights_under_secure_sums(tmp_path, errors):
    setting, column = SANDWICHES[errors]
    model = model_of("gamma", standard_errors=setting)
    result = fit_trial(tmp_path, TRIAL, model, data={"weights": "share"}, **CONDITIONS["secure"])
    pooled = pooled_of("gamma", weights=TRIAL.share)
    assert_pooled(result, pooled, covariance=pooled.sandwich(TRIAL.get(column)))


@pytest.mark.parametrize("errors", [None, *SANDWICHES])
def test_softmax_has_errors_for_coefficients_that_sum_to_zero(tmp_path, errors):
    setting, column = SANDWICHES.get(errors, ("model", None))
    model = {"loss": "softmax", "formula": "fate ~ age + dose + ward", "standard_errors": setting}
    result = fit_trial(tmp_path, TRIAL, model)
    assert result["classes"] == sorted(set(TRIAL.fate))
    pooled = pooled_softmax(TRIAL.fate, DESIGN)
    assert_pooled(result, pooled, covariance=pooled.sandwich(TRIAL.get(column)) if errors else None)


@pytest.mark.parametrize(
    ("terms", "reference", "names"),
    [
        ("age * sex", {}, "age sex=m age:sex=m"),
        ("sex + dose + dose:sex", {}, "sex=m dose sex=m:dose"),
        ("dose + dose:sex + age - age", {}, "dose dose:sex=m"),
        ("sex + sex:dose", {}, "sex=m sex=f:dose sex=m:dose"),
        ("(age + dose):sex", {}, "age:sex=f age:sex=m dose:sex=f dose:sex=m"),
        (
            "ward * sex",
            {"ward": "medical", "sex": "m"},
            "ward=intensive ward=surgery sex=f ward=intensive:sex=f ward=surgery:sex=f",
        ),
        ("factor(grade) + site()", {"grade": "2"}, "grade=1 grade=3 site=north site=west"),
        ("age + I(age^2) + log(dose) + sqrt(dose)", {}, "age I(age^2) log(dose) sqrt(dose)"),
    ],
)
def test_formulas_and_reference_levels(tmp_path, terms, reference, names):
    model = {"loss": "logistic", "formula": f"ill ~ {terms}"}
    blocks = {"data": {"reference": reference}} if reference else {}
    result = fit_trial(tmp_path, TRIAL, model, **blocks)
    design = design_of(TRIAL, [*names.split(), INTERCEPT])
    assert_pooled(result, pooled_of("logit", design=design), design)
    assert reference.items() <= result.get("references", {}).items()


@pytest.mark.parametrize("condition", ["plain", "secure"])
def test_a_saturated_model_has_a_deviance_of_zero_and_an_aic(tmp_path, condition):
    cells = TRIAL.groupby(["clinic", "ward"], as_index=False).days.sum()
    cells["cell"] = cells.clinic + cells.ward
    model = {"loss": "poisson", "formula": "days ~ cell"}
    data = {"categorical": ["cell"]}
    result = fit_trial(tmp_path, cells, model, data=data, **CONDITIONS[condition])
    assert 0 <= result["deviance"] < 1e-9
    likelihood = poisson.logpmf(cells.days, cells.days).sum()
    assert result["aic"] == pytest.approx(2 * (len(cells) - likelihood))
