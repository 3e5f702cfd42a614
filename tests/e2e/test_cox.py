"""Cox models, which are always stratified by site, against the pooled partial likelihood."""

import numpy as np
import pytest
import statsmodels.api as sm
from agreement import assert_close, assert_estimates, assert_fields, by_column
from harness import run_job
from pooled_models import PartialLikelihood
from trial import CONDITIONS, USUAL, design_of, draw_trial, fit_trial, spec_of

TRIAL = draw_trial()
DESIGN = design_of(TRIAL, USUAL)


def cox(times="time", more="", **keys):
    return {"loss": "cox", "formula": f"Surv({times}, died) ~ age + dose + ward{more}", **keys}


@pytest.mark.parametrize("late", [False, True], ids=["from-zero", "late-entry"])
@pytest.mark.parametrize("by_sex", [False, True], ids=["by-site", "by-site-and-sex"])
def test_tied_times_strata_and_late_entry(tmp_path, by_sex, late):
    model = cox("entry, time" if late else "time", " + strata(sex)" if by_sex else "")
    result = fit_trial(tmp_path, TRIAL, model)
    strata = (TRIAL.clinic + TRIAL.sex if by_sex else TRIAL.clinic).factorize()[0]
    # statsmodels has a row at risk at the very time of its entry, and R only after it.
    entry = TRIAL.entry + 0.5 if late else None
    pooled = sm.PHReg(TRIAL.time, DESIGN, TRIAL.died, entry, strata, ties="efron")
    fitted = pooled.fit(tol=1e-12)
    assert_estimates(result, DESIGN, fitted.params, np.asarray(fitted.cov_params()))
    null = pooled.loglike(np.zeros(len(USUAL)))
    assert_fields(result, {"log_likelihood": fitted.llf, "null_log_likelihood": null})
    assert_fields(result, {"objective": -fitted.llf / len(TRIAL)})
    assert (result["events"], result["has_intercept"]) == (TRIAL.died.sum(), False)
    assert "deviance" not in result


@pytest.mark.parametrize("condition", ["plain", "secure"])
@pytest.mark.parametrize(
    ("errors", "column"),
    [
        ("model", None),
        ("robust", None),
        ({"cluster": "patient"}, "patient"),
        ({"cluster": "site()"}, "clinic"),
    ],
)
def test_each_kind_of_error_with_weights_and_an_offset(tmp_path, errors, column, condition):
    model = cox("entry, time", " + strata(sex) + offset(log(years))", standard_errors=errors)
    result = fit_trial(tmp_path, TRIAL, model, data={"weights": "weight"}, **CONDITIONS[condition])
    roles = (TRIAL.clinic + TRIAL.sex, TRIAL.entry, TRIAL.weight, np.log(TRIAL.years))
    pooled = PartialLikelihood(TRIAL, DESIGN, *roles).fit()
    covariance = pooled.covariance() if errors == "model" else pooled.sandwich(TRIAL.get(column))
    assert_estimates(result, DESIGN, pooled.point, covariance)
    assert_fields(result, pooled.fields)
    assert result.get("clusters") == (column and TRIAL[column].nunique())


def test_a_site_with_no_event_adds_nothing(tmp_path):
    frame = TRIAL.assign(died=TRIAL.died * (TRIAL.clinic != "north"))
    result = fit_trial(tmp_path, frame, cox())
    others = frame.clinic != "north"
    pooled = PartialLikelihood(frame[others], DESIGN[others], frame.clinic[others]).fit()
    assert_close(by_column(result, DESIGN), pooled.point, 1e-6, np.sqrt(np.diag(pooled.bread)))


def test_a_group_with_no_event_is_unbounded_and_named(tmp_path):
    frame = TRIAL.assign(died=TRIAL.died * (TRIAL.ward != "surgery"))
    result = run_job(tmp_path, spec_of(tmp_path, frame, model=cox()), exit_status=1)
    assert result["status"] == "unbounded"
    assert "ward=surgery" in result["message"]
