"""Every loss, fitted by real agents, against statsmodels on the pooled rows.

The rows are drawn here or ship with statsmodels, so no test needs the reference folder.
"""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import stubs
from agreement import INFERENCE, assert_close, assert_estimates, assert_no_inference, by_column
from harness import run_job
from pooled_models import pooled_softmax
from statsmodels.base.model import GenericLikelihoodModel, LikelihoodModel
from trial import INTERCEPT

FAMILIES = {
    "least_squares": sm.families.Gaussian,
    "logistic": sm.families.Binomial,
    "poisson": sm.families.Poisson,
}


def draw(loss):
    """Patients in order of ward, so that the sites differ and none has every level."""
    random = np.random.default_rng(11)
    ward = np.repeat(["surgery", "medical", "intensive"], [200, 250, 150])
    age, dose = random.normal(60, 12, 600), random.gamma(2, 0.05, 600)
    margin = 0.05 * (age - 60) - 4 * dose + 0.7 * (ward == "surgery") + 0.1 * (ward == "medical")
    if loss == "least_squares":
        y = margin + random.normal(size=600)
    elif loss == "poisson":
        y = random.poisson(np.exp(margin))
    elif loss == "softmax":
        utilities = np.outer(margin, [1, -1, 0.3]) + random.gumbel(size=(600, 3))
        y = np.array(["ward", "home", "hospice"])[utilities.argmax(axis=1)]
    else:
        y = (margin + random.logistic(size=600) > 0).astype(int)
    return pd.DataFrame({"age": age, "dose": dose, "ward": ward, "y": y})


def shipped(name):
    data = getattr(sm.datasets, name).load_pandas()
    return data.exog.assign(y=data.endog)


def deal(rows):
    """The rows of three sites of unequal size."""
    first, second = len(rows) // 6, len(rows) // 2
    return [rows[:first], rows[first:second], rows[second:]]


def fit_sites(folder, frame, **model):
    agents = []
    for index, part in enumerate(deal(frame)):
        part.to_csv(folder / f"site-{index}.csv", index=False)
        agents.append({"id": f"site-{index}", "data": f"site-{index}.csv"})
    result = run_job(folder, {"model": model, "data": {"label": "y"}, "agents": agents})
    assert (result["status"], result["rows"]) == ("converged", len(frame))
    return result


def design_of(frame, intercept=True):
    features = frame.drop(columns="y")
    design = pd.get_dummies(features, prefix_sep="=", drop_first=intercept, dtype=float)
    return design.assign(**{INTERCEPT: 1.0}) if intercept else design


def assert_same_inference(result, loss, design, labels):
    if loss == "least_squares":
        pooled = sm.OLS(labels, design).fit(method="qr")
        assert result["degrees_of_freedom"] == pooled.df_resid
        assert_close(result["residual_standard_error"], np.sqrt(pooled.scale), 1e-9)
        # R counts the variance as a parameter, and statsmodels does not.
        deviance, aic = pooled.ssr, pooled.aic + 2
    else:
        model = sm.GLM(labels, design, FAMILIES[loss]())
        # IRLS takes its covariance from the step before the last, so Newton finishes.
        pooled = model.fit(model.fit().params, method="newton")
        deviance, aic = pooled.deviance, pooled.aic
    assert_close(result["deviance"], deviance, 1e-9)
    assert_close(result["aic"], aic, 1e-9)

    found = {field: by_column(result, design, field, other) for field, other in INFERENCE.items()}
    errors = pooled.bse.to_numpy()
    assert_close(by_column(result, design), pooled.params, 1e-6, errors)
    assert_close(found["standard_errors"], errors, 1e-6)
    assert_close(found["statistics"], pooled.tvalues, 1e-6, 1.0)
    # A p-value's tail magnifies the error of its statistic, and its logarithm does not.
    assert_close(np.log(found["p_values"]), np.log(pooled.pvalues), 1e-6, 1.0)
    assert_close(found["confidence_intervals"], pooled.conf_int().to_numpy(), 1e-6, errors[:, None])


@pytest.mark.parametrize("intercept", [True, False], ids=["intercept", "no-intercept"])
@pytest.mark.parametrize("loss", FAMILIES)
def test_inference_on_drawn_rows_with_a_category(tmp_path, loss, intercept):
    frame = draw(loss)
    result = fit_sites(tmp_path, frame, loss=loss, intercept=intercept)
    assert_same_inference(result, loss, design_of(frame, intercept), frame.y)


@pytest.mark.parametrize(
    ("loss", "name"),
    [("least_squares", "stackloss"), ("logistic", "spector"), ("poisson", "cpunish")],
)
def test_inference_on_a_few_real_rows(tmp_path, loss, name):
    frame = shipped(name)
    result = fit_sites(tmp_path, frame, loss=loss)
    assert_same_inference(result, loss, design_of(frame), frame.y)


class Ridge(LikelihoodModel):
    """Another model's log-likelihood, less x'Px/2 for the matrix P of `penalty`."""

    def __init__(self, model, penalty, **options):
        super().__init__(model.endog)
        self.model, self.penalty, self.options = model, penalty, options

    def loglike(self, x):
        return self.model.loglike(x, **self.options) - x @ self.penalty @ x / 2

    def score(self, x):
        return self.model.score(x, **self.options) - self.penalty @ x

    def hessian(self, x):
        return self.model.hessian(x, **self.options) - self.penalty

    def optimum(self):
        """The maximiser from a start at zero, its scale from the curvature, and the maximum."""
        # Newton's method alone needs a concave function.
        rough = {"method": "bfgs", "maxiter": 1000, "disp": False, "skip_hessian": True}
        start = self.fit(np.zeros(len(self.penalty)), **rough).params
        fitted = self.fit(start, method="newton", disp=False)
        assert fitted.mle_retvals["converged"]
        return fitted.params, fitted.bse, self.loglike(fitted.params)


def ridge_of(design, l2):
    """The penalty on the scale of a sum over the rows, and not on the intercept."""
    return len(design) * l2 * np.diag(design.columns != INTERCEPT)


@pytest.mark.parametrize("loss", FAMILIES)
def test_a_ridge_has_the_penalised_optimum_and_no_inference(tmp_path, loss):
    frame = draw(loss)
    design = design_of(frame)
    result = fit_sites(tmp_path, frame, loss=loss, l2=0.02)
    model = sm.GLM(frame.y, design, FAMILIES[loss]())
    expected, scale, _ = Ridge(model, ridge_of(design, 0.02), scale=1.0).optimum()
    assert_close(by_column(result, design), expected, 1e-6, scale)
    assert_no_inference(result)


@pytest.mark.parametrize(("name", "l2"), [("drawn", 0.0), ("drawn", 0.02), ("anes96", 0.0)])
def test_softmax_has_the_multinomial_optimum_and_inference_only_with_no_ridge(tmp_path, name, l2):
    frame = draw("softmax") if name == "drawn" else shipped(name).astype({"y": int})
    design = design_of(frame)
    result = fit_sites(tmp_path, frame, loss="softmax", l2=l2)
    classes, labels = np.unique(frame.y, return_inverse=True)
    assert result["classes"] == list(map(str, classes))

    # statsmodels holds the first class at zero. The penalty is on coefficients that sum to zero.
    centring = np.eye(len(classes) - 1) - 1 / len(classes)
    model = Ridge(sm.MNLogit(labels, design), np.kron(centring, ridge_of(design, l2)))
    expected, scale, likelihood = model.optimum()
    found = by_column(result, design)
    assert_close((found[:, 1:] - found[:, :1]).ravel(order="F"), expected, 1e-6, scale)
    assert np.all(np.abs(found.sum(axis=1)) <= 1e-9 * np.abs(found).max(axis=1))
    assert_close(result["objective"], -likelihood / len(frame), 1e-9)
    if l2:
        assert_no_inference(result)
    else:
        pooled = pooled_softmax(frame.y, design)
        assert_estimates(result, design, pooled.point, pooled.covariance())
        assert_close(result["aic"], 2 * (len(expected) - likelihood), 1e-9)


class Robust(GenericLikelihoodModel):
    """Minus the `robust` loss, V(r) = r³/4 − 3r/4 + 1/2 on [−1, 1], for labels of ±1."""

    def margins(self, x):
        return np.clip(self.endog * (self.exog @ x), -1, 1)

    def loglikeobs(self, x):
        return -np.polyval([1 / 4, 0, -3 / 4, 1 / 2], self.margins(x))

    def score(self, x):
        return self.exog.T @ (0.75 * self.endog * (1 - self.margins(x) ** 2))

    def hessian(self, x):
        margins = self.margins(x)
        return -(self.exog.T * np.where(np.abs(margins) < 1, 1.5 * margins, 0)) @ self.exog


def fit_robust(folder, l2):
    frame = draw("robust")
    frame["age"] = (frame.age - 60) / 12
    design = design_of(frame)
    result = fit_sites(folder, frame, loss="robust", l2=l2)
    return result, design, Robust(2 * frame.y - 1, design)


def test_the_robust_loss_with_a_ridge_has_the_optimum_of_its_formula(tmp_path):
    # The loss is not convex, but on these rows this ridge leaves it one minimum.
    result, design, model = fit_robust(tmp_path, l2=0.05)
    expected, scale, likelihood = Ridge(model, ridge_of(design, 0.05)).optimum()
    assert_close(by_column(result, design), expected, 1e-6, scale)
    assert_close(result["objective"], -likelihood / len(design), 1e-9)
    assert_no_inference(result)


def test_the_robust_loss_alone_is_stationary_and_has_no_inference(tmp_path):
    # Each run ends at another stationary point, so there are no coefficients to compare.
    result, design, model = fit_robust(tmp_path, l2=0.0)
    found = by_column(result, design)
    assert np.abs(model.score(found)).max() / len(design) < 1e-8
    assert_close(result["objective"], -model.loglike(found) / len(design), 1e-9)
    penalised, _, _ = Ridge(model, ridge_of(design, 0.05)).optimum()
    assert model.loglike(found) > model.loglike(penalised)
    assert_no_inference(result)


class SitesLikelihood(stubs.objective_rpc.ObjectiveServicer):
    """Minus the log-likelihood of one site's rows."""

    def __init__(self, model):
        self.model = model

    def Describe(self, _request, _context):
        return stubs.objective.Description(dimension=self.model.exog.shape[1])

    def Evaluate(self, point, _context):
        x = np.array(point.x)
        return stubs.objective.Evaluation(
            value=-self.model.loglike(x), gradient=-self.model.score(x)
        )


def test_external_objectives_add_up_to_the_pooled_probit_and_have_no_inference(tmp_path):
    frame = draw("logistic")
    design = design_of(frame)
    sites = zip(deal(frame.y), deal(design), strict=True)
    services = [SitesLikelihood(sm.Probit(*site, check_rank=False)) for site in sites]
    with stubs.serving(services) as spec:
        result = run_job(tmp_path, spec)
    pooled = sm.Probit(frame.y, design).fit(disp=False)
    assert_close(list(result["coefficients"].values()), pooled.params, 1e-6, pooled.bse)
    assert_close(result["objective"], -pooled.llf, 1e-9)
    assert_no_inference(result)
